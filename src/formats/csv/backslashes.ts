/** Tells a file whose quotes are escaped by a backslash, as Spark writes them, from one that doubles its quotes. */
import { commonest } from '../table/header.js';
import { Row, type Syntax } from './tokenizer.js';

interface RowShape {
  size: number;
  /** Absent if a quote is out of place. */
  cells?: number;
}

export const BACKSLASH = '\\';

export const READ_BY_BACKSLASH =
  "Its quotes are escaped by a backslash, as Spark writes them, and were read so. Set escape: '\\' to read every file that way. If a backslash is plain text, set escape: '\"' and run `landfall reload`.";

export const NOT_READ_BY_BACKSLASH =
  "Some rows seem to escape their quotes by a backslash, as Spark does, and were read with it as plain text. Set escape: '\\' and run `landfall reload`; or set escape: '\"' if that was right.";

export function hasBackslashQuote(bytes: Buffer, quote: number): boolean {
  return quote >= 0 && bytes.includes(Buffer.from([BACKSLASH.charCodeAt(0), quote]));
}

/** Whether less of the text is in faulty rows under `escaping` than by RFC 4180. A cell such as `"C:\"` is thus no evidence. */
export function needsBackslash(bytes: Buffer, escaping: Syntax): boolean {
  const [escaped, plain] = [rowsOf(bytes, escaping), rowsOf(bytes, { ...escaping, escape: -1 })];
  const usual = commonest(escaped.flatMap(({ cells }) => cells ?? []));
  const faultyBytes = (rows: RowShape[]): number =>
    rows.reduce((sum, row) => sum + (row.cells === usual ? 0 : row.size), 0);
  return faultyBytes(escaped) < faultyBytes(plain);
}

function rowsOf(bytes: Buffer, syntax: Syntax): RowShape[] {
  const row = new Row(syntax);
  const rows: RowShape[] = [];
  for (let at = 0, next; at < bytes.length; at = next) {
    next = row.read(bytes, at, true);
    if (row.broken || row.hasStrayQuote) rows.push({ size: next - at });
    else if (!row.isBlank()) rows.push({ size: next - at, cells: row.count });
  }
  return rows;
}
