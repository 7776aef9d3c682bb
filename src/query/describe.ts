/** DESCRIBE, DESCRIBE HISTORY and SHOW TABLES, under Databricks' column names. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { historyOf } from '../delta/log/history.js';
import { dataTypeOf } from '../engine/data-type.js';
import { sparkName } from '../sql/dialect/sql-type.js';
import type { ObjectStore } from '../storage/object-store.js';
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

/** The tables that have names, and the user's views. */
export async function showTables(connection: DuckDBConnection, tables: string[]): Promise<QueryResult> {
  const views = await connection.runAndReadAll(
    "SELECT view_name FROM duckdb_views() WHERE NOT internal AND NOT regexp_full_match(view_name, 'landfall_\\d+_\\d+')",
  );
  const row = (name: unknown, isTemporary: boolean): Cell[] => ['', name, isTemporary].map(cellOf);
  const rows = [
    ...tables.sort().map((name) => row(name, false)),
    ...views
      .getRows()
      .flat()
      .sort()
      .map((name) => row(name, true)),
  ];
  return { columns: ['database', 'tableName', 'isTemporary'], pages: [rows] };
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
