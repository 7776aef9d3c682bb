/** Writes data files anew, one at a time, so that scratch space and memory are those of one file. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier } from '../../engine/sql.js';
import type { Column } from '../../values/types.js';
import { createdFilesOf, type Rewritten } from '../commit/change.js';
import type { AddFile } from '../protocol/actions.js';
import { feedsChanges } from '../protocol/features.js';
import { rowColumnsOf } from '../protocol/row-tracking.js';
import { ROW, withFileScan } from '../read/scan.js';
import { storeChanges, type Changes } from './change-feed.js';
import { discardDataFiles } from './data-files.js';
import { writeRows, type WriteJob } from './write-rows.js';

export interface RewriteJob extends WriteJob {
  /** The columns that take another type, or go. Every row then counts as changed, and the commit as an overwrite. */
  redefines?: string[];
  among?: Iterable<AddFile>;
}

/** The rows that take a file's place. */
export interface KeptRows {
  /** With the job's columns, and each row's ROW. */
  select: string;
  rows: number;
  /** A condition on the file's rows, under the name `old`, that is true for those that are changed and not just copied. */
  isChanged?: string | undefined;
}

/** Gets a query of one file's rows, with ROW, and a scratch folder. Undefined keeps the file. */
export type FileRewriter = (
  connection: DuckDBConnection,
  select: string,
  folder: string,
  file: AddFile,
) => Promise<KeptRows | undefined>;

/** Nothing is committed, and after a throw no new file is left. */
export async function rewriteFiles(job: RewriteJob, rewrite: FileRewriter): Promise<Rewritten> {
  const { store, table, columns, redefines = [], among = table.files.values() } = job;
  const hidden = rowColumnsOf(table);
  // A column that goes no longer takes a place among those with statistics.
  const fields = table.schema.fields.filter((field) => columns.some(({ name }) => name === field.name));
  const afterwards = { ...job, table: { ...table, schema: { ...table.schema, fields } } };
  const done: Rewritten = { removes: [], adds: [], changeFiles: [] };
  try {
    for (const add of among) {
      await withFileScan(store, table, add, async (connection, old, folder) => {
        const kept = await rewrite(connection, old, folder, add);
        if (!kept) return;
        done.removes.push(add);
        const select = withRowIds(kept.select, old, columns, hidden, redefines.length > 0 ? 'true' : kept.isChanged);
        if (kept.rows > 0)
          done.adds.push(
            ...(await writeRows(connection, afterwards, { select, rows: kept.rows, from: [add], folder, hidden })),
          );
        if (!feedsChanges(table) || redefines.length > 0) return;
        const rows = await countChanges(connection, old, kept);
        done.changeFiles.push(
          ...(await storeChanges(connection, job, changesOf(old, kept), { rows, from: [add], folder })),
        );
      });
    }
    return done;
  } catch (error) {
    await discardDataFiles(store, createdFilesOf(done)).catch(() => undefined);
    throw error;
  }
}

/** Every row keeps its id. A changed one gives up its version, and so gets that of the commit. */
function withRowIds(
  select: string,
  old: string,
  columns: Column[],
  tracking: Column[],
  isChanged: string = 'false',
): string {
  if (tracking.length === 0) return select;
  const [id, version] = tracking.map(({ name }) => quoteIdentifier(name));
  return `SELECT ${columns.map(({ name }) => `kept.${quoteIdentifier(name)}`).join(', ')}, old.${id},
      CASE WHEN ${isChanged} THEN NULL ELSE old.${version} END AS ${version}
    FROM (${select}) AS kept JOIN (${old}) AS old USING (${ROW})`;
}

function changesOf(old: string, { select, isChanged }: KeptRows): Changes {
  const deleted = { delete: `FROM (${old}) AS old ANTI JOIN (${select}) AS kept USING (${ROW})` };
  if (isChanged === undefined) return deleted;
  const before = `FROM (${old}) AS old WHERE ${isChanged}`;
  return {
    ...deleted,
    update_preimage: before,
    update_postimage: `FROM (${select}) AS kept SEMI JOIN (${before}) AS changed USING (${ROW})`,
  };
}

/** A deleted row is one change, and a changed row two. */
async function countChanges(connection: DuckDBConnection, old: string, kept: KeptRows): Promise<number> {
  const counts = await connection.runAndReadAll(
    `SELECT count(*) + 2 * count(*) FILTER (${kept.isChanged ?? 'false'}) FROM (${old}) AS old`,
  );
  return Number(counts.getRows()[0]![0]) - kept.rows;
}
