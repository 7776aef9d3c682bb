/** Works out how one CSV file is written, from its start. */
import type { ReaderOptions } from '../../schema/rules.js';
import { commonest, countTitleRows, titleNotice } from '../tabular.js';
import { lineEnd, Row, type Syntax } from './tokenizer.js';

export interface Dialect {
  syntax: Syntax;
  header: string[] | undefined;
  /** Where the data starts, and the number of lines before it. */
  start: number;
  lines: number;
  /** The columns whose numbers have a decimal comma. */
  commaColumns: boolean[];
  notices: string[];
}

interface SampleRow {
  cells: string[];
  next: number;
  broken: boolean;
}

/** In the order in which they win a tie: the rarer in ordinary text, the more telling. */
const SEPARATORS = ['\t', ';', '|', ','];
const SEPARATOR_ROWS = 100;
const SAMPLE_ROWS = 2000;
export const COMMA_NUMBER = /^-?(?:[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+|\d+)(?:,\d+)?$/;
/** Reads as 1234 in some countries and as 1.234 in others. */
const THOUSANDS_OR_FRACTION = /^-?[1-9]\d{0,2},\d{3}$/;

export function detectDialect(head: Buffer, complete: boolean, options: ReaderOptions): Dialect {
  const [, named] = /^"?sep=(.)"?[,;\t]*(?:[\r\n]|$)/i.exec(head.toString('utf8', 0, 256)) ?? [];
  let start = 0;
  for (let skip = (options.skipRows ?? 0) + (named ? 1 : 0); skip > 0 && start < head.length; skip--) {
    start = lineEnd(head, start);
    start += head[start] === 0x0d && head[start + 1] === 0x0a ? 2 : 1;
  }
  const sample = (sep: string, limit: number): SampleRow[] =>
    sampleRows(head, start, complete, syntaxOf(sep, options), limit);
  const sep = options.sep ?? named ?? bestSeparator((candidate) => sample(candidate, SEPARATOR_ROWS));
  const rows = sample(sep, SAMPLE_ROWS);
  const cells = rows.map((row) => row.cells);

  const titles = options.header && options.skipRows === undefined ? countTitleRows(cells.slice(0, SEPARATOR_ROWS)) : 0;
  const header = options.header ? rows[titles] : undefined;
  const notices = titles > 0 ? [titleNotice(cells.slice(0, titles))] : [];
  const commaColumns = findCommaColumns(cells.slice(header ? titles + 1 : 0), sep, (column) =>
    notices.push(
      `${header?.cells[column]?.trim() ?? `_c${column}`} has numbers such as 1,234, where the comma may mark thousands or a fraction, so they stay text.`,
    ),
  );
  start = header?.next ?? Math.min(start, head.length);
  const lines = head.toString('latin1', 0, start).match(/\r\n|\r|\n/g)?.length ?? 0;
  return { syntax: syntaxOf(sep, options), header: header?.cells, start, lines, commaColumns, notices };
}

function syntaxOf(sep: string, { quote, escape, comment }: ReaderOptions): Syntax {
  const byteOf = (character: string | undefined): number => (character ? character.charCodeAt(0) : -1);
  return { sep: Buffer.from(sep), quote: byteOf(quote), escape: byteOf(escape), comment: byteOf(comment) };
}

/** Blank rows are left out. */
function sampleRows(head: Buffer, start: number, complete: boolean, syntax: Syntax, limit: number): SampleRow[] {
  const row = new Row(syntax);
  const rows: SampleRow[] = [];
  for (let at = start; at < head.length && rows.length < limit && (at = row.read(head, at, complete)) >= 0;) {
    if (!row.isBlank()) rows.push({ cells: row.texts(), next: at, broken: row.broken });
  }
  return rows;
}

/** The one that splits the most rows, the first above all, into the same number of cells. */
function bestSeparator(sample: (sep: string) => SampleRow[]): string {
  // Under a header of one cell, a comma between digits is a decimal mark, not a separator.
  const [first, ...rest] = sample(',').map(({ cells }) => cells);
  if (first?.length === 1 && !/[\t;|]/.test(first[0]!) && rest.every((cells) => COMMA_NUMBER.test(cells.join())))
    return ';';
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
    return { sep, score, width };
  });
  const [best] = scored.sort((a, b) => b.score - a.score || b.width - a.width);
  return best!.score > 0 ? best!.sep : ',';
}

/** One column of numbers with a comma that cannot mark thousands settles it for the file, unless commas separate its cells. */
function findCommaColumns(rows: string[][], sep: string, onDoubt: (column: number) => void): boolean[] {
  const width = Math.max(0, ...rows.map((row) => row.length));
  const columns = Array.from({ length: width }, (_, at) =>
    rows.map((row) => row[at]?.trim() ?? '').filter((cell) => /^-?\d[\d.,\s]*$/.test(cell)),
  );
  const eligible = columns.map((cells) => cells.every((cell) => COMMA_NUMBER.test(cell)));
  const proves = (cell: string): boolean => cell.includes(',') && !THOUSANDS_OR_FRACTION.test(cell);
  const proven = columns.map((cells, at) => eligible[at]! && cells.some(proves));
  const hasPoints = columns.some((cells) => cells.some((cell) => /^-?\d+\.\d\d?$/.test(cell)));
  return columns.map((cells, at) => {
    if (proven[at] || (eligible[at] && proven.includes(true) && !hasPoints && sep !== ',')) return true;
    if (cells.some((cell) => THOUSANDS_OR_FRACTION.test(cell))) onDoubt(at);
    return false;
  });
}
