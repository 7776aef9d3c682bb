/** DESCRIBE and DESCRIBE HISTORY, under Databricks' column names. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { historyOf } from '../delta/history.js';
import { dataTypeOf } from '../engine/data-type.js';
import type { ObjectStore } from '../storage/object-store.js';
import { formatType, type DataType } from '../values/types.js';
import type { Cell } from './cells.js';
import type { QueryResult } from './execute.js';
import { snapshotOf } from './table-views.js';

const HISTORY_DETAILS = [
  'operation',
  'operationParameters',
  'operationMetrics',
  'readVersion',
  'isBlindAppend',
  'engineInfo',
];

function cellOf(value: unknown): Cell {
  if (value === undefined || value === null) return null;
  if (typeof value === 'string') return { text: value, kind: 'string' };
  return { text: JSON.stringify(value), kind: typeof value === 'number' ? 'number' : 'json' };
}

export async function describeQuery(connection: DuckDBConnection, sql: string): Promise<QueryResult> {
  const prepared = await connection.prepare(sql);
  const rows = Array.from({ length: prepared.columnCount }, (_, at) => {
    const type = dataTypeOf(prepared.columnType(at));
    return [prepared.columnName(at), type ? sparkName(type) : String(prepared.columnType(at)).toLowerCase(), null].map(
      cellOf,
    );
  });
  return { columns: ['col_name', 'data_type', 'comment'], pages: [rows] };
}

function sparkName(type: DataType): string {
  if (type.kind === 'struct')
    return `struct<${type.fields.map((field) => `${field.name}:${sparkName(field.type)}`).join()}>`;
  if (type.kind === 'array') return `array<${sparkName(type.element)}>`;
  return type.kind === 'map' ? `map<${sparkName(type.key)},${sparkName(type.value)}>` : formatType(type).toLowerCase();
}

export async function describeHistory(store: ObjectStore, limit: number): Promise<QueryResult> {
  const latest = (await snapshotOf(store, {})).version;
  async function* pages(): AsyncGenerator<Cell[][]> {
    for await (const { version, timestamp, info } of historyOf(store, latest)) {
      if (latest - version >= limit) return;
      yield [[version, new Date(timestamp).toISOString(), ...HISTORY_DETAILS.map((name) => info[name])].map(cellOf)];
    }
  }
  return { columns: ['version', 'timestamp', ...HISTORY_DETAILS], pages: pages() };
}
