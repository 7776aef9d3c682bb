/** The typed copies of statistics and partition values that `delta.checkpoint.writeStatsAsStruct` asks of a checkpoint. */
import { hasBounds } from '../../engine/parquet-file.js';
import { fromPartitionText } from '../../engine/partition-text.js';
import { duckType, quoteString } from '../../engine/sql.js';
import type { Column, DataType } from '../../values/types.js';
import { isNested, memberOf, ObjectValue, textOf, type Value } from '../../values/value.js';
import type { AddFile } from '../protocol/actions.js';
import { storedName } from '../protocol/column-mapping.js';
import { structAt, toDataType, type DeltaField } from '../protocol/schema-string.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { exactStatsOf } from '../protocol/stats.js';
import { partitionText } from '../read/scan.js';

const TEXT: DataType = { kind: 'string' };
const LONG: DataType = { kind: 'long' };

/** Fields for an add. They are staged as text, since DuckDB would read JSON's numbers as doubles. */
export interface StructFields {
  staged: Column[];
  valuesOf(add: AddFile): Record<string, unknown>;
  /** SQL for each field, from the staged add. */
  typed(add: string): string[];
}

export function structFieldsOf(table: Snapshot): StructFields {
  const stats = statsType(table);
  const partitions = table.schema.fields.filter((field) => isPartition(table, field));
  const partitionType: DataType = {
    kind: 'struct',
    fields: partitions.map((field) => ({ name: storedName(table, field), type: TEXT })),
  };
  return {
    staged: [
      { name: 'stats_parsed', type: asText(stats) },
      ...(partitions.length > 0 ? [{ name: 'partitionValues_parsed', type: partitionType }] : []),
    ],
    valuesOf: (add) => ({
      stats_parsed: textsOf(exactStatsOf(add), stats),
      partitionValues_parsed: Object.fromEntries(
        partitions.map((field) => [storedName(table, field), partitionText(table, field.name, add)]),
      ),
    }),
    typed: (add): string[] => {
      const values = partitions.map((field, at) => {
        const text = `struct_extract_at(${add}.partitionValues_parsed, ${at + 1})`;
        return `${quoteString(storedName(table, field))}: ${fromPartitionText(text, toDataType(field.type, field.name))}`;
      });
      return [
        `stats_parsed: TRY_CAST(${add}.stats_parsed AS ${duckType(stats)})`,
        ...(partitions.length > 0 ? [`partitionValues_parsed: {${values.join(', ')}}`] : []),
      ];
    },
  };
}

function isPartition({ partitionColumns }: Snapshot, { name }: DeltaField): boolean {
  return partitionColumns.some((each) => each.toLowerCase() === name.toLowerCase());
}

/** It has the fields for which some file has a statistic. */
function statsType(table: Snapshot): DataType {
  const seen = new Set<string>();
  const note = (value: Value | undefined, path: string): void => {
    seen.add(path);
    if (value instanceof ObjectValue) value.keys.forEach((key, at) => note(value.values[at], `${path}\0${key}`));
  };
  for (const add of table.files.values()) note(exactStatsOf(add), '');

  const struct = (name: string, fields: DeltaField[], path: string, isCount: boolean): Column[] => {
    const inner = fields.flatMap((field): Column[] => {
      const [own, nested] = [storedName(table, field), structAt(field.type, [])];
      if (!seen.has(`${path}\0${own}`)) return [];
      if (nested) return struct(own, nested.fields, `${path}\0${own}`, isCount);
      const type = isCount ? LONG : toDataType(field.type, field.name);
      return hasBounds(type) ? [{ name: own, type }] : [];
    });
    return inner.length > 0 ? [{ name, type: { kind: 'struct', fields: inner } }] : [];
  };
  const stored = table.schema.fields.filter((field) => !isPartition(table, field));
  const fields: Column[] = [
    { name: 'numRecords', type: LONG },
    ...['minValues', 'maxValues', 'nullCount'].flatMap((name) =>
      struct(name, stored, `\0${name}`, name === 'nullCount'),
    ),
    { name: 'tightBounds', type: { kind: 'boolean' } },
  ];
  return { kind: 'struct', fields };
}

function asText(type: DataType): DataType {
  if (type.kind !== 'struct') return TEXT;
  return { kind: 'struct', fields: type.fields.map((field) => ({ ...field, type: asText(field.type) })) };
}

function textsOf(value: Value | undefined, type: DataType): unknown {
  if (value === null || value === undefined) return undefined;
  if (type.kind === 'struct')
    return Object.fromEntries(
      type.fields.map((field) => [field.name, textsOf(memberOf(value, field.name), field.type)]),
    );
  if (isNested(value)) return undefined;
  // DuckDB would read a time without a zone by the offset of the row before it.
  const lacksZone = type.kind === 'timestamp' && !/(?:Z|:\d\d[.\d]*[+-][\d:]+)$/.test(textOf(value));
  return textOf(value) + (lacksZone ? 'Z' : '');
}
