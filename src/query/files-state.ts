/** `cloud_files_state`, under Auto Loader's column names. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { quoteIdentifier } from '../engine/sql.js';

/** Times are epoch milliseconds. */
export interface FileState {
  path: string;
  size: number;
  modifiedAt: number;
  state: 'waiting' | 'loading' | 'loaded' | 'changed' | 'quarantined' | 'skipped';
  recordedAt: number | null;
  cleanedAt: number | null;
  cleanedHow: string | null;
  reason: string | null;
}

const FIELDS = ['path', 'size', 'modifiedAt', 'state', 'recordedAt', 'cleanedAt', 'cleanedHow', 'reason'] as const;

export async function createFilesState(
  connection: DuckDBConnection,
  view: string,
  files: Iterable<FileState>,
): Promise<void> {
  const table = `${view}_rows`;
  await connection.run(
    `CREATE TABLE ${quoteIdentifier(table)} (${FIELDS.map((name) => `"${name}" VARCHAR`).join(', ')})`,
  );
  const appender = await connection.createAppender(table);
  for (const file of files) {
    for (const name of FIELDS) appender.appendValue(file[name]?.toString() ?? null);
    appender.endRow();
  }
  appender.closeSync();
  const time = (column: string): string => `make_timestamptz(CAST(${column} AS BIGINT) * 1000)`;
  await connection.run(`
    CREATE VIEW ${quoteIdentifier(view)} AS SELECT
      path, CAST(size AS BIGINT) AS size, ${time('modifiedAt')} AS create_time, ${time('recordedAt')} AS processed_time,
      CASE WHEN state IN ('loaded', 'changed') THEN processed_time END AS commit_time, ${time('cleanedAt')} AS archive_time,
      CASE cleanedHow WHEN 'moved' THEN 'MOVE' WHEN 'deleted' THEN 'DELETE' END AS archive_mode,
      CASE WHEN state IN ('loaded', 'changed') THEN 'INGESTED' WHEN state = 'quarantined' THEN 'SKIPPED_CORRUPTED'
        WHEN state = 'loading' THEN 'PROCESSING' END AS ingestion_state,
      state, reason
    FROM ${quoteIdentifier(table)}`);
}
