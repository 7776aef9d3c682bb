/**
 * Tells a pipeline's rows from those of other pipelines and engines, by where they came from. In this order:
 *
 * 1. The data file's tag, if one pipeline appended all of its rows.
 * 2. `_ingested_at`, if it is the time of a batch in some pipeline's history.
 * 3. `_source_file`, for a row from before the history began, as in a table that was copied, and for one without a time
 *    unless another pipeline has loaded that file too.
 * 4. For a row with neither column: whether the log shows another writer adding rows.
 */
import type { DuckDBConnection } from '@duckdb/node-api';
import { CheckpointError } from '../../checkpoint/errors.js';
import type { BatchRecord } from '../../checkpoint/records.js';
import { isOnlyWriter } from '../../delta/log/history.js';
import { appendedBy } from '../../delta/protocol/appended-by.js';
import type { AddFile, Snapshot } from '../../delta/table.js';
import { isOneOfTimes, quoteString } from '../../engine/sql.js';
import type { Context } from '../context.js';
import { keysOfUrl, urlsOf } from '../file-keys.js';
import { batchesOf } from './history/folding.js';
import { appIdOf, manifestsOf, pipelinesOf, type PipelineHistory } from './history/pipeline-history.js';
import { INGESTED_AT, LOOKUP_COLUMNS, SOURCE_FILE } from './write-settings.js';

/** Conditions on a row's `_source_file`. */
export interface PathTests {
  /** It names a file that the history knows as loaded. */
  isLoaded: string;
  /** It names such a file, or one that is being reloaded. */
  isOfSource: string;
}

export class OwnRows {
  /** SQL for the two columns, or for NULL where the table lacks them. */
  readonly url: string;
  readonly time: string;
  /** When the pipeline's history began, in epoch milliseconds. Infinity while it has none. */
  readonly historyStart: number;
  /** SQL that is true for a row whose time is from before that. */
  readonly isOlder: string;
  private readonly isShared: boolean;
  private readonly hasOwnTime: string;
  private otherUrls: Promise<Set<string>> | undefined;
  private logVerdict: ReturnType<typeof isOnlyWriter> | undefined;

  private constructor(
    private readonly context: Context,
    private readonly history: PipelineHistory,
    private readonly table: Snapshot,
    /** The times of other pipelines' batches. Undefined if one's history cannot be read. */
    private readonly otherTimes: number[] | undefined,
  ) {
    const column = (name: string, kind: string, type: string): string =>
      table.columns.some((each) => each.name === name && each.type.kind === kind) ? name : `NULL::${type}`;
    this.url = column(SOURCE_FILE, 'string', 'VARCHAR');
    this.time = column(INGESTED_AT, 'timestamp', 'TIMESTAMPTZ');
    this.historyStart = context.ledger.history.startedAt() ?? Infinity;
    this.isOlder =
      this.historyStart === Infinity ? `${this.time} IS NOT NULL` : `epoch_ms(${this.time}) < ${this.historyStart}`;
    this.hasOwnTime = isOneOfTimes(this.time, context.ledger.history.loadTimes());
    this.isShared = pipelinesOf(table).some((name) => name !== history.name);
  }

  static async of(context: Context, history: PipelineHistory, table: Snapshot): Promise<OwnRows> {
    const times: number[] = [];
    try {
      for await (const { startedAt } of otherBatches(history, table)) times.push(startedAt);
      return new OwnRows(context, history, table, times);
    } catch (error) {
      if (!(error instanceof CheckpointError)) throw error;
      return new OwnRows(context, history, table, undefined);
    }
  }

  /** A condition on the rows of one data file, which `select` gives. `paths` spares a look at them. */
  async condition(connection: DuckDBConnection, select: string, file: AddFile, paths?: PathTests): Promise<string> {
    const { url, time, isShared, isOlder, otherTimes } = this;
    const application = this.applicationOf(file);
    if (application !== undefined) return String(application === appIdOf(this.history.name));

    const { isLoaded, isOfSource } = paths ?? (await this.pathTests(connection, select));
    const isOfNoHistory = otherTimes ? `NOT ${isOneOfTimes(time, otherTimes)}` : 'false';
    // Two pipelines can start a batch in the same millisecond, so beside another the path counts too.
    return `coalesce(CASE
      WHEN ${time} IS NULL AND ${url} IS NULL THEN ${await this.ownsUntraced(connection, select, file)}
      WHEN ${time} IS NULL THEN ${isShared ? `${isLoaded} AND NOT ${await this.isDisputed(connection, select, file)}` : isOfSource}
      WHEN ${this.hasOwnTime} THEN ${isShared ? `${url} IS NULL OR ${isLoaded}` : 'true'}
      ELSE ${isOlder} AND ${isOfNoHistory} AND ${isOfSource} END, false)`;
  }

