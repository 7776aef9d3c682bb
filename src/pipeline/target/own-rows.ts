/** Tells a pipeline's rows from those that other pipelines and engines have written to its table. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { rowsIn } from '../../delta/protocol/stats.js';
import type { Snapshot } from '../../delta/table.js';
import { isOneOfTimes, quoteString } from '../../engine/sql.js';
import type { Context } from '../context.js';
import { keysOfUrl } from '../file-keys.js';
import { pipelinesOf } from './history/recovery.js';

export class OwnRows {
  /** SQL for the two columns that tell where a row came from, or for NULL. */
  readonly url: string;
  readonly time: string;
  private readonly hasOwnTime: string;
  private readonly isShared: boolean;
  private readonly ownsUnmarked: boolean;

  constructor(
    private readonly context: Context,
    table: Snapshot,
  ) {
    const { config, ledger, historyName } = context;
    const column = (name: string, kind: string, type: string): string =>
      table.columns.some((each) => each.name === name && each.type.kind === kind) ? name : `NULL::${type}`;
    this.url = column('_source_file', 'string', 'VARCHAR');
    this.time = column('_ingested_at', 'timestamp', 'TIMESTAMPTZ');
    this.hasOwnTime = isOneOfTimes(this.time, ledger.history.loadTimes());
    this.isShared = pipelinesOf(table).some((name) => name !== historyName);

    // Rows with neither column can only be counted. Where those are on, such rows need the firmer count.
    const marksRows = config.shape.metadata.some((name) => name === '_source_file' || name === '_ingested_at');
    const rows = rowsIn(table) ?? Infinity;
    this.ownsUnmarked = rows <= (marksRows ? ledger.history.currentRows() : ledger.history.totals().rows);
  }

  /** A condition on the rows of `select`. Two pipelines can start a batch in the same millisecond, so the path counts too. */
  async condition(connection: DuckDBConnection, select: string): Promise<string> {
    const { url, time } = this;
    const { ledger } = this.context;
    const origin = ledger.get('origin')!;
    const needsPath = this.isShared ? 'true' : `${time} IS NULL`;
    const urls = await connection.runAndReadAll(
      `SELECT DISTINCT ${url} FROM (${select}) WHERE ${needsPath} AND ${url} IS NOT NULL`,
    );
    const own = (urls.getRows().flat() as string[]).filter((each) =>
      keysOfUrl(origin, each).some((key) => ledger.files.get(key)?.loadedVersion),
    );
    const hasOwnPath = `${url} IN (SELECT unnest(from_json(${quoteString(JSON.stringify(own))}, '["VARCHAR"]')))`;
    return `CASE WHEN ${url} IS NULL AND ${time} IS NULL THEN ${this.ownsUnmarked}
      ELSE (${time} IS NULL OR ${this.hasOwnTime}) AND (${url} IS NULL OR NOT (${needsPath}) OR ${hasOwnPath}) END`;
  }
}
