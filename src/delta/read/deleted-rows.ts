/** Takes the rows that deletion vectors name out of a scan. */
import { randomUUID } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { readParquet } from '../../engine/sql.js';
import { ColumnBuffer, Physical } from '../../parquet/column-buffer.js';
import { ParquetFileWriter } from '../../parquet/file-writer.js';
import { groupElement, leafElement, Repetition } from '../../parquet/schema-elements.js';
import { eachInParallel } from '../../storage/in-parallel.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { vectorOf, type AddFile } from '../protocol/actions.js';
import { deletedRows } from './deletion-vectors.js';

const PARALLEL_READS = 8;
const ROW_GROUP_ROWS = 1 << 20;

/** A join to put after a Parquet scan of these files that is named `scan`. The positions go to a file in `folder`. */
export async function withoutDeletedRows(store: ObjectStore, adds: AddFile[], folder: string): Promise<string> {
  const names = ['file', 'row'];
  const columns = names.map((name) => new ColumnBuffer(Physical.Int64, [name], 0, 0));
  const elements = names.map((name) => leafElement(name, { kind: 'long' }, Repetition.Required));
  await mkdir(folder, { recursive: true });
  const file = new ParquetFileWriter(join(folder, `${randomUUID()}.parquet`));
  const flush = (): void => {
    file.writeRowGroup(columns, columns[0]!.count);
    for (const column of columns) column.clear();
  };
  const append = (column: ColumnBuffer, value: number): void => {
    column.entry(0, 0);
    column.int64(value);
  };
  try {
    await eachInParallel([...adds.entries()], PARALLEL_READS, async ([index, add]) => {
      const vector = vectorOf(add);
      for (const row of vector ? await deletedRows(store, vector, add.path) : []) {
        if (columns[0]!.count === ROW_GROUP_ROWS) flush();
        append(columns[0]!, index);
        append(columns[1]!, row);
      }
    });
    flush();
    file.writeFooter(groupElement('schema', undefined, elements));
  } finally {
    file.close();
  }
  return `ANTI JOIN ${readParquet([file.path])} AS deleted
    ON deleted.file = CAST(scan.file_index AS BIGINT) AND deleted."row" = scan.file_row_number`;
}
