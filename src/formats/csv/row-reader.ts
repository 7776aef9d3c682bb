/** Reads the rows of a CSV file whose dialect is known, and offers each to the fastest way that can take it. */
import type { ReaderOptions } from '../../schema/reader-options.js';
import { Byte } from '../../values/json-bytes.js';
import type { TextValue } from '../../values/value.js';
import { join, type Chunks } from '../chunks.js';
import { CannotSplitError, UnreadableFileError, type CellRow, type RecordSink, type WrittenRecord } from '../reader.js';
import { RowWriter } from '../table/row-writer.js';
import { BackslashWatch, NOT_READ_BY_BACKSLASH } from './backslashes.js';
import type { Dialect } from './dialect.js';
import { footerStart, Tail } from './footer.js';
import { HeaderStart, swallowsRows } from './odd-rows.js';
import { Row } from './tokenizer.js';

/** After a line that was not plain, this many go straight to the tokenizer, so a file of them is not read twice. */
const ROWS_BETWEEN_OFFERS = 8;
const PLAIN_SEPARATORS = ',;|\t';

export class RowReader implements CellRow {
  readonly row: Row;
  readonly keys: string[];
  private readonly writer: RowWriter;
  private readonly headerStart: HeaderStart;
  private readonly tail = new Tail();
  private readonly nullBytes: Buffer | undefined;
  private readonly trims: boolean;
  private readonly isPlainFile: boolean;
  /** By cell of the current row. */
  private readonly plainCells: boolean[] = [];
  private watchesQuotes: boolean;
  private backslashes: BackslashWatch | undefined;
  private rows = 0;
  private lines = 0;
  private nextOffer = 0;

  constructor(
    private readonly dialect: Dialect,
    private readonly options: ReaderOptions<'csv'>,
    private readonly sink: RecordSink,
    private readonly isRange: boolean,
    /** For messages: the lines of a growing file that were loaded before. */
    private readonly linesLoaded: number,
  ) {
    const { sep, quote, escape } = dialect.syntax;
    this.row = new Row(dialect.syntax);
    this.writer = new RowWriter(dialect.table, sep.toString() === ',', options, sink);
    this.keys = this.writer.keys;
    this.headerStart = new HeaderStart(this.writer.repeatable, dialect.syntax);
    this.nullBytes = options.nullValue ? Buffer.from(options.nullValue) : undefined;
    this.trims = options.ignoreLeadingWhiteSpace || options.ignoreTrailingWhiteSpace;
    this.watchesQuotes = !options.quoteIsGiven;
    if (options.escape === undefined && escape < 0)
      this.backslashes = new BackslashWatch(dialect.syntax, (cells) => this.writer.isWidth(cells));
    this.isPlainFile =
      sep.length === 1 &&
      PLAIN_SEPARATORS.includes(sep.toString()) &&
      quote === Byte.Quote &&
      (escape < 0 || escape === quote) &&
      !(this.nullBytes || this.trims);
  }

  /** Returns the number of lines. */
  async readAll(chunks: Chunks, lines: number): Promise<number> {
    const { skipFooter = 0 } = this.options;
    this.lines = lines;
    let held: Buffer[] = [];
    let size = 0;
    let triedAt = 0;
    const readHeld = (isLast: boolean): void => {
      const bytes = join(held);
      const at = skipFooter
        ? this.readRows(bytes.subarray(0, footerStart(this.row, bytes, isLast, skipFooter)), true)
        : this.readRows(bytes, isLast);
      held = at < bytes.length ? [bytes.subarray(at)] : [];
      size = triedAt = bytes.length - at;
      this.checkSize(size / (skipFooter + 1));
    };
    for await (const chunk of chunks) {
      held.push(chunk);
      this.tail.add(chunk);
      // Waiting for twice the bytes keeps a very long row from being read again for every chunk.
      if ((size += chunk.length) >= 2 * triedAt) readHeld(false);
    }
    readHeld(true);
    return this.lines;
  }

  /** Call it once the end of the file has been read. */
  noticeTotals(): void {
    const notice = this.options.skipFooter === undefined && this.tail.totalNotice(this.dialect.syntax);
    if (notice) this.sink.notice(notice);
  }

  isPlain(cell: number): boolean {
    return this.plainCells[cell]!;
  }

  value(cell: number): TextValue | null {
    const text = this.text(cell);
    return text === null ? null : this.writer.numbers.value(cell, text);
  }

  private text(cell: number): string | null {
    const text = this.row.text(cell);
    return text === '' || text === this.options.nullValue ? null : text;
  }

