/**
 * Tells a pipeline's rows from those of other pipelines and engines, by where they came from. In this order:
 *
 * 1. The data file's tag, if one pipeline appended all of its rows.
 * 2. `_ingested_at`, if it is the time of a batch in some pipeline's history.
 * 3. `_source_file`, for a row without a time, or from before the history began, as in a table that was copied.
 * 4. For a row with neither column: whether the log shows another writer adding rows.
 */
import type { DuckDBConnection } from '@duckdb/node-api';
import { CheckpointError } from '../../checkpoint/errors.js';
import { isOnlyWriter } from '../../delta/log/history.js';
import { appendedBy } from '../../delta/protocol/appended-by.js';
import type { AddFile, Snapshot } from '../../delta/table.js';
import { isOneOfTimes, quoteString } from '../../engine/sql.js';
import type { Context } from '../context.js';
import { keysOfUrl } from '../file-keys.js';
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
  private readonly isShared: boolean;
  private readonly hasOwnTime: string;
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
    this.hasOwnTime = isOneOfTimes(this.time, context.ledger.history.loadTimes());
    this.isShared = pipelinesOf(table).some((name) => name !== history.name);
  }

  static async of(context: Context, history: PipelineHistory, table: Snapshot): Promise<OwnRows> {
    const times: number[] = [];
    try {
      for (const other of pipelinesOf(table).filter((name) => name !== history.name))
        for await (const manifest of manifestsOf(history.store, table, other))
          for (const { startedAt } of batchesOf(manifest)) times.push(startedAt);
      return new OwnRows(context, history, table, times);
    } catch (error) {
      if (!(error instanceof CheckpointError)) throw error;
      return new OwnRows(context, history, table, undefined);
    }
  }

  /** A condition on the rows of one data file, which `select` gives. `paths` spares a look at them. */
  async condition(connection: DuckDBConnection, select: string, file: AddFile, paths?: PathTests): Promise<string> {
    const { url, time, isShared, historyStart, otherTimes } = this;
    const application = appendedBy(file);
    if (application === appIdOf(this.history.name)) return 'true';
    if (application && this.table.transactions.has(application)) return 'false';

    const { isLoaded, isOfSource } = paths ?? (await this.pathTests(connection, select));
    const isOlder = historyStart === Infinity ? 'true' : `epoch_ms(${time}) < ${historyStart}`;
    const isOfNoHistory = otherTimes ? `NOT ${isOneOfTimes(time, otherTimes)}` : 'false';
    // Two pipelines can start a batch in the same millisecond, so beside another the path counts too.
    return `coalesce(CASE
      WHEN ${time} IS NULL AND ${url} IS NULL THEN ${await this.ownsUntraced(connection, select, file)}
      WHEN ${time} IS NULL THEN ${isShared ? isLoaded : isOfSource}
      WHEN ${this.hasOwnTime} THEN ${isShared ? `${url} IS NULL OR ${isLoaded}` : 'true'}
      ELSE ${isOlder} AND ${isOfNoHistory} AND ${isOfSource} END, false)`;
  }

  private async pathTests(connection: DuckDBConnection, select: string): Promise<PathTests> {
    const { url } = this;
    const { ledger } = this.context;
    const origin = ledger.get('origin')!;
    const matters = this.isShared ? 'true' : `NOT coalesce(${this.hasOwnTime}, false)`;
    const urls = await connection.runAndReadAll(
      `SELECT DISTINCT ${url} FROM (${select}) WHERE ${matters} AND ${url} IS NOT NULL`,
    );
    const loaded = (urls.getRows().flat() as string[]).filter((each) =>
      keysOfUrl(origin, each).some((key) => ledger.files.get(key)?.loadedVersion),
    );
    const isLoaded = `${url} IN (SELECT unnest(from_json(${quoteString(JSON.stringify(loaded))}, '["VARCHAR"]')))`;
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
