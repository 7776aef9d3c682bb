import type { Cell } from '../values/types.js';

/** Parquet's physical types, by their number in the format. */
export const enum Physical {
  Boolean = 0,
  Int32 = 1,
  Int64 = 2,
  Float = 4,
  Double = 5,
  Bytes = 6,
  /** Sixteen bytes, for wide decimals. */
  Fixed = 7,
}

const TWO_TO_32 = 4294967296;
const CACHE_LINE_BYTES = 64;
const PAGE_BYTES = 4096;

/** The bytes of each value in a column buffer; 0 where each has its length before it. */
export function widthOfValues(physical: Physical): number {
  if (physical === Physical.Bytes) return 0;
  if (physical === Physical.Boolean) return 1;
  return physical === Physical.Fixed ? 16 : physical === Physical.Int32 || physical === Physical.Float ? 4 : 8;
}

/** A larger copy. One of more than a page starts `skew` cache lines into its first page. */
function enlarged(old: Uint8Array, length: number, skew: number): Buffer {
  const offset = length > PAGE_BYTES ? (skew * CACHE_LINE_BYTES) % PAGE_BYTES : 0;
  const larger = Buffer.allocUnsafeSlow(offset + length).subarray(offset);
  larger.set(old);
  return larger;
}

/** One leaf column of the row group being built: Parquet's repetition and definition levels, and the values in plain encoding. */
export class ColumnBuffer {
  repetitions: Buffer = Buffer.alloc(64);
  definitions: Buffer = Buffer.alloc(64);
  /** Entries, nulls included. */
  count = 0;
  bytes: Buffer = Buffer.allocUnsafeSlow(256);
  view: DataView = new DataView(this.bytes.buffer);
  size = 0;
  /**
   * Its position among the columns that fill together. Large buffers would all start at the same place in a page, and
   * evict one another from the processor's cache, so each starts at a cache line of its own.
   */
  ordinal = 0;
  private rows = 0;
  private countBeforeRow = 0;
  private sizeBeforeRow = 0;

  constructor(
    readonly physical: Physical,
    readonly path: string[],
    readonly maxRepetition: number,
    readonly maxDefinition: number,
  ) {}

  get width(): number {
    return widthOfValues(this.physical);
  }

  /** The entries that are not null. */
  countValues(): number {
    const { definitions, maxDefinition, count, width } = this;
    if (width > 0) return this.size / width;
    let values = 0;
    for (let at = 0; at < count; at++) if (definitions[at] === maxDefinition) values++;
    return values;
  }

  /** Starts an entry. One that is defined all the way must be followed by its value. */
  entry(repetition: number, definition: number): void {
    const { count } = this;
    if (repetition === 0) {
      this.rows++;
      this.countBeforeRow = count;
      this.sizeBeforeRow = this.size;
    }
    if (count === this.definitions.length) this.growLevels();
    if (this.maxRepetition > 0) this.repetitions[count] = repetition;
    this.definitions[count] = definition;
    this.count = count + 1;
  }

  redefineLast(definition: number): void {
    this.definitions[this.count - 1] = definition;
  }

  /** Forgets the row in progress, if this column has seen any of it. */
  rollBackTo(rows: number): void {
    if (this.rows === rows) return;
    this.rows = rows;
    this.count = this.countBeforeRow;
    this.size = this.sizeBeforeRow;
  }

  clear(): void {
    this.rows = this.count = this.size = 0;
  }

  /** Takes over the memory of a column that is no longer used. */
  inherit({ repetitions, definitions, bytes, view }: ColumnBuffer): void {
    this.repetitions = repetitions;
    this.definitions = definitions;
    this.bytes = bytes;
    this.view = view;
  }

  /** Makes room for this many more bytes. It may replace `bytes` and `view`. */
  reserve(length: number): void {
    if (this.size + length > this.bytes.length) this.growBytes(length);
  }

  boolean(value: boolean): void {
    this.reserve(1);
    this.bytes[this.size++] = value ? 1 : 0;
  }

  int32(value: number): void {
    this.reserve(4);
    this.view.setInt32(this.size, value, true);
    this.size += 4;
  }

  /** For a safe integer. */
  int64(value: number): void {
    this.reserve(8);
    this.view.setInt32(this.size, value | 0, true);
    this.view.setInt32(this.size + 4, Math.floor(value / TWO_TO_32), true);
    this.size += 8;
  }

  double(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.size, value, true);
    this.size += 8;
  }

  /** A string or binary value that is already bytes. */
  copy(source: Uint8Array, start: number, end: number): void {
    const length = end - start;
    this.reserve(length + 4);
    this.view.setInt32(this.size, length, true);
    const { bytes } = this;
    let at = this.size + 4;
    // A call into the runtime pays off only for longer runs.
    if (length > 48) bytes.set(source.subarray(start, end), at);
    else while (start < end) bytes[at++] = source[start++]!;
    this.size += length + 4;
  }

  cell(cell: Cell): void {
    if (typeof cell === 'string') this.text(cell);
    else if (typeof cell === 'boolean') this.boolean(cell);
    else if (typeof cell === 'bigint') this.bigint(cell);
    else if (typeof cell !== 'number') this.copy(cell, 0, cell.length);
    else if (this.physical === Physical.Double) this.double(cell);
    else {
      this.reserve(4);
      this.size = this.bytes.writeFloatLE(cell, this.size);
    }
  }

  private text(text: string): void {
    this.reserve((text.length > 1024 ? Buffer.byteLength(text) : text.length * 3) + 4);
    const length = this.bytes.write(text, this.size + 4);
    this.view.setInt32(this.size, length, true);
    this.size += length + 4;
  }

  private bigint(value: bigint): void {
    if (this.physical === Physical.Int32) return this.int32(Number(value));
    this.reserve(16);
    if (this.physical === Physical.Int64) this.view.setBigInt64(this.size, value, true);
    else {
      this.view.setBigInt64(this.size, value >> 64n);
      this.view.setBigInt64((this.size += 8), value);
    }
    this.size += 8;
  }

  private growLevels(): void {
    this.repetitions = enlarged(this.repetitions, this.repetitions.length * 4, this.ordinal * 3);
    this.definitions = enlarged(this.definitions, this.definitions.length * 4, this.ordinal * 3 + 1);
  }

  /** Keeps all the old bytes, also those of a value that is only partly written. */
  private growBytes(length: number): void {
    this.bytes = enlarged(this.bytes, Math.max(this.bytes.length * 2, this.size + length), this.ordinal * 3 + 2);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  }
}
