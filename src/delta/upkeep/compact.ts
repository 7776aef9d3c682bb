/** Merges small data files, in one commit that changes no row. */
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { fileList } from '../../engine/sql.js';
import { withConnectionFor } from '../../engine/variants.js';
import { LandfallError, messageOf } from '../../errors.js';
import { vectorOf } from '../protocol/actions.js';
import { rowColumnsOf } from '../protocol/row-tracking.js';
import { statsOf } from '../protocol/stats.js';
import { openScan, partitionText } from '../read/scan.js';
import type { AddFile, DeltaTable, Snapshot } from '../table.js';
import { discardDataFiles } from '../write/data-files.js';
import { writeRows, type WriteSettings } from '../write/write-rows.js';
import type { Bin, CompactionPlanner } from './plan-compaction.js';
import { rearrange } from './rearrange.js';

export interface CompactionJob extends WriteSettings {
  table: DeltaTable;
  plan: CompactionPlanner;
  /** A local folder, which holds one merged file at a time. */
  scratch: string;
  signal?: AbortSignal;
}

export interface Compaction {
  filesRemoved: number;
  filesAdded: number;
  bytesRemoved: number;
  bytesAdded: number;
  /** That of the commit, or the latest if there was nothing to merge. Null while there is no table. */
  tableVersion: number | null;
}

/** After a throw, the table's rows are as they were. */
export async function compact(job: CompactionJob): Promise<Compaction> {
  const { removes, adds, tableVersion } = await rearrange(job.table, 'OPTIMIZE', async (base) => {
    const bins = job.plan(base.files.values(), job.targetFileSize);
    return { removes: bins.flat(), adds: bins.length > 0 ? await rewrite(job, base, bins) : [] };
  });
  const bytesOf = (files: AddFile[]): number => files.reduce((sum, { size }) => sum + size, 0);
  return {
    filesRemoved: removes.length,
    filesAdded: adds.length,
    bytesRemoved: bytesOf(removes),
    bytesAdded: bytesOf(adds),
    tableVersion,
  };
}

async function rewrite(job: CompactionJob, base: Snapshot, bins: Bin[]): Promise<AddFile[]> {
  const adds: AddFile[] = [];
  try {
    await mkdir(job.scratch, { recursive: true });
    for (const bin of bins) {
      const folder = await mkdtemp(join(job.scratch, 'compact-'));
      try {
        adds.push(...(await merge(job, base, bin, folder)));
      } finally {
        await rm(folder, { recursive: true, force: true });
      }
    }
    return adds;
  } catch (error) {
    await discardDataFiles(job.store, adds).catch(() => undefined);
    job.signal?.throwIfAborted();
    throw new LandfallError(`Cannot compact ${base.url}, so it is left as it was: ${messageOf(error)}`, {
      cause: error,
    });
  }
}

function merge(job: CompactionJob, base: Snapshot, bin: Bin, folder: string): Promise<AddFile[]> {
  const partitionValues = Object.fromEntries(
    base.partitionColumns.map((name) => [name, partitionText(base, name, bin[0]!)]),
  );
  // A bin that grows a little when it is rewritten should leave no small file behind.
  const writing = { ...job, table: base, columns: base.columns, targetFileSize: 2 * job.targetFileSize };
  return withInterruptibleConnection(base, job.signal, async (connection) => {
    const { select, files } = await openScan({
      connection,
      store: job.store,
      table: base,
      adds: bin,
      folder,
      forRewrite: true,
    });
    const rows = await countRows(connection, bin, files);
    job.signal?.throwIfAborted();
    return writeRows(connection, writing, {
      select,
      rows,
      from: bin,
      folder,
      hidden: rowColumnsOf(base),
      partitionValues,
    });
  });
}

/** Counts by the files' footers, without the deleted rows. A file that contradicts the log is damaged, and merging it would hide that. */
async function countRows(connection: DuckDBConnection, bin: Bin, inputs: string[]): Promise<number> {
  const result = await connection.runAndReadAll(
    `SELECT file_name, num_rows FROM parquet_file_metadata(${fileList(inputs)})`,
  );
  const footers = result.getRowsJS() as [string, bigint][];
  const logged = new Map(inputs.map((file, at) => [file, bin[at]!]));
  let total = 0;
  for (const [file, rows] of footers) {
    const add = logged.get(file);
    const numRecords = add && statsOf(add).numRecords;
    if (typeof numRecords === 'number' && numRecords !== Number(rows))
      throw new Error(`${add?.path} has ${rows} rows, but the log says ${numRecords}. Restore it from a backup.`);
    total += Number(rows) - ((add && vectorOf(add)?.cardinality) ?? 0);
  }
  return total;
}

function withInterruptibleConnection<T>(
  { columns }: Snapshot,
  signal: AbortSignal | undefined,
  work: (connection: DuckDBConnection) => Promise<T>,
): Promise<T> {
  return withConnectionFor(columns, async (connection): Promise<T> => {
    signal?.throwIfAborted();
    const interrupt = (): void => connection.interrupt();
    signal?.addEventListener('abort', interrupt);
    try {
      return await work(connection);
    } finally {
      signal?.removeEventListener('abort', interrupt);
    }
  });
}
