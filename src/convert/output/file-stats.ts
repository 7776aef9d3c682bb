/** A data file's statistics, from those of its chunks. Pure. */
import { hasBounds, statsLeaves, type ColumnStats } from '../../engine/parquet-file.js';
import { VARIANT_FIELDS } from '../../engine/sql.js';
import { boundsOf } from '../../parquet/bounds.js';
import type { Chunk } from '../../parquet/chunks.js';
import { Physical, type ColumnBuffer } from '../../parquet/column-buffer.js';
import type { Column, DataType } from '../../values/types.js';
import { dateText, decimalText, doubleText, signedBigEndian, timestampText } from '../../values/value-text.js';

/** `groups` has each row group's chunks, in the order of `leaves`. */
export function fileStats(columns: Column[], leaves: ColumnBuffer[], groups: Chunk[][]): ColumnStats[] {
  const places = new Map(leaves.map(({ path }, at) => [JSON.stringify(path), at]));
  return statsLeaves(columns).map(({ path, type }): ColumnStats => {
    const at = places.get(JSON.stringify(type.kind === 'variant' ? [...path, VARIANT_FIELDS.value] : path));
    if (at === undefined) return { path };
    const { physical } = leaves[at]!;
    const chunks = groups.map((group) => group[at]!);
    const nullCount = chunks.reduce((sum, { nulls }) => sum + nulls!, 0);
    const ends = chunks.filter(({ entries, nulls }) => entries > nulls!).flatMap(({ min, max }) => [min, max]);
    const bounds =
      hasBounds(type) && !ends.includes(undefined) ? boundsOf(physical, plain(ends as string[], physical)) : undefined;
    if (!bounds) return { path, nullCount };
    return { path, nullCount, min: textOf(bounds.min, physical, type), max: textOf(bounds.max, physical, type) };
  });
}

function plain(values: string[], physical: Physical): Buffer {
  const lengthOf = ({ length }: string): string =>
    String.fromCharCode(...[0, 8, 16, 24].map((shift) => (length >> shift) & 255));
  return Buffer.from(
    values.map((value) => (physical === Physical.Bytes ? lengthOf(value) : '') + value).join(''),
    'latin1',
  );
}

function textOf(bytes: Buffer, physical: Physical, type: DataType): string {
  if (physical === Physical.Bytes) return bytes.toString();
  if (physical === Physical.Boolean) return String(bytes[0] === 1);
  if (physical === Physical.Float) return doubleText(bytes.readFloatLE());
  if (physical === Physical.Double) return doubleText(bytes.readDoubleLE());
  const integer = signedBigEndian(physical === Physical.Fixed ? bytes : Buffer.from(bytes).reverse());
  if (type.kind === 'date') return dateText(Number(integer));
  if (type.kind.startsWith('timestamp')) return timestampText(integer * 1000n).replace('T', ' ');
  return decimalText(integer, type.kind === 'decimal' ? type.scale : 0);
}
