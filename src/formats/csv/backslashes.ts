/** Tells a file whose quotes are escaped by a backslash, as Spark writes them, from one that doubles its quotes. */
import { commonest } from '../table/header.js';
import { Row, type Syntax } from './tokenizer.js';

export const BACKSLASH = '\\';

export const READ_BY_BACKSLASH =
  "Its quotes are escaped by a backslash, as Spark writes them, and were read so. Set escape: '\\' to read every file that way. If a backslash is plain text, set escape: '\"' and run `landfall reload`.";

export const NOT_READ_BY_BACKSLASH =
  "Some rows seem to escape their quotes by a backslash, as Spark does, and were read with it as plain text. Set escape: '\\' and run `landfall reload`; or set escape: '\"' if that was right.";

export function hasBackslashQuote(bytes: Buffer, quote: number): boolean {
  return quote >= 0 && bytes.includes(Buffer.from([BACKSLASH.charCodeAt(0), quote]));
}

/** Whether some rows are faulty by RFC 4180, and more are sound by `escaping`. A cell such as `"C:\"` is thus no evidence. */
export function needsBackslash(rows: Buffer, escaping: Syntax): boolean {
  const [escaped, plain] = [widthsOf(rows, escaping), widthsOf(rows, { ...escaping, escape: -1 })];
  const width = commonest(escaped.filter((cells) => cells > 0));
  const sound = (widths: number[]): number => widths.filter((cells) => cells > 0 && cells === width).length;
  return sound(plain) < plain.length && sound(escaped) > sound(plain);
}

/** Zero for a row with a quote out of place. */
function widthsOf(bytes: Buffer, syntax: Syntax): number[] {
  const row = new Row(syntax);
  const widths: number[] = [];
  for (let at = 0; at < bytes.length;) {
    at = row.read(bytes, at, true);
    if (row.broken || row.hasStrayQuote) widths.push(0);
    else if (!row.isBlank()) widths.push(row.count);
  }
  return widths;
}
