import type { AddFile } from './actions.js';
import type { Snapshot } from './snapshot.js';
import { fromPartitionText } from '../engine/partition-text.js';
import { parquetScan } from '../engine/read-parquet.js';
import { duckType, quoteIdentifier, quoteString } from '../engine/sql.js';
import type { Column } from '../schema/types.js';

/** A SELECT of the rows of some of a snapshot's files, with the table's columns. `localFiles` hold `adds`, in order. */
export function scanSql({ columns, partitionColumns }: Snapshot, adds: AddFile[], localFiles: string[]): string {
  if (localFiles.length === 0) {
    return `SELECT ${columns.map(({ name, type }) => `CAST(NULL AS ${duckType(type)}) AS ${quoteIdentifier(name)}`).join(', ')} WHERE false`;
  }
  const partitions = new Set(partitionColumns.map((name) => name.toLowerCase()));
  const stored = columns.filter(({ name }) => !partitions.has(name.toLowerCase()));
  const places = new Map(stored.map((column, at) => [column, at]));
  const select = columns.map((column) => {
    const value = places.has(column) ? `c${places.get(column)}` : partitionValue(column, adds);
    return `${value} AS ${quoteIdentifier(column.name)}`;
  });
  return `SELECT ${select.join(', ')} FROM ${parquetScan(localFiles, stored)}`;
}

function partitionValue({ name, type }: Column, adds: AddFile[]): string {
  const values = adds.map((add) => {
    const text = Object.entries(add.partitionValues).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
    return text ? fromPartitionText(quoteString(text), type) : `CAST(NULL AS ${duckType(type)})`;
  });
  return `[${values.join(', ')}][CAST(file_index AS BIGINT) + 1]`;
}
