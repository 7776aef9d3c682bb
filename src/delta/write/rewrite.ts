/** Writes data files anew, one at a time, so that scratch space and memory are those of one file. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier } from '../../engine/sql.js';
import { withConnectionFor } from '../../engine/variants.js';
import { writeParquet } from '../../engine/write-parquet.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { withScratchFolder } from '../../storage/scratch.js';
import type { Column } from '../../values/types.js';
import { feedsChanges } from '../protocol/features.js';
import { rowColumnsOf } from '../protocol/row-tracking.js';
import { openScan, ROW, type Scan } from '../read/scan.js';
import type { AddFile, Snapshot } from '../table.js';
import { storeChanges } from './change-feed.js';
import { compressionFor } from './compression.js';
import { discardDataFiles, storeDataFiles } from './data-files.js';
import type { NewFilesJob } from './new-files.js';
import { targetOf } from './write-target.js';

export interface Rewritten {
  removes: AddFile[];
  adds: AddFile[];
  changeFiles: AddFile[];
}

export interface RewriteJob extends NewFilesJob {
  /** The columns that take another type, or go. Every row then counts as changed, and the commit as an overwrite. */
  redefines?: string[];
  among?: Iterable<AddFile>;
}

/** The rows that take a file's place. */
export interface NewRows {
  /** With the job's columns, and each row's ROW. */
  select: string;
  rows: number;
  /** A condition on the file's rows, under the name `old`, that is true for those that are changed and not just copied. */
  isChanged?: string;
}

/** Gets a query of one file's rows, with ROW, and a scratch folder. Undefined keeps the file. */
export type FileRewriter = (
  connection: DuckDBConnection,
  select: string,
  folder: string,
) => Promise<NewRows | undefined>;

/** Nothing is committed, and after a throw no new file is left. */
export async function rewriteFiles(job: RewriteJob, rewrite: FileRewriter): Promise<Rewritten> {
  const { store, table, among = table.files.values() } = job;
  const done: Rewritten = { removes: [], adds: [], changeFiles: [] };
  try {
    for (const add of among) {
      await withFileScan(store, table, add, async (connection, scan, folder) => {
        const rows = await rewrite(connection, scan.select, folder);
        if (!rows) return;
        done.removes.push(add);
        if (rows.rows > 0) done.adds.push(...(await storeRows(connection, job, scan, rows, folder)));
        if (feedsChanges(table) && !job.redefines?.length)
          done.changeFiles.push(...(await storeChanges(connection, job, changesOf(scan, rows), folder)));
      });
    }
    return done;
  } catch (error) {
    await discardDataFiles(store, newFilesOf(done)).catch(() => undefined);
    throw error;
  }
}

export function newFilesOf({ adds, changeFiles = [] }: { adds: AddFile[]; changeFiles?: AddFile[] }): AddFile[] {
  return [...adds, ...changeFiles];
}

/** Lends a query of each data file's rows in turn. */
export async function readEachFile(
  store: ObjectStore,
  table: Snapshot,
  read: (connection: DuckDBConnection, select: string) => Promise<void>,
): Promise<void> {
  for (const add of table.files.values())
    await withFileScan(store, table, add, (connection, { select }) => read(connection, select));
}

function withFileScan(
  store: ObjectStore,
  table: Snapshot,
  add: AddFile,
  work: (connection: DuckDBConnection, scan: Scan, folder: string) => Promise<void>,
): Promise<void> {
  return withScratchFolder((folder) =>
    withConnectionFor(table.columns, async (connection) =>
      work(connection, await openScan({ connection, store, table, adds: [add], folder, forRewrite: true }), folder),
    ),
  );
}

async function storeRows(
  connection: DuckDBConnection,
  { store, table, columns, redefines = [], targetFileSize, compression }: RewriteJob,
  scan: Scan,
  { select, rows, isChanged = 'false' }: NewRows,
  folder: string,
): Promise<AddFile[]> {
  const tracking = rowColumnsOf(table);
  const files = await writeParquet(connection, {
    select: withRowIds(select, scan.select, { columns, tracking }, redefines.length > 0 ? 'true' : isChanged),
    columns: [...columns, ...tracking],
    partitionBy: table.partitionColumns,
    targetFileSize,
    compression: compressionFor(table, compression),
    folder,
  });
  if (files.reduce((sum, file) => sum + file.rows, 0) !== rows)
    throw new Error('A rewrite changed the number of rows; nothing was committed. This is a bug in Landfall.');
  const target = targetOf(table);
  // A column that the rewrite removes no longer takes a place among those with statistics.
  const fields = target.indexing.fields.filter((field) => columns.some(({ name }) => name === field.name));
  return storeDataFiles(store, files, columns, { ...target, indexing: { ...target.indexing, fields } });
}

/** Every row keeps its id. A changed one gives up its version, and so gets that of the commit. */
function withRowIds(
  select: string,
  old: string,
  { columns, tracking }: { columns: Column[]; tracking: Column[] },
  isChanged: string,
): string {
  if (tracking.length === 0) return select;
  const [id, version] = tracking.map(({ name }) => quoteIdentifier(name));
  return `SELECT ${columns.map(({ name }) => `kept.${quoteIdentifier(name)}`).join(', ')}, old.${id},
      CASE WHEN ${isChanged} THEN NULL ELSE old.${version} END AS ${version}
    FROM (${select}) AS kept JOIN (${old}) AS old USING (${ROW})`;
}

function changesOf(scan: Scan, { select, isChanged }: NewRows): Parameters<typeof storeChanges>[2] {
  const deleted = { delete: `FROM (${scan.select}) AS old ANTI JOIN (${select}) AS kept USING (${ROW})` };
  if (isChanged === undefined) return deleted;
  const before = `FROM (${scan.select}) AS old WHERE ${isChanged}`;
  return {
    ...deleted,
    update_preimage: before,
    update_postimage: `FROM (${select}) AS kept SEMI JOIN (${before}) AS changed USING (${ROW})`,
  };
}
