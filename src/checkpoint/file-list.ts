import type { Connection } from './connection.js';
import type { Counts } from './records.js';

const FILE_STATES = ['waiting', 'loading', 'loaded', 'changed', 'quarantined', 'skipped'] as const;
export type FileState = (typeof FILE_STATES)[number];

/** Times are epoch milliseconds. */
export interface ListedFile extends Counts {
  /** Relative to the source root; for a known file, to the pipeline's first one. */
  key: string;
  size: number;
  modifiedAt: number;
  state: FileState;
  reason: string | null;
  batch: number | null;
  recordedAt: number | null;
  cleanedAt: number | null;
  cleanedHow: string | null;
}

/** A quarantined version stays so while it waits for another try. */
export const WAITING = `(SELECT * FROM backlog WHERE NOT EXISTS (
  SELECT 1 FROM files WHERE key = path AND state = 'quarantined' AND files.version = backlog.version))`;

/** Every file that the ledger knows or that waits, by path. It streams, so finish it before another query. */
export function listFiles(db: Connection): Iterable<ListedFile> {
  return db
    .sql<ListedFile>(
      `SELECT key, size, modified_at AS modifiedAt, iif(changed_version IS NULL, state, 'changed') AS state, reason, batch,
         recorded_at AS recordedAt, cleaned_at AS cleanedAt, cleaned_how AS cleanedHow, rows, rescued_rows AS rescuedRows,
         corrupt_records AS corruptRecords, dropped_values AS droppedValues
       FROM files WHERE key NOT IN (SELECT path FROM ${WAITING})
       UNION ALL
       SELECT path, size, modified_at, iif(batch IS NULL, 'waiting', 'loading'), NULL, batch, NULL, NULL, NULL, 0, 0, 0, 0
       FROM ${WAITING} ORDER BY 1`,
    )
    .iterate();
}

export function countFiles(db: Connection): Record<FileState, number> {
  const counts = db
    .sql<{ state: FileState; files: number }>(
      `SELECT iif(changed_version IS NULL, state, 'changed') AS state, count(*) AS files
       FROM files WHERE key NOT IN (SELECT path FROM ${WAITING}) GROUP BY 1
       UNION ALL
       SELECT iif(batch IS NULL, 'waiting', 'loading'), count(*) FROM ${WAITING} GROUP BY 1`,
    )
    .all();
  return Object.fromEntries(
    FILE_STATES.map((state) => [state, counts.find((count) => count.state === state)?.files ?? 0]),
  ) as Record<FileState, number>;
}