  /** A condition that is true for a row that has no time, and whose file another pipeline has loaded. */
  async isDisputed(connection: DuckDBConnection, select: string, file: AddFile): Promise<string> {
    if (!this.isShared || this.applicationOf(file) !== undefined) return 'false';
    const untimed = await this.urlsWhere(connection, select, `${this.time} IS NULL`);
    if (untimed.length === 0) return 'false';
    const others = this.otherTimes && (await (this.otherUrls ??= urlsLoadedBy(otherBatches(this.history, this.table))));
    return `(${this.time} IS NULL AND ${this.hasUrlAmong(untimed.filter((url) => others?.has(url) ?? true))})`;
  }

  /** By the file's tag, unless that is from the history of another table. */
  private applicationOf(file: AddFile): string | undefined {
    const application = appendedBy(file);
    return application && (application === appIdOf(this.history.name) || this.table.transactions.has(application))
      ? application
      : undefined;
  }

  private async urlsWhere(connection: DuckDBConnection, select: string, condition: string): Promise<string[]> {
    const urls = await connection.runAndReadAll(
      `SELECT DISTINCT ${this.url} FROM (${select}) WHERE ${condition} AND ${this.url} IS NOT NULL`,
    );
    return urls.getRows().flat() as string[];
  }

  private hasUrlAmong(urls: string[]): string {
    return `${this.url} IN (SELECT unnest(from_json(${quoteString(JSON.stringify(urls))}, '["VARCHAR"]')))`;
  }

  private async pathTests(connection: DuckDBConnection, select: string): Promise<PathTests> {
    const { ledger } = this.context;
    const origin = ledger.get('origin')!;
    const matters = this.isShared ? 'true' : `NOT coalesce(${this.hasOwnTime}, false)`;
    const loaded = (await this.urlsWhere(connection, select, matters)).filter((url) =>
      keysOfUrl(origin, url).some((key) => ledger.files.get(key)?.loadedVersion),
    );
    const isLoaded = this.hasUrlAmong(loaded);
    return { isLoaded, isOfSource: isLoaded };
  }

  /** Whether the file's rows that have neither column are the pipeline's. */
  private async ownsUntraced(connection: DuckDBConnection, select: string, file: AddFile): Promise<boolean> {
    if (this.isShared) return false;
    const untraced = await connection.runAndReadAll(
      `SELECT 1 FROM (${select}) WHERE ${this.time} IS NULL AND ${this.url} IS NULL LIMIT 1`,
    );
    if (untraced.currentRowCount === 0) return false;
    const { store, name } = this.history;
    const verdict = await (this.logVerdict ??= isOnlyWriter(store, this.table.version, appIdOf(name)));
    if (verdict !== 'as far as the log goes') return verdict === 'yes';
    // A file from before the tag is then the pipeline's, if it writes such rows at all.
    const writesUntraced = !this.context.config.shape.metadata.some((each) => LOOKUP_COLUMNS.includes(each));
    return writesUntraced && appendedBy(file) === undefined;
  }
}

async function* otherBatches({ name, store }: PipelineHistory, table: Snapshot): AsyncGenerator<BatchRecord> {
  for (const other of pipelinesOf(table).filter((each) => each !== name))
    for await (const manifest of manifestsOf(store, table, other)) yield* batchesOf(manifest);
}

async function urlsLoadedBy(batches: AsyncIterable<BatchRecord>): Promise<Set<string>> {
  const urls = new Set<string>();
  for await (const { origin, files } of batches)
    for (const { key, status } of files) if (status === 'loaded') for (const url of urlsOf(origin, key)) urls.add(url);
  return urls;
}
