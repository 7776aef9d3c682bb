import { expect, test } from 'vitest';
import { ColumnBuffer } from '../../../src/parquet/column-buffer.js';
import { ParquetFileWriter } from '../../../src/parquet/file-writer.js';
import { Site } from '../../support/site.js';

const INT96 = 3;

/** DuckDB cannot write INT96, so this uses the staging writer. */
function writeInt96(path: string, nanosOfDay: bigint) {
  const column = new ColumnBuffer(INT96, ['at'], 0, 1);
  column.entry(0, 1);
  column.size = column.bytes.writeInt32LE(2_440_589, column.bytes.writeBigInt64LE(nanosOfDay));
  const file = new ParquetFileWriter(path);
  file.writeRowGroup([column], 1);
  file.writeFooter([
    { 4: 'schema', 5: 1 },
    { 1: INT96, 3: 1, 4: 'at' },
  ]);
  file.close();
}

test.each([
  [86_399_000_001_000n, 'TIMESTAMP', '1970-01-02T23:59:59.000001Z'],
  [86_399_000_001_001n, 'STRING', '1970-01-02T23:59:59.000001001Z'],
])('INT96 keeps every digit of %s ns', async (nanos, type, at) => {
  const site = new Site({ source: { format: 'parquet' } });
  writeInt96(site.path('landing/a.parquet'), nanos);
  await site.runOnce();
  expect((await site.columns()).at).toBe(type);
  expect(await site.rows('SELECT "at" FROM t')).toEqual([{ at }]);
});
