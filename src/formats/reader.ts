/** The seam between a file format and the conversion. */
import { LandfallError } from '../errors.js';
import type { TableNumbers } from '../schema/decode/decimal-marks.js';
import type { Header } from '../schema/infer/learner.js';
import type { FormatName, ReaderOptions } from '../schema/reader-options.js';
import type { ObjectValue, TextValue } from '../values/value.js';
import type { Cursor } from './avro/cursor.js';
import type { AvroType } from './avro/schema.js';
import type { ByteRange } from './chunks.js';
import type { CellNumbers } from './table/cell-numbers.js';

/** The whole file is unusable. The message gives the cause and the next step; the caller adds the file's name. */
export class UnreadableFileError extends LandfallError {
  override name = 'UnreadableFileError';
}

/** A range of the file turned out not to hold whole records, so the file must be read in one go. */
export class CannotSplitError extends Error {}

/** A row of text cells as bytes of valid UTF-8. It is only good during the call. */
export interface CellRow {
  /** The same array for every row under one header. */
  keys: readonly string[];
  row: { bytes: Buffer; count: number; starts: number[]; ends: number[] };
  /** Whether the cell's bytes are its text, and can be read as they stand. */
  isPlain(cell: number): boolean;
  value(cell: number): TextValue | null;
}

/**
 * Lines of valid UTF-8 whose cells mean what they say, within double quotes or not. The separator is an ASCII character
 * that no number or time holds. A line on offer ends with a line feed, at least four bytes before the end.
 */
export interface PlainLines {
  keys: readonly string[];
  bytes: Buffer;
  /** Covers the same memory as `bytes`. */
  view: DataView;
  sep: number;
  /** Must hear of each cell that may be a fraction. */
  numbers: CellNumbers;
}

/** A part of a file that one thread can read. */
export interface FileRange extends ByteRange {
  /** Present if the file is one record, and the part is some runs of the elements of its exploded array. */
  elements?: { explode: number; array: ByteRange; runs: (ByteRange & { firstElement: number })[] };
}

export interface FileInput {
  path: string;
  /** The full path or URL. */
  url: string;
  size: number;
  /** Epoch milliseconds. */
  modifiedAt: number;
  /** The stored bytes. */
  read(start?: number, end?: number): AsyncIterable<Buffer>;
  /** Whether the store holds the file as gzip only to keep and send it. It may cost a request. */
  hasGzipEncoding?(): Promise<boolean>;
  /** Present when only the records that start in this range of bytes are wanted. */
  range?: FileRange;
  /** Present when these bytes are later lines of a growing file: the start of that file, and its lines before these. */
  opening?: Pick<FileInput, 'size' | 'read'> & { lines: number };
}

/** Whether the bytes begin where their file does, and so may show what kind of file it is. */
export function isFileStart({ range, opening }: FileInput): boolean {
  return !range && !opening;
}

/** Without a format's name, only the common options can be read. */
export interface ReadContext<Name extends FormatName = FormatName> {
  options: ReaderOptions<Name>;
  /** The arrays along which a huge record may be cut into slices, by explode. */
  exploded: string[][];
  /** The explodes that are of objects. */
  keyed?: number[];
  caseSensitive: boolean;
  /** Of times that name none. */
  timeZone: string;
  /** A local folder for temporary files. */
  scratch: string;
}

/** A record as its file has it. */
export interface WrittenRecord {
  text: string;
  /** Counts from 1 at the start of the file, or of its range. */
  line: number;
  /** Says so, if it is a row with more or fewer cells than its table has columns. */
  wrongWidth?: string | undefined;
}

export interface RecordSink {
  /** A record that does not fit counts as malformed, so `record` needs it as written. */
  readonly isStrict?: boolean;
  /**
   * Offers one JSON object as valid UTF-8. False means that it was not taken as it stands: parse it, then call `record` or `corrupt`.
   * `offsets` are the positions at which the exploded arrays of a slice start.
   */
  scanJson(bytes: Buffer, start: number, end: number, offsets?: readonly number[]): boolean;
  /** The same for a row of `size` bytes. */
  scanCells(cells: CellRow, size: number): boolean;
  /** The same for a line that is not cut into cells yet. Returns where the next one starts, or -1. */
  scanLine(lines: PlainLines, start: number): number;
  /** The same for the Avro record at the cursor, which moves only if the record is taken. */
  scanAvro?(schema: AvroType, cursor: Cursor): boolean;
  /** `surplus` holds values that belong to no field. They are rescued in every mode. */
  record(record: ObjectValue, offsets?: readonly number[], surplus?: ObjectValue, written?: WrittenRecord): void;
  /** Gives the order of the fields to come, which the first row cannot if it has empty cells. */
  columns(header: Header): void;
  /** Comes before the rows of a table of text. It tells `table` its decimal marks, and later asks what its cells showed. */
  numbers(table: CellNumbers, firstRows: TableNumbers): void;
  /** Shows the file's types by a record with a value in every place. It shapes the schema and makes no row. */
  declare(example: ObjectValue): void;
  /** `line` counts from 1 at the start of the file, or of its range. */
  corrupt(text: string, line: number, reason: string): void;
  /** Names the archive member that the next records and notices come from; undefined for the file itself. */
  enterMember(name: string | undefined): void;
  /** Tells the user something about this file, once. */
  notice(message: string): void;
}

/** Where the records of a file that grows begin and end. */
export interface LineLayout {
  /** What ends a line. */
  lineEnd: Buffer;
  /** After any title and header. */
  dataStart: number;
  /** How many of these bytes, which begin with a record, are whole records. */
  wholeRecords(bytes: Buffer): number;
}

export interface Format<Name extends FormatName = FormatName> {
  /** It takes a workbook as it is, and not as a zip archive of XML files. */
  isContainer?: boolean;
  /** Returns the number of lines read, where the format has lines. */
  read(file: FileInput, context: ReadContext<Name>, sink: RecordSink): Promise<number | void>;
  /** Whether `read` can take a range of the file that starts with these bytes. */
  canSplit?(head: Buffer, options: ReaderOptions<Name>): boolean;
  /** For a file that grows. Undefined if it cannot be read from a line in its middle. `isWhole`: the head is all there is. */
  lineLayout?(head: Buffer, isWhole: boolean, options: ReaderOptions<Name>): LineLayout | undefined;
  /** For a local file that `canSplit` refuses: parts of about this many bytes, if it is one record that can be cut. */
  cutRecord?(localPath: string, size: number, partBytes: number, context: ReadContext<Name>): FileRange[] | undefined;
}
