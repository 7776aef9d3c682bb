import type { Connection } from './connection.js';
import type { Counts } from './records.js';

export const FILE_STATES = ['waiting', 'loading', 'loaded', 'changed', 'quarantined', 'skipped'] as const;

/** Times are epoch milliseconds. */
export interface ListedFile extends Counts {
  /** Relative to the source root; for a known file, to the pipeline's first one. */
  key: string;
  size: number;
  modifiedAt: number;
  state: (typeof FILE_STATES)[number];
  reason: string | null;
  batch: number | null;
  recordedAt: number | null;
  cleanedAt: number | null;
  cleanedHow: string | null;
}

/** Every file that the ledger knows or that waits, by path. It streams, so finish it before another query. */
export function listFiles(db: Connection): Iterable<ListedFile> {
  return db
    .sql<ListedFile>(
      `SELECT key, size, modified_at AS modifiedAt, iif(changed_version IS NULL, state, 'changed') AS state, reason, batch,
         recorded_at AS recordedAt, cleaned_at AS cleanedAt, cleaned_how AS cleanedHow, rows, rescued_rows AS rescuedRows,
         corrupt_records AS corruptRecords, dropped_values AS droppedValues
       FROM files WHERE key NOT IN (SELECT path FROM backlog)
       UNION ALL
       SELECT path, size, modified_at, iif(batch IS NULL, 'waiting', 'loading'), NULL, batch, NULL, NULL, NULL, 0, 0, 0, 0
       FROM backlog ORDER BY 1`,
    )
    .iterate();
}
