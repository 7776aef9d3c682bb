/** Makes Delta tables and Parquet files visible to DuckDB. */
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { historyOf } from '../delta/history.js';
import { storePathOf } from '../delta/paths.js';
import { partitionValue, scanSql } from '../delta/scan.js';
import { DeltaTable, type AddFile, type Snapshot } from '../delta/table.js';
import { fileList, quoteIdentifier } from '../engine/sql.js';
import { ConfigError, LandfallError } from '../errors.js';
import { foldCase } from '../schema/names.js';
import type { TableUse } from '../sql/dialect/scope.js';
import type { ObjectStore } from '../storage/object-store.js';
import { localFilesIn } from '../storage/scratch.js';
import { parseTimestamp } from '../values/time.js';
import { duckError } from './errors.js';

export async function snapshotOf(store: ObjectStore, { version, timestamp }: TableUse): Promise<Snapshot> {
  const table = new DeltaTable(store);
  const snapshot = await (version === undefined ? table.refresh() : table.snapshotAt(version));
  if (!snapshot)
    throw new LandfallError(
      `There is no Delta table at ${store.urlOf('')}. Check the path, or load files first with \`landfall run\`.`,
    );
  if (timestamp === undefined) return snapshot;
  const microseconds = parseTimestamp(timestamp, 'UTC');
  if (microseconds === undefined) throw new ConfigError(`${timestamp} is no time. Write it as 2031-01-02 03:04:05.`);
  for await (const commit of historyOf(store, snapshot.version)) {
    if (commit.timestamp <= microseconds / 1000n) return table.snapshotAt(commit.version);
  }
  throw new LandfallError(
    `The log of ${snapshot.url} does not reach back to ${timestamp}. DESCRIBE HISTORY shows what it has.`,
  );
}

export class TableViews {
  /** By view: the version that a statement was bound to, and so must read. */
  private readonly bound = new Map<string, Snapshot>();

  constructor(
    private readonly connection: DuckDBConnection,
    private readonly scratch: string,
  ) {}

  async delta(view: string, store: ObjectStore, use: TableUse, isEmpty: boolean = false): Promise<void> {
    const snapshot = this.bound.get(view) ?? (await snapshotOf(store, use));
    if (isEmpty) this.bound.set(view, snapshot);
    else this.bound.delete(view);
    const adds = isEmpty ? [] : await this.wantedFiles(snapshot, use);
    const files = await localFilesIn(
      this.folderOf(store),
      store,
      adds.map((add) => storePathOf(store, add.path)),
    );
    await this.create(view, scanSql(snapshot, adds, files), `version ${snapshot.version} of ${snapshot.url}`);
  }

  async parquet(view: string, store: ObjectStore, paths: string[]): Promise<void> {
    const files = await localFilesIn(this.folderOf(store), store, paths);
    await this.create(
      view,
      `FROM read_parquet(${fileList(files)}, union_by_name = true, hive_partitioning = false)`,
      store.urlOf(''),
    );
  }

  /** Asks each filter of the partition values alone. One that needs another column fails to bind, and skips nothing. */
  private async wantedFiles({ files, columns, partitionColumns }: Snapshot, { filters }: TableUse): Promise<AddFile[]> {
    let adds = [...files.values()];
    const partitions = columns.filter(({ name }) =>
      partitionColumns.some((other) => foldCase(other) === foldCase(name)),
    );
    for (const condition of partitions.length > 0 ? (filters?.conditions ?? []) : []) {
      const values = partitions.map((column) => `${partitionValue(column, adds)} AS ${quoteIdentifier(column.name)}`);
      const rows = `SELECT file_index AS ";file", ${values.join(', ')} FROM range(${adds.length}) AS files(file_index)`;
      const kept = await this.connection
        .runAndReadAll(`SELECT ";file" FROM (${rows}) AS ${filters!.alias} WHERE ${condition}`)
        .catch(() => undefined);
      if (kept) adds = kept.getRows().map(([at]) => adds[Number(at)]!);
    }
    return adds;
  }

  private async create(view: string, select: string, what: string): Promise<void> {
    try {
      await this.connection.run(`CREATE OR REPLACE VIEW ${quoteIdentifier(view)} AS ${select}`);
    } catch (error) {
      throw new LandfallError(`Cannot query ${what}: ${duckError(error).message}`);
    }
  }

  private folderOf(store: ObjectStore): string {
    return join(this.scratch, createHash('sha256').update(store.urlOf('')).digest('hex'));
  }
}
