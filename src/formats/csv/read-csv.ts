import { Byte } from '../../values/json-bytes.js';
import { TextValue } from '../../values/value.js';
import { join, peek, bytesBetween, type Chunks, type Peeked } from '../chunks.js';
import { HEAD_SIZE, isPlainText, openText } from '../open-text.js';
import {
  CannotSplitError,
  UnreadableFileError,
  type CellRow,
  type FileInput,
  type Format,
  type ReadContext,
  type RecordSink,
} from '../reader.js';
import { wrongFormat } from '../sniff.js';
import { RowWriter } from '../tabular.js';
import { COMMA_NUMBER, detectDialect, type Dialect } from './dialect.js';
import { Row } from './tokenizer.js';

/** The first rows take the slow path, which looks at them for dates that need a format. */
const ROWS_LOOKED_AT = 5;
/** After a line that was not plain, this many go straight to the tokenizer, so a file of them is not read twice. */
const ROWS_BETWEEN_OFFERS = 8;
const PLAIN_SEPARATORS = ',;|\t';
const OTHER_FORMAT = /^\s*(?:\{\s*(?:"[^"]*"\s*:|\})|\[\s*[[{]|<(?:\?xml|!|[\w:-]+[^>]*>\s*<))|^[^\n]*\0/i;

export const csv: Format = { read, canSplit: (head, options) => isPlainText(head, options) && head.includes(0x0a) };

async function read(file: FileInput, context: ReadContext, sink: RecordSink): Promise<number> {
  const { dialect, text } = await openWithDialect({ ...file, range: undefined }, context, sink);
  for (const notice of dialect.notices) sink.notice(notice);
  if (file.range) await text.close();
  if (!dialect.header && context.options.header) return 0;
  const chunks = file.range ? (await openText(file, context, sink, 'CSV')).chunks : text.chunks;
  const reader = new RowReader(dialect, context, sink, file.range !== undefined);
  return file.range?.start
    ? reader.readAll(chunks, 0)
    : reader.readAll(bytesBetween(chunks, dialect.start), dialect.lines);
}

/** Detection sees the same bytes however the file is chunked, so all its splits agree. */
async function openWithDialect(
  file: FileInput,
  context: ReadContext,
  sink: RecordSink,
): Promise<{ dialect: Dialect; text: Peeked }> {
  let text = await openText(file, context, sink, 'CSV');
  for (let size = HEAD_SIZE; ; text = await peek(text.chunks, (size *= 8) + 1)) {
    const isWhole = text.complete && text.head.length <= size;
    const isForeign = OTHER_FORMAT.test(text.head.toString('latin1', 0, 4096));
    const dialect = detectDialect(text.head.subarray(0, size), isWhole, context.options);
    const isKnown = isWhole || (context.options.header ? dialect.header !== undefined : dialect.start < size);
    if (!isForeign && isKnown) return { dialect, text };
    if (isForeign || size > context.options.maxRecordSize) {
      await text.close();
      throw isForeign
        ? wrongFormat(text.head, 'CSV')
        : new UnreadableFileError('No header ends within maxRecordSize. Check for a stray quote, and check skipRows.');
    }
  }
}

class RowReader implements CellRow {
  readonly row: Row;
  readonly keys: string[];
  private readonly writer: RowWriter;
  private readonly nullBytes: Buffer | undefined;
  private readonly trims: boolean;
  private readonly isPlainFile: boolean;
  private rows = 0;
  private lines = 0;
  private nextOffer = ROWS_LOOKED_AT;

  constructor(
    private readonly dialect: Dialect,
    private readonly context: ReadContext,
    private readonly sink: RecordSink,
    private readonly isRange: boolean,
  ) {
    const { options } = context;
    this.row = new Row(dialect.syntax);
    this.writer = new RowWriter(dialect.header, options, sink);
    this.keys = this.writer.keys;
    this.nullBytes = options.nullValue ? Buffer.from(options.nullValue) : undefined;
    this.trims = options.ignoreLeadingWhiteSpace || options.ignoreTrailingWhiteSpace;
    const { sep, quote, escape } = dialect.syntax;
    this.isPlainFile =
      sep.length === 1 &&
      PLAIN_SEPARATORS.includes(sep.toString()) &&
      quote === Byte.Quote &&
      (escape < 0 || escape === quote) &&
      !(this.nullBytes || this.trims || dialect.commaColumns.includes(true));
  }

  /** Returns the number of lines. */
  async readAll(chunks: Chunks, lines: number): Promise<number> {
    this.lines = lines;
    let held: Buffer[] = [];
    let size = 0;
    let triedAt = 0;
    const readHeld = (isLast: boolean): void => {
      const bytes = join(held);
      const at = this.readRows(bytes, isLast);
      held = at < bytes.length ? [bytes.subarray(at)] : [];
      size = triedAt = bytes.length - at;
      this.checkSize(size);
    };
    for await (const chunk of chunks) {
      held.push(chunk);
      // Waiting for twice the bytes keeps a very long row from being read again for every chunk.
      if ((size += chunk.length) >= 2 * triedAt) readHeld(false);
    }
    readHeld(true);
    return this.lines;
  }

  isPlain(cell: number): boolean {
    const { starts, ends, escaped, bytes } = this.row;
    if (escaped[cell] || this.trims || this.dialect.commaColumns[cell]) return false;
    return (
      this.nullBytes?.length !== ends[cell]! - starts[cell]! ||
      this.nullBytes.compare(bytes, starts[cell], ends[cell]) !== 0
    );
  }

  value(cell: number): TextValue | null {
    const { nullValue, ignoreLeadingWhiteSpace, ignoreTrailingWhiteSpace } = this.context.options;
    let text = this.row.text(cell);
    if (ignoreLeadingWhiteSpace) text = text.trimStart();
    if (ignoreTrailingWhiteSpace) text = text.trimEnd();
    if (text === '' || text === nullValue) return null;
    const reading = text.trim();
    if (!this.dialect.commaColumns[cell]) return new TextValue(text, reading);
    if (COMMA_NUMBER.test(reading)) return new TextValue(text, reading.replace(/[.\s]/g, '').replace(',', '.'));
    return new TextValue(text, reading);
  }

  /** Returns where the first unfinished row starts. */
  private readRows(bytes: Buffer, isLast: boolean): number {
    const { row, sink, keys } = this;
    const { sep, comment } = this.dialect.syntax;
    const plain = { keys, bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), sep: sep[0]! };
    const lastOffer = this.isPlainFile ? bytes.subarray(0, -4).lastIndexOf(Byte.LineFeed) : -1;
    for (let at = 0, next; at < bytes.length; at = next) {
      if (at <= lastOffer && this.rows >= this.nextOffer && bytes[at] !== comment) {
        if ((next = sink.scanLine(plain, at)) >= 0) {
          this.checkSize(next - at);
          this.lines++;
          continue;
        }
        this.nextOffer = this.rows + ROWS_BETWEEN_OFFERS;
      }
      if ((next = row.read(bytes, at, isLast)) < 0) return at;
      this.checkSize(next - at);
      this.deliver(at, ++this.lines);
      this.lines += row.innerLines;
    }
    return bytes.length;
  }

  private deliver(start: number, line: number): void {
    const { row, sink } = this;
    if (this.isRange && (row.innerLines > 0 || row.broken)) throw new CannotSplitError();
    if (row.broken) return sink.corrupt(row.bytes.toString('utf8', start, row.end), line, 'a quote never closes');
    if (row.isBlank()) return;
    if (this.rows++ >= ROWS_LOOKED_AT && this.writer.covers(row.count) && sink.scanCells(this, row.end - start)) return;
    this.writer.write(Array.from({ length: row.count }, (_, cell) => this.value(cell)));
  }

  private checkSize(rowSize: number): void {
    if (rowSize <= this.context.options.maxRecordSize) return;
    if (this.isRange) throw new CannotSplitError();
    throw new UnreadableFileError(
      `The row on line ${this.lines + 1} is larger than maxRecordSize, or has a quote that never closes. Mend it, or raise that limit.`,
    );
  }
}
