/** Finds the header among the first rows of a CSV file or sheet. Pure. */
import { foldCase, freeName } from '../../schema/names.js';
import type { TableOptions } from '../../schema/reader-options.js';

/** A row that is not blank. */
export interface FirstRow {
  cells: string[];
  followsBlank: boolean;
}

export interface TableStart {
  /** The header's position among the rows, or -1 if there is none. */
  header: number;
  names: string[] | undefined;
  /** The rows after it. */
  data: string[][];
  /** The header may be the first record. */
  isDoubtful: boolean;
  notices: string[];
}

const MAX_TITLE_ROWS = 20;
const ROWS_COMPARED = 100;
const LOOKS_LIKE_DATA = /^[-+(]?\d[\d.,:/ -]*$/;
const STARTS_WITH_YEAR = /^(?:19|20)\d\d/;

export function findHeader(
  rows: FirstRow[],
  options: Pick<TableOptions, 'header' | 'skipRows' | 'columnNames'>,
): TableStart {
  const cells = rows.map((row) => row.cells);
  const headerless = { header: -1, names: undefined, data: cells, isDoubtful: false, notices: [] };
  if (options.header === false || rows.length === 0) return headerless;

  const first = rows.slice(0, ROWS_COMPARED);
  let header = options.skipRows === undefined ? countPreamble(first) || countTitles(cells.slice(0, ROWS_COMPARED)) : 0;
  const schema = options.header === undefined ? options.columnNames?.map(foldCase) : undefined;
  if (schema) {
    header = [header, 0].find((at) => namesColumns(cells[at]!, schema)) ?? -1;
    const notice =
      'The first row names no column of schema, or few among numbers, so it was loaded as data. Set header to true or false to be sure.';
    if (header < 0) return { ...headerless, notices: [notice] };
  }

  const [names, data] = [cells[header]!, cells.slice(header + 1)];
  const isDoubtful = options.header === undefined && !schema && looksLikeData(names, data);
  const notices =
    header > 0
      ? [`Skipped as a title above the header: ${shownRows(cells.slice(0, header))}. If that is wrong, set skipRows.`]
      : [];
  if (isDoubtful) {
    notices.push(
      `The row ${shownRows([names])} was taken as the header, but looks like data. If it is, set header: false and name the columns with schema; if not, set header: true.`,
    );
  }
  return { header, names, data, isDoubtful, notices };
}

export function shownRows(rows: string[][]): string {
  return rows.map((row) => JSON.stringify(filledCells(row).join(' ').slice(0, 80))).join(', ');
}

/** As in Spark, a blank header is named by its position, and a repeat has its position added. */
export function columnKeys(header: string[]): string[] {
  const taken = new Set<string>();
  return header.map((cell, position) => {
    const name = cell.trim() || `_c${position}`;
    const key = freeName(taken.has(foldCase(name)) ? `${name}${position}` : name, (folded) => taken.has(folded));
    taken.add(foldCase(key));
    return key;
  });
}

export function commonest(numbers: number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort(([a, countA], [b, countB]) => countB - countA || b - a)[0]?.[0] ?? 0;
}

export function filledCells(row: string[]): string[] {
  return row.map((cell) => cell.trim()).filter(Boolean);
}

export function isData(cell: string): boolean {
  return LOOKS_LIKE_DATA.test(cell);
}

/** Years and months often name columns. */
function isNoName(cell: string): boolean {
  return isData(cell) && !STARTS_WITH_YEAR.test(cell);
}

/** A record may hold a word that is also a column's name. */
function namesColumns(row: string[], schema: string[]): boolean {
  const named = columnKeys(row).filter((key) => schema.includes(foldCase(key))).length;
  return named > 0 && (named * 2 >= schema.length || !filledCells(row).some(isNoName));
}

function columnOf(rows: string[][], at: number): string[] {
  return filledCells(rows.map((row) => row[at] ?? ''));
}

/** Files that were joined end to end repeat their header, at times behind a byte-order mark that hides its quotes. */
function withoutRepeats(names: string[], below: string[][]): string[][] {
  const bare = (cell: string): string => cell.trim().replace(/^"(.*)"$/s, '$1');
  const header = new Set(names.map((name) => bare(name)));
  const isRepeat = (row: string[]): boolean =>
    row.every((cell) => header.has(bare(cell))) && new Set(row.map((cell) => bare(cell))).size === header.size;
  return below.filter((row) => !isRepeat(row));
}

/** How many lines such as `Account,Main` stand above a wider header. In doubt, none. */
function countPreamble(rows: FirstRow[]): number {
  const cells = rows.map((row) => row.cells);
  const widths = cells.map((row) => filledCells(row).length);
  const header = widths.findIndex(
    (width, at) => at > 0 && width > 2 && widths.slice(0, at).every((above) => above <= Math.max(2, width / 2)),
  );
  if (header < 0 || header > MAX_TITLE_ROWS) return 0;
  const [above, names, below] = [cells.slice(0, header), cells[header]!, cells.slice(header + 1)];
  const pairs = above.filter((row) => filledCells(row).length > 1);
  if (pairs.length === 0 || pairs.some((row) => row[0]!.trim() === '') || filledCells(names).some(isNoName)) return 0;
  if (commonest(below.map((row) => row.length)) < widths[header]!) return 0;

  // A short header above rows with surplus cells looks much the same, so something must set this row apart.
  const headsData = names.map((name, at) => {
    const column = columnOf(withoutRepeats(names, below), at);
    return name.trim() !== '' && !isData(name.trim()) && column.length > 0 && column.every(isData);
  });
  if (rows[header]!.followsBlank || headsData[0] || headsData[1]) return header;
  // Pairs of plain words, one cell short of the rows below, are as likely a header and its first records.
  const isLabelled = pairs.flatMap(filledCells).some((cell) => /\d|:$/.test(cell));
  if (pairs.length > 1 && widths[header] === 3 && !isLabelled) return 0;
  const isFarWider = above.every((row) => row.length + (pairs.length > 1 ? 0 : 1) < widths[header]!);
  return headsData.includes(true) || (isFarWider && below.every((row) => row.length === names.length)) ? header : 0;
}

/** How many rows of one cell, or of far fewer cells than the table has, stand above the header. In doubt, none. */
function countTitles(rows: string[][]): number {
  const filled = rows.map(filledCells);
  const usual = commonest(filled.map((cells) => cells.length).filter((length) => length > 1));
  const isNarrow = (cells: string[]): boolean =>
    cells.length === 1 || cells.length * 2 < usual || (cells.length < usual && cells[0]!.endsWith(':'));
  const header = filled.findIndex((cells) => !isNarrow(cells));
  if (header <= 0 || header > MAX_TITLE_ROWS || header === rows.length - 1) return 0;

  const names = filled[header]!;
  const below = filled.slice(header + 1);
  if (names.filter((name) => LOOKS_LIKE_DATA.test(name)).length * 2 >= names.length && !/\s/.test(filled[0]![0]!))
    return 0;
  if (
    commonest(below.map((cells) => cells.length)) < 2 &&
    commonest(rows.slice(header + 1).map((row) => row.length)) < 2
  )
    return 0;
  // One cell above rows of text may be the header of a one-column file whose cells hold the separator.
  const isProse = rows[0]!.length === 1 && rows[header]!.slice(1).every((cell) => cell.startsWith(' '));
  const hasData = below.some((cells) => cells.some((cell) => LOOKS_LIKE_DATA.test(cell)));
  const namesLookLikeData = names.some(isNoName);
  return (isProse && !hasData) || namesLookLikeData ? 0 : header;
}

/** Whether a cell of the row is written like those below it, or comes again among them. */
function looksLikeData(names: string[], below: string[][]): boolean {
  const form = (cell: string): string =>
    /^(?:true|false)$/i.test(cell)
      ? 'boolean'
      : cell
          .replace(/^[-+]/, '')
          .replace(/\d+/g, '9')
          .replace(/^9[.,]9$/, '9');
  const others = withoutRepeats(names, below);
  return names.some((cell, at) => {
    const [name, column] = [cell.trim(), columnOf(others, at)];
    if (!/^(?:[-+(]?\d[\d.,:/ TZ+-]*|true|false)$/i.test(name)) return names.length > 1 && column.includes(name);
    const isYear = (text: string): boolean => /^(?:19|20)\d\d$/.test(text);
    return column.length === 0
      ? !isYear(name)
      : column.some((other) => form(other) === form(name) && (!isYear(name) || isYear(other)));
  });
}
