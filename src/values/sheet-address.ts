/** The syntax of `dataAddress`: a sheet, a range of cells, or both. */

/** Rows count from 1 and columns from 0. Both ends belong to it. */
export interface Range {
  firstRow: number;
  lastRow: number;
  firstColumn: number;
  lastColumn: number;
}

export interface SheetAddress {
  /** Undefined for the first visible sheet. */
  sheet: string | undefined;
  range: Range;
}

export const WHOLE_SHEET: Range = { firstRow: 1, lastRow: Infinity, firstColumn: 0, lastColumn: Infinity };
export const MAX_COLUMNS = 16_384;
const MAX_ROWS = 1_048_576;
const QUOTED = /^'.*'$/;
/** After a `!`, this is a mistyped range and not the end of a sheet's name. */
const LIKE_CELLS = /^\$?[A-Z]{1,3}\$?\d+(?:[-.,; ]+\$?[A-Z]{1,3}\$?\d+)?$/i;

/** Of a reference such as AB12; -1 if it has no letters. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 0x40; at++) column = column * 26 + (reference.charCodeAt(at) & 0x1f);
  return column - 1;
}

/** What an address may mean, in order of preference. A sheet's name may hold a `!`, so there can be two meanings. */
export function meaningsOf(address: string): SheetAddress[] {
  const whole = { sheet: unquoted(address), range: WHOLE_SHEET };
  const { sheet, cells } = split(address);
  const range = cells === undefined ? undefined : parseRange(cells);
  return range ? [whole, { sheet: sheet && unquoted(sheet), range }] : [whole];
}

/** Why the address cannot be meant, with the next step; undefined if it is well formed. */
export function addressProblem(address: string): string | undefined {
  const { sheet, cells } = split(address);
  if (cells === undefined) return nameProblem(address);
  const problem = (sheet === undefined ? undefined : nameProblem(sheet)) ?? rangeProblem(cells);
  return LIKE_CELLS.test(cells) || nameProblem(address) ? problem : undefined;
}

function split(address: string): { sheet?: string; cells?: string } {
  const cut = address.lastIndexOf('!');
  if (cut >= 0) return { sheet: address.slice(0, cut), cells: address.slice(cut + 1) };
  // Q1 alone is a sheet's name, or a workbook without that sheet would load from a cell of another.
  return address.includes(':') ? { cells: address } : { sheet: address };
}

function unquoted(name: string): string {
  return QUOTED.test(name) ? name.slice(1, -1).replaceAll("''", "'") : name;
}

function nameProblem(written: string): string | undefined {
  const name = unquoted(written);
  if (name === '') return "the sheet's name is empty; name a sheet, or give a range alone, such as B2:F40";
  if (/^'|'$/.test(name))
    return "its quotes are not balanced; put them around the sheet's name, as in 'My data'!B2:F40";
  const forbidden = /[:\\/?*[\]]/.exec(name)?.[0];
  // Its length is free, since some programs write longer names than Excel does.
  return forbidden && `a sheet's name cannot have ${forbidden} in it; write the name as its tab shows it`;
}

function rangeProblem(text: string): string | undefined {
  const range = parseRange(text);
  if (!range) return `"${text}" is no range; write one such as B2:F40, B:F or B2`;
  if (range.firstRow > range.lastRow || range.firstColumn > range.lastColumn)
    return `the range ${text} is reversed; write its top left cell first, as in B2:F40`;
  // An end beyond the sheet is a common way to say "all the rest", and does no harm.
  if (range.firstRow > MAX_ROWS || range.firstColumn >= MAX_COLUMNS)
    return `the range ${text} lies beyond Excel's last cell; start it within A1:XFD${MAX_ROWS}`;
  return undefined;
}

function parseRange(text: string): Range | undefined {
  const found = /^(?=\w)([A-Z]{0,3})(\d*)(?::(?=\w)([A-Z]{0,3})(\d*))?$/i.exec(text.replaceAll('$', ''));
  if (!found) return undefined;
  const [, left, top, right, bottom] = found;
  return {
    firstRow: Number(top) || 1,
    lastRow: bottom ? Number(bottom) : Infinity,
    firstColumn: left ? columnOf(left) : 0,
    lastColumn: right ? columnOf(right) : Infinity,
  };
}
