import type { DuckDBConnection } from '@duckdb/node-api';
import { withConnectionFor } from '../../engine/variants.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { withScratchFolder } from '../../storage/scratch.js';
import type { Compression } from '../../values/compression.js';
import type { Column } from '../../values/types.js';
import type { AddFile } from '../protocol/actions.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { openScan } from '../read/scan.js';
import { discardDataFiles } from './data-files.js';
import { fileSchemaOf, targetOf } from './write-target.js';

export interface NewFilesJob {
  store: ObjectStore;
  table: Snapshot;
  /** Those of the commit's new files. */
  columns: Column[];
  targetFileSize: number;
  /** The config's, which wins over the table's. */
  compression?: Compression | undefined;
}

/** Makes further files from the rows of each file that no commit names yet. After a throw, none of those is left. */
export async function fromNewFiles(
  { store, table: base, columns }: NewFilesJob,
  adds: AddFile[],
  make: (connection: DuckDBConnection, select: string, folder: string, add: AddFile) => Promise<AddFile[]>,
): Promise<AddFile[]> {
  const table = { ...base, columns, schema: fileSchemaOf(targetOf(base), columns) };
  const made: AddFile[] = [];
  try {
    for (const add of adds) {
      await withScratchFolder((folder) =>
        withConnectionFor(columns, async (connection) => {
          const { select } = await openScan({ connection, store, table, adds: [add], folder, forRewrite: true });
          made.push(...(await make(connection, select, folder, add)));
        }),
      );
    }
    return made;
  } catch (error) {
    await discardDataFiles(store, made).catch(() => undefined);
    throw error;
  }
}