  /** Returns where the first unfinished row starts. */
  private readRows(bytes: Buffer, isLast: boolean): number {
    const { row, sink, keys, headerStart } = this;
    const { sep, comment } = this.dialect.syntax;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const plain = { keys, bytes, view, sep: sep[0]!, numbers: this.writer.numbers };
    const lastOffer = this.isPlainFile ? bytes.subarray(0, -4).lastIndexOf(Byte.LineFeed) : -1;
    for (let at = 0, next; at < bytes.length; at = next) {
      const mayBeHeader = headerStart.isAt(bytes, at);
      if (at <= lastOffer && this.rows >= this.nextOffer && bytes[at] !== comment && !mayBeHeader) {
        if ((next = sink.scanLine(plain, at)) >= 0) {
          this.checkSize(next - at);
          this.lines++;
          continue;
        }
        this.nextOffer = this.rows + ROWS_BETWEEN_OFFERS;
      }
      if ((next = row.read(bytes, at, isLast)) < 0) return at;
      this.checkSize(next - at);
      this.deliver(at, ++this.lines, mayBeHeader, isLast);
      this.lines += row.innerLines;
    }
    return bytes.length;
  }

  private deliver(start: number, line: number, mayBeHeader: boolean, isLast: boolean): void {
    const { row, sink } = this;
    if (this.isRange && (row.innerLines > 0 || row.broken)) throw new CannotSplitError();
    const isWidth = this.writer.isWidth(row.count);
    if (row.broken || row.hasStrayQuote || !isWidth) this.checkBackslashes(start, isLast);
    if (row.broken) return sink.corrupt(row.bytes.toString('utf8', start, row.end), line, 'a quote never closes');
    if (row.isBlank()) return;
    if (row.innerLines > 0 && this.watchesQuotes) this.checkQuotes(start, this.linesLoaded + line);
    this.rows++;
    if (this.trims) row.trim(this.options.ignoreLeadingWhiteSpace, this.options.ignoreTrailingWhiteSpace);
    const mayScan = !mayBeHeader && (isWidth || !sink.isStrict) && this.writer.covers(row.count);
    if (mayScan && sink.scanCells(this.withPlainCells(), row.end - start)) return;
    const cells = Array.from({ length: row.count }, (_, cell) => this.text(cell));
    this.writer.write(cells, sink.isStrict ? this.asWritten(start, line, isWidth) : undefined);
  }

  private asWritten(start: number, line: number, isWidth: boolean): WrittenRecord {
    const { bytes, end, count } = this.row;
    const wrongWidth = isWidth ? undefined : `the number of its cells is ${count}, not ${this.keys.length}`;
    return { text: bytes.toString('utf8', start, end), line, wrongWidth };
  }

  /** Every cell is looked at, also one that is dropped, so that a file's evidence does not depend on the way it is read. */
  private withPlainCells(): this {
    const { count, starts, ends, escaped, bytes } = this.row;
    for (let cell = 0; cell < count; cell++) {
      const [start, end] = [starts[cell]!, ends[cell]!];
      const isNull = this.nullBytes?.length === end - start && this.nullBytes.compare(bytes, start, end) === 0;
      this.plainCells[cell] = !(escaped[cell] || isNull) && this.writer.numbers.readsAsWritten(cell, bytes, start, end);
    }
    return this;
  }

  private checkBackslashes(start: number, isLast: boolean): void {
    if (!this.backslashes?.readsBetter(this.row, start, isLast && !this.isRange)) return;
    this.backslashes = undefined;
    this.sink.notice(NOT_READ_BY_BACKSLASH);
  }

  private checkQuotes(start: number, line: number): void {
    const { row } = this;
    if (!swallowsRows(row.bytes.toString('utf8', start, row.end), this.dialect.syntax, this.keys.length || row.count))
      return;
    this.watchesQuotes = false;
    this.sink.notice(
      `A quote on line ${line} closes only on line ${line + row.innerLines}, so lines that look like rows were loaded as one. If quotes are plain text in these files, set quote: "" and run \`landfall reload\`; if not, set quote: '"'.`,
    );
  }

  private checkSize(rowSize: number): void {
    if (rowSize <= this.options.maxRecordSize) return;
    if (this.isRange) throw new CannotSplitError();
    throw new UnreadableFileError(
      `The row on line ${this.linesLoaded + this.lines + 1} is larger than maxRecordSize, or has a quote that never closes. Mend it, raise that limit, or set quote: "" if quotes are plain text.`,
    );
  }
}
