/** The sheet and the range that `dataAddress` names. */
import { UnreadableFileError } from '../reader.js';
import type { Sheet } from './workbook.js';

/** Rows count from 1 and columns from 0. Both ends belong to it. */
export interface Range {
  firstRow: number;
  lastRow: number;
  firstColumn: number;
  lastColumn: number;
}

const WHOLE_SHEET: Range = { firstRow: 1, lastRow: Infinity, firstColumn: 0, lastColumn: Infinity };

/** Of a reference such as AB12; -1 if it has no letters. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 0x40; at++) column = column * 26 + (reference.charCodeAt(at) & 0x1f);
  return column - 1;
}

export function resolveAddress(address: string | undefined, sheets: Sheet[]): { sheet: Sheet; range: Range } {
  const first = sheets.find(({ hidden }) => !hidden) ?? sheets[0]!;
  if (address === undefined) return { sheet: first, range: WHOLE_SHEET };
  const named = (name: string): Sheet | undefined => {
    const bare = /^'.*'$/.test(name) ? name.slice(1, -1).replaceAll("''", "'") : name;
    return sheets.find((sheet) => sheet.name.toLowerCase() === bare.toLowerCase());
  };
  const whole = named(address);
  if (whole) return { sheet: whole, range: WHOLE_SHEET };
  const cut = address.lastIndexOf('!');
  const sheet = cut < 0 ? first : named(address.slice(0, cut));
  // Q1 alone is a sheet's name, or a workbook without that sheet would load from a cell of another.
  const range = cut >= 0 || address.includes(':') ? parseRange(address.slice(cut + 1)) : undefined;
  if (sheet && range) return { sheet, range };
  const names = sheets.map(({ name }) => name).join(', ');
  throw new UnreadableFileError(
    `dataAddress ${address} names no sheet or range of it. Its sheets are ${names}. Use a form such as ${first.name}!B2:F40.`,
  );
}

function parseRange(text: string): Range | undefined {
  const found = /^(?=\w)([A-Z]{0,3})(\d*)(?::(?=\w)([A-Z]{0,3})(\d*))?$/i.exec(text.replaceAll('$', ''));
  if (!found) return undefined;
  const [, left, top, right, bottom] = found;
  const range = {
    firstRow: Number(top) || 1,
    lastRow: bottom ? Number(bottom) : Infinity,
    firstColumn: left ? columnOf(left) : 0,
    lastColumn: right ? columnOf(right) : Infinity,
  };
  return range.firstRow <= range.lastRow && range.firstColumn <= range.lastColumn ? range : undefined;
}
