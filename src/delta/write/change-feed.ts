/**
 * The files of the change data feed. A commit that has one is read by those alone, so they must hold all of its changes.
 * A commit without any is read as deleting the rows of its removes and inserting those of its adds.
 */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier } from '../../engine/sql.js';
import type { Column } from '../../values/types.js';
import type { AddFile } from '../protocol/actions.js';
import { fromNewFiles } from './new-files.js';
import { writeRows, type RowsToWrite, type WriteJob } from './write-rows.js';

const CHANGE_TYPE: Column = { name: '_change_type', type: { kind: 'string' } };

/** For each kind of change, a query that gives some of the columns by name. */
export type Changes = Partial<Record<'insert' | 'delete' | 'update_preimage' | 'update_postimage', string>>;

export function storeChanges(
  connection: DuckDBConnection,
  job: WriteJob,
  changes: Changes,
  rows: Omit<RowsToWrite, 'select'>,
): Promise<AddFile[]> {
  const select = Object.entries(changes)
    .map(([type, query]) => `SELECT *, '${type}' AS ${quoteIdentifier(CHANGE_TYPE.name)} FROM (${query})`)
    .join(' UNION ALL BY NAME ');
  return writeRows(connection, job, { ...rows, select, hidden: [CHANGE_TYPE], kind: 'changes' });
}

/** Change files for the rows of new data files, which no commit names yet. After a throw, none is left. */
export function storeInserts(job: WriteJob, adds: AddFile[]): Promise<AddFile[]> {
  return fromNewFiles(job, adds, (connection, rows) => storeChanges(connection, job, { insert: rows.select }, rows));
}
