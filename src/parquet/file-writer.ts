import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { ColumnBuffer } from './column-buffer.js';
import { withTail } from './footer-file.js';
import { CODEC, ENCODING, MAGIC } from './format.js';
import { encodePage } from './pages.js';
import type { Elements } from './schema-elements.js';
import { encodeThrift, Int64, type ThriftStruct } from './thrift.js';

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
    if (this.size === 0) this.write([Buffer.from(MAGIC)]);
    const groupStart = this.size;
    const chunks = columns.map((column): ThriftStruct => {
      const start = new Int64(this.size);
      const size = new Int64(this.write(encodePage(column)));
      const count = new Int64(column.count);
      return {
        2: start,
        3: {
          1: column.physical,
          2: [ENCODING.plain, ENCODING.rle],
          3: column.path,
          4: CODEC.none,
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
    this.write([withTail(footer)]);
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
