import type { DuckDBConnection } from '@duckdb/node-api';
import type { AddFile } from '../protocol/actions.js';
import { liveRowsOf } from '../protocol/stats.js';
import { withFileScan } from '../read/scan.js';
import { discardDataFiles } from './data-files.js';
import type { RowsToWrite, WriteJob } from './write-rows.js';
import { fileSchemaOf, targetOf } from './write-target.js';

/** Makes further files from the rows of each file that no commit names yet. After a throw, none of those is left. */
export async function fromNewFiles(
  { store, table: base, columns }: WriteJob,
  adds: AddFile[],
  make: (connection: DuckDBConnection, rows: RowsToWrite) => Promise<AddFile[]>,
): Promise<AddFile[]> {
  const table = { ...base, columns, schema: fileSchemaOf(targetOf(base), columns) };
  const made: AddFile[] = [];
  try {
    for (const add of adds) {
      await withFileScan(store, table, add, async (connection, select, folder) => {
        made.push(...(await make(connection, { select, rows: liveRowsOf(add)!, from: [add], folder })));
      });
    }
    return made;
  } catch (error) {
    await discardDataFiles(store, made).catch(() => undefined);
    throw error;
  }
}
