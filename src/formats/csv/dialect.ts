/** Works out how one CSV file is written, from its start. */
import type { ReaderOptions } from '../../schema/reader-options.js';
import { commonest, findHeader, type FirstRow, type TableStart } from '../table/header.js';
import { BACKSLASH, hasBackslashQuote, needsBackslash, READ_BY_BACKSLASH } from './backslashes.js';
import { lineEnd, Row, type Syntax } from './tokenizer.js';

export interface Dialect {
  syntax: Syntax;
  table: TableStart;
  /** Where the data starts, and the number of lines before it. */
  start: number;
  lines: number;
  /** False if the bytes ended before the header did. */
  isSure: boolean;
}

interface SampleRow extends FirstRow {
  next: number;
  broken: boolean;
}

/** In the order in which they win a tie: the rarer in ordinary text, the more telling. */
const SEPARATORS = ['\t', ';', '|', ','];
const SAMPLE_ROWS = 100;
const COMMA_NUMBER = /^-?(?:[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+|\d+)(?:,\d+)?$/;

export function detectDialect(bytes: Buffer, complete: boolean, options: ReaderOptions<'csv'>): Dialect {
  // Whole lines only, so that a quote that is still open at the end costs the sample one row and not all after it.
  const head = complete ? bytes : bytes.subarray(0, bytes.lastIndexOf(0x0a) + 1 || bytes.lastIndexOf(0x0d) + 1);
  if (options.escape === undefined && hasBackslashQuote(head, byteOf(options.quote))) {
    const escaping = dialectOf(head, complete, { ...options, escape: BACKSLASH });
    if (needsBackslash(head, escaping.syntax)) {
      escaping.table.notices.push(READ_BY_BACKSLASH);
      return escaping;
    }
  }
  return dialectOf(head, complete, options);
}

function dialectOf(head: Buffer, complete: boolean, options: ReaderOptions<'csv'>): Dialect {
  const [, named] = /^"?sep=(.)"?[,;\t]*(?:[\r\n]|$)/i.exec(head.toString('utf8', 0, 256)) ?? [];
  let start = 0;
  for (let skip = (options.skipRows ?? 0) + (named ? 1 : 0); skip > 0 && start < head.length; skip--) {
    start = lineEnd(head, start);
    start += head[start] === 0x0d && head[start + 1] === 0x0a ? 2 : 1;
  }
  const sample = (sep: string, quote = options.quote): SampleRow[] =>
    sampleRows(head, start, syntaxOf(sep, { ...options, quote }));
  const sep = options.sep ?? named ?? bestSeparator(sample);
  const rows = sample(sep);
  const table = findHeader(rows, options);
  const header = rows[table.header];
  const isSure = complete || (rows.length > 0 && !header?.broken) || (options.header === false && start < head.length);
  start = header?.next ?? Math.min(start, head.length);
  const lines = head.toString('latin1', 0, start).match(/\r\n|\r|\n/g)?.length ?? 0;
  return { syntax: syntaxOf(sep, options), table, start, lines, isSure };
}

function syntaxOf(sep: string, options: ReaderOptions<'csv'>): Syntax {
  return {
    sep: Buffer.from(sep),
    quote: byteOf(options.quote),
    escape: byteOf(options.escape),
    comment: byteOf(options.comment),
    padsWithTabs: options.ignoreLeadingWhiteSpace || options.ignoreTrailingWhiteSpace,
  };
}

function byteOf(character: string | undefined): number {
  return character ? character.charCodeAt(0) : -1;
}

/** Blank rows are left out. */
export function sampleRows(head: Buffer, start: number, syntax: Syntax, limit: number = SAMPLE_ROWS): SampleRow[] {
  const row = new Row(syntax);
  const rows: SampleRow[] = [];
  for (let at = start, followsBlank = false; at < head.length && rows.length < limit; followsBlank = row.isBlank()) {
    at = row.read(head, at, true);
    if (!row.isBlank()) rows.push({ cells: row.texts(), followsBlank, next: at, broken: row.broken });
  }
  return rows;
}

/** The one that splits the most rows, the first above all, into the same number of cells. */
function bestSeparator(sample: (sep: string, quote?: string) => SampleRow[]): string {
  // Under a header of one cell, a comma between digits is a decimal mark, not a separator.
  const [first, ...rest] = sample(',').map(({ cells }) => cells);
  if (first?.length === 1 && !/[\t;|]/.test(first[0]!) && rest.every((cells) => COMMA_NUMBER.test(cells.join())))
    return ';';
  const underTitle = SEPARATORS.slice(0, -1).find((sep) => hasOnlyDecimalCommas(sample(sep)));
  if (underTitle) return underTitle;
  const scored = SEPARATORS.map((sep) => {
    const rows = sample(sep);
    const split = rows.filter(
      ({ cells, broken }) =>
        cells.length > 1 && !broken && !cells.some((cell) => /^\s*".*"./.test(cell) && /"[,;\t|]/.test(cell)),
    );
    const width = commonest(split.map(({ cells }) => cells.length));
    const alike = split.filter(({ cells }) => cells.length === width).length;
    const splitsFirst = split[0] !== undefined && split[0] === rows[0];
    // A separator that only a few cells hold is text in a file of one column.
    const score = splitsFirst || split.length * 2 >= rows.length ? split.length + alike + (splitsFirst ? 1 : 0) : 0;
    return { sep, score, width, splitsFirst };
  });
  const [best] = scored.sort((a, b) => b.score - a.score || b.width - a.width);
  if (best!.splitsFirst) return best!.sep;
  // A stray quote can hide most rows from the right separator, but not from a count that ignores quotes.
  const splitsEvenly = (sep: string): boolean => {
    const widths = sample(sep, '').map(({ cells }) => cells.length);
    return widths[0]! > 1 && widths.filter((width) => width === widths[0]).length > 0.9 * widths.length;
  };
  return SEPARATORS.find(splitsEvenly) ?? (best!.score > 0 ? best!.sep : ',');
}

/** Whether, below a title, the rows are an even table whose only commas are decimal marks, and none is in its header. */
function hasOnlyDecimalCommas(rows: SampleRow[]): boolean {
  const start = rows.findIndex(({ cells }) => cells.length > 1);
  if (start <= 0) return false;
  const [header = [], ...data] = rows.slice(start).map(({ cells }) => cells);
  const isPlain = (cell: string): boolean => !cell.includes(',') || COMMA_NUMBER.test(cell.trim());
  return (
    data.length > start &&
    !header.join('').includes(',') &&
    data.every((cells) => cells.length === header.length && cells.every(isPlain))
  );
}
