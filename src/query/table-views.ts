/** Makes Delta tables, Parquet files and documents visible to DuckDB. */
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { historyOf } from '../delta/log/history.js';
import { noRows, openScan, partitionValue } from '../delta/read/scan.js';
import { ANY_ROW, mayMatch, type Filter } from '../delta/read/skipping.js';
import { DeltaTable, type AddFile, type Snapshot } from '../delta/table.js';
import { quoteIdentifier, readParquet } from '../engine/sql.js';
import { withDuckVariants } from '../engine/variants.js';
import { ConfigError, LandfallError } from '../errors.js';
import { foldCase } from '../schema/names.js';
import type { TableUse } from '../sql/dialect/scope.js';
import type { ObjectStore } from '../storage/object-store.js';
import { localFilesIn } from '../storage/scratch.js';
import { parseTimestamp } from '../values/time.js';
import { holdsVariant } from '../values/types.js';
import { selectDocuments, type DocumentReader } from './documents.js';
import { duckError } from './errors.js';
import { planScans, type PlannedScans } from './planned-filters.js';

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

/** Holds an empty table for each Delta view. A statement is bound and planned against those, before any file is fetched. */
const STAND_INS = 'landfall_stand_ins';

interface DeltaView {
  store: ObjectStore;
  /** The version that the view was bound to, and so must read. */
  snapshot: Snapshot;
  use: TableUse;
  /** A view of the user's reads it, so it outlives its statement. */
  isLasting: boolean;
  isFilled: boolean;
}

export class TableViews {
  private readonly views = new Map<string, DeltaView>();

  /** With `hasDuckVariants`, a variant column has DuckDB's own type. */
  constructor(
    private readonly connection: DuckDBConnection,
    private readonly scratch: string,
    private readonly hasDuckVariants: boolean,
  ) {}

  /** Makes a view that has the table's columns and no rows yet. */
  async declare(view: string, store: ObjectStore, use: TableUse): Promise<void> {
    const known = this.views.get(view);
    if (known) return void (known.use = use);
    const snapshot = await snapshotOf(store, use);
    const delta = { store, snapshot, use, isLasting: false, isFilled: false };
    await this.connection.run(
      `CREATE SCHEMA IF NOT EXISTS ${STAND_INS}; CREATE OR REPLACE TABLE ${standIn(view)} AS ${noRows(snapshot.columns)}`,
    );
    await this.show(view, delta, `FROM ${standIn(view)}`);
    this.views.set(view, delta);
  }

  /** Lets the views of this statement serve later ones. */
  keep(names: string[]): void {
    for (const name of names) if (this.views.has(name)) this.views.get(name)!.isLasting = true;
  }

  async beginStatement(): Promise<void> {
    for (const [view, delta] of this.views) {
      if (!delta.isLasting) this.views.delete(view);
      else if (delta.isFilled) await this.show(view, delta, `FROM ${standIn(view)}`);
      delta.isFilled = false;
    }
  }

  /** Text is DuckDB's reason for giving no plan. */
  plan(sql: string): Promise<PlannedScans | string> {
    return planScans(this.connection, sql, STAND_INS);
  }

  /** Gives each view the files that the planned scans may need, and without a plan all of them. */
  async fill(scans?: PlannedScans): Promise<void> {
    for (const [view, delta] of this.views) {
      const planned = scans?.get(view);
      if (scans && !planned && delta.isLasting) continue;
      const names = delta.snapshot.columns.map(({ name }) => name);
      await this.fillOne(view, planned && { kind: 'or', parts: planned.map((filterFor) => filterFor(names)) });
    }
  }

  async fillOne(view: string, filter: Filter = ANY_ROW): Promise<void> {
    const delta = this.views.get(view)!;
    if (delta.isFilled) return;
    const { store, snapshot: table, use } = delta;
    const adds = await this.inWantedPartitions(
      table,
      [...table.files.values()].filter((add) => mayMatch(table, add, filter)),
      use,
    );
    const { connection } = this;
    await this.show(
      view,
      delta,
      (await openScan({ connection, store, table, adds, folder: this.folderOf(store) })).select,
    );
    delta.isFilled = true;
  }

  private show(view: string, { snapshot }: DeltaView, select: string): Promise<void> {
    const replaced = snapshot.columns.flatMap(({ name, type }) =>
      this.hasDuckVariants && holdsVariant(type)
        ? `${withDuckVariants(quoteIdentifier(name), type)} AS ${quoteIdentifier(name)}`
        : [],
    );
    const rows = replaced.length > 0 ? `SELECT * REPLACE (${replaced.join(', ')}) FROM (${select})` : select;
    return this.create(view, rows, `version ${snapshot.version} of ${snapshot.url}`);
  }

  async parquet(view: string, store: ObjectStore, paths: string[]): Promise<void> {
    const files = await localFilesIn(this.folderOf(store), store, paths);
    await this.create(view, `FROM ${readParquet(files, 'union_by_name = true')}`, store.urlOf(''));
  }

  async documents(view: string, read: DocumentReader, asText: boolean): Promise<void> {
    await this.create(view, await selectDocuments(read, join(this.scratch, `${view}.json`), asText), 'the documents');
  }

  /** Asks each filter of the partition values alone. One that needs another column fails to bind, and skips nothing. */
  private async inWantedPartitions(table: Snapshot, adds: AddFile[], { filters }: TableUse): Promise<AddFile[]> {
    const { columns, partitionColumns } = table;
    const partitions = columns.filter(({ name }) =>
      partitionColumns.some((other) => foldCase(other) === foldCase(name)),
    );
    for (const condition of partitions.length > 0 ? (filters?.conditions ?? []) : []) {
      const values = partitions.map(
        (column) => `${partitionValue(table, column, adds)} AS ${quoteIdentifier(column.name)}`,
      );
      const rows = `SELECT file_index AS ";file", ${values.join(', ')} FROM range(${adds.length}) AS scan(file_index)`;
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

function standIn(view: string): string {
  return `${STAND_INS}.${quoteIdentifier(view)}`;
}
