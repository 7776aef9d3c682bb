import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { ColumnBuffer } from './column-buffer.js';
import { encodePage, PLAIN, RLE } from './pages.js';
import type { Elements } from './schema-elements.js';
import { encodeThrift, Int64, type ThriftStruct } from './thrift.js';

const MAGIC = Buffer.from('PAR1');
const UNCOMPRESSED = 0;

/** Writes typed columns as a Parquet file, without compression or statistics. */
export class ParquetFileWriter {
  private readonly descriptor: number;
  private readonly rowGroups: ThriftStruct[] = [];
  private size = 0;
  private rows = 0;

  constructor(
    readonly path: string,
    private readonly schema: Elements,
  ) {
    this.descriptor = openSync(path, 'w');
  }

  writeRowGroup(columns: ColumnBuffer[], rows: number): void {
    if (this.size === 0) this.write([MAGIC]);
    const groupStart = this.size;
    const chunks = columns.map((column): ThriftStruct => {
      const start = new Int64(this.size);
      const size = new Int64(this.write(encodePage(column)));
      const count = new Int64(column.count);
      return {
        2: start,
        3: {
          1: column.physical,
          2: [PLAIN, RLE],
          3: column.path,
          4: UNCOMPRESSED,
          5: count,
          6: size,
          7: size,
          9: start,
        },
      };
    });
    this.rowGroups.push({ 1: chunks, 2: new Int64(this.size - groupStart), 3: new Int64(rows) });
    this.rows += rows;
  }

  writeFooter(): void {
    const footer = encodeThrift({ 1: 1, 2: this.schema, 3: new Int64(this.rows), 4: this.rowGroups });
    const length = Buffer.alloc(4);
    length.writeInt32LE(footer.length);
    this.write([footer, length, MAGIC]);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private write(buffers: Uint8Array[]): number {
    const before = this.size;
    for (const bytes of buffers) {
      writeFileSync(this.descriptor, bytes);
      this.size += bytes.length;
    }
    return this.size - before;
  }
}
