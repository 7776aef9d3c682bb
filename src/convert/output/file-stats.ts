/** A data file's statistics, from those of its chunks. Pure. */
import { trustedStats, type ReportedStats } from '../../engine/column-stats.js';
import type { ColumnStats } from '../../engine/parquet-file.js';
import { quoteIdentifier } from '../../engine/sql.js';
import { boundsOf } from '../../parquet/bounds.js';
import type { Chunk } from '../../parquet/chunks.js';
import { Physical, type ColumnBuffer } from '../../parquet/column-buffer.js';
import type { Column, DataType } from '../../values/types.js';
import { dateText, decimalText, signedBigEndian, timestampText } from '../../values/value-text.js';

/** `groups` has each row group's chunks, in the order of `leaves`. The result is what DuckDB's report would give. */
export function fileStats(columns: Column[], leaves: ColumnBuffer[], groups: Chunk[][]): ColumnStats[] {
  const types = new Map<string, DataType>();
  const visit = (fields: Column[], parent: string[]): void =>
    fields.forEach(({ name, type }) =>
      type.kind === 'struct' ? visit(type.fields, [...parent, name]) : types.set(keyOf([...parent, name]), type),
    );
  visit(columns, []);

  const reported: ReportedStats = new Map();
  leaves.forEach(({ path, physical, maxRepetition }, at) => {
    if (maxRepetition > 0) return;
    const chunks = groups.map((group) => group[at]!);
    const report = new Map([
      ['null_count', String(chunks.reduce((sum, { nulls }) => sum + nulls!, 0))],
      ['has_nan', 'false'],
    ]);
    reported.set(keyOf(path), report);
    const filled = chunks.filter(({ entries, nulls }) => entries > nulls!);
    const type = types.get(keyOf(path));
    for (const side of ['min', 'max'] as const) {
      const values = filled.map((chunk) => chunk[side]);
      const bound =
        type && !values.includes(undefined)
          ? boundsOf(physical, plain(values as string[], physical))?.[side]
          : undefined;
      if (bound) report.set(side, textOf(bound, physical, type!));
    }
  });
  return trustedStats(columns, reported);
}

function keyOf(path: string[]): string {
  return path.map(quoteIdentifier).join('.');
}

function plain(values: string[], physical: Physical): Buffer {
  const lengthOf = ({ length }: string): string => String.fromCharCode(length & 255, length >> 8, 0, 0);
  return Buffer.from(
    values.map((value) => (physical === Physical.Bytes ? lengthOf(value) : '') + value).join(''),
    'latin1',
  );
}

function textOf(bytes: Buffer, physical: Physical, type: DataType): string {
  if (physical === Physical.Bytes) return bytes.toString();
  if (physical === Physical.Float) return String(bytes.readFloatLE());
  if (physical === Physical.Double) return String(bytes.readDoubleLE());
  const integer = signedBigEndian(physical === Physical.Fixed ? bytes : Buffer.from(bytes).reverse());
  if (type.kind === 'date') return dateText(Number(integer));
  if (type.kind.startsWith('timestamp')) return timestampText(integer * 1000n).replace('T', ' ');
  return decimalText(integer, type.kind === 'decimal' ? type.scale : 0);
}
