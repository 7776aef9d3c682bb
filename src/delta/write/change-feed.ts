/**
 * The files of the change data feed. A commit that has one is read by those alone, so they must hold all of its changes.
 * A commit without any is read as deleting the rows of its removes and inserting those of its adds.
 */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier } from '../../engine/sql.js';
import { writeParquet } from '../../engine/write-parquet.js';
import type { Column } from '../../values/types.js';
import type { AddFile } from '../protocol/actions.js';
import { compressionFor } from './compression.js';
import { storeDataFiles } from './data-files.js';
import { fromNewFiles, type NewFilesJob } from './new-files.js';
import { targetOf } from './write-target.js';

const CHANGE_TYPE: Column = { name: '_change_type', type: { kind: 'string' } };

type ChangeType = 'insert' | 'delete' | 'update_preimage' | 'update_postimage';

/** Each query gives some of the columns, by name. */
export async function storeChanges(
  connection: DuckDBConnection,
  { store, table, columns, targetFileSize, compression }: NewFilesJob,
  changes: Partial<Record<ChangeType, string>>,
  folder: string,
): Promise<AddFile[]> {
  const selects = Object.entries(changes).map(
    ([type, select]) => `SELECT *, '${type}' AS ${quoteIdentifier(CHANGE_TYPE.name)} FROM (${select})`,
  );
  const files = await writeParquet(connection, {
    select: selects.join(' UNION ALL BY NAME '),
    columns: [...columns, CHANGE_TYPE],
    partitionBy: table.partitionColumns,
    targetFileSize,
    compression: compressionFor(table, compression),
    folder,
  });
  return storeDataFiles(store, files, columns, targetOf(table), 'changes');
}

/** Change files for the rows of new data files, which no commit names yet. After a throw, none is left. */
export function storeInserts(job: NewFilesJob, adds: AddFile[]): Promise<AddFile[]> {
  return fromNewFiles(job, adds, (connection, select, folder) =>
    storeChanges(connection, job, { insert: select }, folder),
  );
}
