import { fromPartitionText } from '../engine/partition-text.js';
import { parquetScan } from '../engine/read-parquet.js';
import { duckType, quoteIdentifier, quoteString } from '../engine/sql.js';
import type { Column } from '../values/types.js';
import type { AddFile } from './actions.js';
import { physicalField, withLogicalNames } from './column-mapping.js';
import { mapsColumns } from './features.js';
import { toDataType } from './schema-string.js';
import type { Snapshot } from './snapshot.js';

/** A SELECT of the rows of some of a snapshot's files, with the table's columns. `localFiles` hold `adds`, in order. */
export function scanSql(snapshot: Snapshot, adds: AddFile[], localFiles: string[]): string {
  const { columns, partitionColumns, schema } = snapshot;
  if (localFiles.length === 0) {
    return `SELECT ${columns.map(({ name, type }) => `CAST(NULL AS ${duckType(type)}) AS ${quoteIdentifier(name)}`).join(', ')} WHERE false`;
  }
  const mapped = mapsColumns(snapshot);
  const partitions = new Set(partitionColumns.map((name) => name.toLowerCase()));
  const stored: Column[] = [];
  const select = schema.fields.map((field) => {
    const { name, type } = mapped ? physicalField(field) : field;
    const column = { name, type: toDataType(type, field.name) };
    const alias = quoteIdentifier(field.name);
    if (partitions.has(field.name.toLowerCase())) return `${partitionValue(column, adds)} AS ${alias}`;
    // Qualified, since a column of the table may itself be named c0.
    const value = `scan.c${stored.push(column) - 1}`;
    return `${mapped ? withLogicalNames(value, field.type) : value} AS ${alias}`;
  });
  return `SELECT ${select.join(', ')} FROM ${parquetScan(localFiles, stored)} AS scan`;
}

/** The column's value in the row of each `file_index`. */
export function partitionValue({ name, type }: Column, adds: AddFile[]): string {
  const texts = adds.map((add) => {
    const text = Object.entries(add.partitionValues).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
    return text ? quoteString(text) : 'CAST(NULL AS VARCHAR)';
  });
  const ofFile = (values: string[]): string => `[${values.join(', ')}][CAST(file_index AS BIGINT) + 1]`;
  // DuckDB would take two columns' lists of numbers for one if they differed only in the sign of a zero.
  if (type.kind === 'float' || type.kind === 'double') return fromPartitionText(ofFile(texts), type);
  return ofFile(texts.map((text) => fromPartitionText(text, type)));
}
