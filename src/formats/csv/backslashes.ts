/** Tells a file whose quotes are escaped by a backslash, as Spark writes them, from one that doubles its quotes. */
import { commonest } from '../table/header.js';
import { Row, type Syntax } from './tokenizer.js';

interface RowShape {
  bytes: Buffer;
  innerLines: number;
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
  const syntax = { ...escaping, escape: -1 };
  const [escaped, plain] = [rowsOf(bytes, escaping), rowsOf(bytes, syntax)];
  const usual = commonest(escaped.flatMap(({ cells }) => cells ?? []));
  const isWidth = (cells: number | undefined): boolean => cells === usual;
  const isSound = (row: RowShape): boolean =>
    isWidth(row.cells) && !(row.innerLines > 0 && holdsRows(row.bytes, syntax, isWidth));
  const faultyBytes = (rows: RowShape[]): number =>
    rows.reduce((sum, row) => sum + (isSound(row) ? 0 : row.bytes.length), 0);
  return faultyBytes(escaped) < faultyBytes(plain);
}

/** Gives a second reading to the rows that are faulty by RFC 4180, in a file whose start showed no escapes, or too few. */
export class BackslashWatch {
  private readonly escaped: Row;

  constructor(
    private readonly syntax: Syntax,
    private readonly isWidth: (cells: number) => boolean,
  ) {
    this.escaped = new Row({ ...syntax, escape: BACKSLASH.charCodeAt(0) });
  }

  readsBetter(plain: Row, start: number, isLast: boolean): boolean {
    const { escaped, syntax, isWidth } = this;
    if (!hasBackslashQuote(plain.bytes.subarray(start, plain.end), syntax.quote)) return false;
    const next = escaped.read(plain.bytes, start, isLast);
    // Where the bytes end first, the plain reading must decide. A path such as "C:\" misplaces no quote.
    if (next < 0) return misplacesQuote(plain);
    if (misplacesQuote(escaped)) return false;
    if (misplacesQuote(plain)) return true;
    return isWidth(escaped.count) && !holdsRows(plain.bytes.subarray(start, next), syntax, isWidth);
  }
}

function misplacesQuote(row: Row): boolean {
  return row.broken || row.hasStrayQuote;
}

/** Whether what backslashes make one row is several by RFC 4180, with every quote in place and one of them whole. */
function holdsRows(bytes: Buffer, plain: Syntax, isWidth: (cells: number) => boolean): boolean {
  const rows = rowsOf(bytes, plain);
  const widths = rows.flatMap(({ cells }) => cells ?? []);
  return rows.length > 1 && widths.length === rows.length && widths.some((cells) => isWidth(cells));
}

function rowsOf(bytes: Buffer, syntax: Syntax): RowShape[] {
  const row = new Row(syntax);
  const rows: RowShape[] = [];
  for (let at = 0, next; at < bytes.length; at = next) {
    next = row.read(bytes, at, true);
    const shape = { bytes: bytes.subarray(at, next), innerLines: row.innerLines };
    if (misplacesQuote(row)) rows.push(shape);
    else if (!row.isBlank()) rows.push({ ...shape, cells: row.count });
  }
  return rows;
}
