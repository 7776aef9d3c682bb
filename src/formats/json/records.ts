/** Joins the chunks of each JSON record and hands it to the sink, as bytes if the sink takes them and parsed if not. */
import { skipSpace, trimEnd } from '../../values/json-bytes.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import { ObjectValue } from '../../values/value.js';
import { UnreadableFileError, type ReadContext, type RecordSink } from '../reader.js';
import { sliceRecord } from './slices.js';
import { Spool } from './spool.js';

/** With an explode, a record of more bytes than this goes to disk and is read in slices. */
const SLICE_ABOVE = 4 * 1024 * 1024;

/** What DOS tools and interrupted writes leave after the last record. */
// eslint-disable-next-line no-control-regex
const PADDING = /(?<![\0\x1a])[\0\x1a]+$/;

export class JsonRecords {
  private chunks: Buffer[] = [];
  private size = 0;
  private spool: Spool | undefined;
  readonly heldAtMost: number;

  constructor(
    private readonly context: ReadContext<'json'>,
    private readonly sink: RecordSink,
  ) {
    this.heldAtMost = Math.min(context.options.maxRecordSize, context.exploded.length > 0 ? SLICE_ABOVE : Infinity);
  }

  /** Takes the bytes if they are one valid object. If not, nothing has happened. */
  offer(bytes: Buffer, start: number, end: number, line: number): boolean {
    if (end - start > this.heldAtMost) return false;
    if (this.sink.scanJson(bytes, start, end)) return true;
    const text = bytes.toString('utf8', start, end);
    const documents = parseDocuments(text, this.context.options);
    if (documents instanceof JsonProblem || documents.length !== 1) return false;
    this.sink.record(documents[0] as ObjectValue, undefined, undefined, { text, line });
    return true;
  }

  /** More of this record follows. */
  append(bytes: Buffer, start: number, end: number, line: number): void {
    this.chunks.push(bytes.subarray(start, end));
    this.size += end - start;
    if (this.size <= this.heldAtMost) return;
    if (this.context.exploded.length === 0) throw this.tooLarge(line);
    this.spool ??= new Spool(this.context.scratch);
    for (const chunk of this.chunks.splice(0)) this.spool.append(chunk);
  }

  /** The record's last bytes, often all of them. `line` is where it started. */
  finish(bytes: Buffer, start: number, end: number, line: number): void {
    if (this.size === 0 && end - start <= this.heldAtMost) return this.deliver(bytes, start, end, line);
    this.append(bytes, start, end, line);
    if (this.spool) this.deliverSlices(this.spool, line);
    else this.deliver(Buffer.concat(this.chunks), 0, this.size, line);
    this.clear();
  }

  clear(): void {
    this.spool?.remove();
    this.spool = undefined;
    this.chunks = [];
    this.size = 0;
  }

  private deliver(bytes: Buffer, from: number, to: number, line: number): void {
    const start = skipSpace(bytes, from, to);
    const end = trimEnd(bytes, start, to);
    if (start === end || this.sink.scanJson(bytes, start, end)) return;
    const text = bytes.toString('utf8', start, end);
    const documents = parseDocuments(text.replace(PADDING, ''), this.context.options);
    if (documents instanceof JsonProblem) return this.sink.corrupt(text, line, documents.reason);
    if (!documents.every((document) => document instanceof ObjectValue)) {
      return this.sink.corrupt(text, line, 'a record must be an object');
    }
    for (const record of documents)
      this.sink.record(record, undefined, undefined, { text: record.source ?? text, line });
  }

  private deliverSlices(spool: Spool, line: number): void {
    for (const slice of sliceRecord(spool, this.context, this.heldAtMost)) {
      if (slice === 'too large') throw this.tooLarge(line);
      const { bytes, offsets } = slice;
      if (offsets.length === 0) this.deliver(bytes, 0, bytes.length, line);
      else if (!this.sink.scanJson(bytes, 0, bytes.length, offsets)) {
        const documents = parseDocuments(bytes.toString(), this.context.options);
        if (documents instanceof JsonProblem || documents.length > 1) {
          throw new UnreadableFileError(
            `The large record on line ${line} is not valid JSON, at or after element ${offsets.at(-1)} of its exploded array. Put a mended copy in its place.`,
          );
        }
        this.sink.record(documents[0] as ObjectValue, offsets);
      }
    }
  }

  private tooLarge(line: number): UnreadableFileError {
    return new UnreadableFileError(
      `The record on line ${line} is larger than maxRecordSize (${this.context.options.maxRecordSize} bytes), or is cut off. ` +
        'If it holds one long array or one object of many entries, name that in transform.explode; if not, raise maxRecordSize.',
    );
  }
}
