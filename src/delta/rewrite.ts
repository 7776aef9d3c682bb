/** Writes data files anew, one at a time, so that scratch space and memory are those of one file. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { withConnection } from '../engine/duckdb.js';
import type { ParquetFile } from '../engine/parquet-file.js';
import type { ObjectStore } from '../storage/object-store.js';
import { localFilesIn, withScratchFolder } from '../storage/scratch.js';
import type { Column } from '../values/types.js';
import { discardDataFiles, storeDataFiles } from './data-files.js';
import { storePathOf } from './paths.js';
import { scanSql } from './scan.js';
import type { AddFile, Snapshot } from './table.js';

export interface Rewritten {
  removes: AddFile[];
  adds: AddFile[];
}

/** Gets a query of one file's rows and a scratch folder. Returns the files to take its place, or undefined to keep it. */
export type FileRewriter = (
  connection: DuckDBConnection,
  select: string,
  folder: string,
) => Promise<ParquetFile[] | undefined>;

/** `columns` are those of the new files. Nothing is committed, and after a throw no new file is left. */
export async function rewriteFiles(
  store: ObjectStore,
  snapshot: Snapshot,
  columns: Column[],
  rewrite: FileRewriter,
  among: Iterable<AddFile> = snapshot.files.values(),
): Promise<Rewritten> {
  const done: Rewritten = { removes: [], adds: [] };
  try {
    for (const add of among) {
      await withScratchFolder(async (folder) => {
        const select = scanSql(snapshot, [add], await localFilesIn(folder, store, [storePathOf(store, add.path)]));
        const files = await withConnection((connection) => rewrite(connection, select, folder));
        if (!files) return;
        done.removes.push(add);
        done.adds.push(...(await storeDataFiles(store, files, columns)));
      });
    }
    return done;
  } catch (error) {
    await discardDataFiles(store, done.adds).catch(() => undefined);
    throw error;
  }
}

/** Lends a query of each data file's rows in turn. */
export async function readEachFile(
  store: ObjectStore,
  snapshot: Snapshot,
  read: (connection: DuckDBConnection, select: string) => Promise<void>,
): Promise<void> {
  await rewriteFiles(store, snapshot, [], (connection, select) => read(connection, select).then(() => undefined));
}
