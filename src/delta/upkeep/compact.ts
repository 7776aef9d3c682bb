/** Merges small data files, in one commit that changes no row. */
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { ParquetFile } from '../../engine/parquet-file.js';
import { fileList } from '../../engine/sql.js';
import { withConnectionFor } from '../../engine/variants.js';
import { writeParquet } from '../../engine/write-parquet.js';
import { LandfallError, messageOf } from '../../errors.js';
import type { ObjectStore } from '../../storage/object-store.js';
import type { Compression } from '../../values/compression.js';
import { vectorOf } from '../protocol/actions.js';
import { rowColumnsOf } from '../protocol/row-tracking.js';
import { statsOf } from '../protocol/stats.js';
import { openScan, partitionText } from '../read/scan.js';
import type { AddFile, DeltaTable, Snapshot } from '../table.js';
import { compressionFor } from '../write/compression.js';
import { discardDataFiles, storeDataFiles } from '../write/data-files.js';
import { targetOf } from '../write/write-target.js';
import type { Bin, CompactionPlanner } from './plan-compaction.js';
import { rearrange } from './rearrange.js';

export interface CompactionJob {
  store: ObjectStore;
  table: DeltaTable;
  plan: CompactionPlanner;
  targetFileSize: number;
  /** The config's, which wins over the table's. */
  compression?: Compression | undefined;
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
  const { removes, adds, tableVersion } = await rearrange(job, 'OPTIMIZE', async (base) => {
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
        const files = await merge(job, base, bin, folder);
        adds.push(...(await storeDataFiles(job.store, files, base.columns, targetOf(base))));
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

function merge(job: CompactionJob, base: Snapshot, bin: Bin, folder: string): Promise<ParquetFile[]> {
  const partitions = new Set(base.partitionColumns.map((name) => name.toLowerCase()));
  const columns = base.columns.filter(({ name }) => !partitions.has(name.toLowerCase()));
  const partitionValues = Object.fromEntries(
    base.partitionColumns.map((name) => [name, partitionText(base, name, bin[0]!)]),
  );
  return withInterruptibleConnection(base, job.signal, async (connection): Promise<ParquetFile[]> => {
    const scan = await openScan({ connection, store: job.store, table: base, adds: bin, folder, forRewrite: true });
    const expected = await countRows(connection, bin, scan.files);
    job.signal?.throwIfAborted();
    const files = await writeParquet(connection, {
      select: scan.select,
      columns: [...columns, ...rowColumnsOf(base)],
      partitionBy: [],
      folder,
      // A bin that grows a little when it is rewritten should leave no small file behind.
      targetFileSize: 2 * job.targetFileSize,
      compression: compressionFor(base, job.compression),
    });
    const written = files.reduce((sum, { rows }) => sum + rows, 0);
    if (written !== expected) throw new Error(`read ${expected} rows but wrote ${written}. This is a bug in Landfall.`);
    return files.map((file) => ({ ...file, partitionValues }));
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
