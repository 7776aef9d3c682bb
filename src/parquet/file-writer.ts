import { closeSync, openSync, writeFileSync } from 'node:fs';
import { withBothZeros } from './bounds.js';
import { ChunkEncoder, entriesOf, type Chunk } from './chunks.js';
import { NO_CODEC } from './codecs.js';
import type { ColumnBuffer } from './column-buffer.js';
import { withTail } from './footer-file.js';
import { ENCODING, MAGIC } from './format.js';
import type { Elements } from './schema-elements.js';
import { encodeThrift, Int64, type ThriftStruct } from './thrift.js';

type Leaf = Pick<ColumnBuffer, 'physical' | 'path'>;

/** Small writes are gathered, since a wide table has thousands in each row group. */
const BUFFER_BYTES = 64 * 1024;
/** In the form that Parquet's Java reader wants of a writer whose statistics it is to trust. */
const WRITER = 'landfall version 1.0.0 (build 0)';

/** Writes a Parquet file: the bytes of its chunks, each row group's list of them, and the footer. */
export class ParquetFileWriter {
  size = 0;
  rows = 0;
  private readonly descriptor: number;
  private readonly rowGroups: ThriftStruct[] = [];
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private buffered = 0;

  constructor(readonly path: string) {
    this.descriptor = openSync(path, 'w');
    this.write(Buffer.from(MAGIC));
  }

  readonly write = (bytes: Uint8Array): void => {
    if (this.buffered + bytes.length > BUFFER_BYTES) this.flush();
    this.size += bytes.length;
    if (bytes.length > BUFFER_BYTES) return writeFileSync(this.descriptor, bytes);
    this.buffer.set(bytes, this.buffered);
    this.buffered += bytes.length;
  };

  /** Without compression or statistics, for a file that is read once. */
  writeRowGroup(columns: ColumnBuffer[], rows: number, encoder: ChunkEncoder = new ChunkEncoder()): void {
    const chunks = columns.map((column) => encoder.encode(entriesOf(column), NO_CODEC, false, this.write));
    this.endRowGroup(columns, chunks, rows, NO_CODEC.id);
  }

  /** The chunks are the last bytes written, in this order. */
  endRowGroup(leaves: Leaf[], chunks: Chunk[], rows: number, codec: number): void {
    let start = this.size - chunks.reduce((sum, { size }) => sum + size, 0);
    const columns = chunks.map((chunk, at): ThriftStruct => {
      const details = detailsOf(leaves[at]!, chunk, start, codec);
      start += chunk.size;
      return { 2: new Int64(0), 3: details };
    });
    this.rowGroups.push({
      1: columns,
      2: new Int64(chunks.reduce((sum, { expandedSize }) => sum + expandedSize, 0)),
      3: new Int64(rows),
    });
    this.rows += rows;
  }

  writeFooter(schema: Elements, metadata: Record<string, string> = {}): void {
    const entries = Object.entries(metadata).map(([key, value]) => ({ 1: key, 2: value }));
    const typeOrders = schema.filter((element) => element[1] !== undefined).map(() => ({ 1: {} }));
    this.write(
      withTail(
        encodeThrift({
          1: 1,
          2: schema,
          3: new Int64(this.rows),
          4: this.rowGroups,
          5: entries.length > 0 ? entries : undefined,
          6: WRITER,
          7: typeOrders,
        }),
      ),
    );
    this.flush();
  }

  flush(): void {
    if (this.buffered > 0) writeFileSync(this.descriptor, this.buffer.subarray(0, this.buffered));
    this.buffered = 0;
  }

  /** Without a footer or `flush` before it, the last bytes are lost. */
  close(): void {
    closeSync(this.descriptor);
  }
}

function detailsOf({ physical, path }: Leaf, chunk: Chunk, start: number, codec: number): ThriftStruct {
  const { dictionarySize, nulls, min, max, isCut } = chunk;
  const bounds =
    min === undefined || max === undefined || isCut
      ? undefined
      : withBothZeros(physical, { min: Buffer.from(min, 'latin1'), max: Buffer.from(max, 'latin1') });
  return {
    1: physical,
    2: [ENCODING.plain, ENCODING.rle, ...(dictionarySize > 0 ? [ENCODING.dictionary] : [])],
    3: path,
    4: codec,
    5: new Int64(chunk.entries),
    6: new Int64(chunk.expandedSize),
    7: new Int64(chunk.size),
    9: new Int64(start + dictionarySize),
    11: dictionarySize > 0 ? new Int64(start) : undefined,
    12: nulls === undefined ? undefined : { 3: new Int64(nulls), 5: bounds?.max, 6: bounds?.min },
  };
}
