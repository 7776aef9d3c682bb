import type { FailedCheck } from '../schema/check-counts.js';
import type { Connection } from './connection.js';
import { WAITING } from './file-list.js';
import type { Totals } from './records.js';

/** Times are epoch milliseconds. */
export interface BatchSummary extends Totals {
  batch: number;
  /** When it was committed. */
  time: number;
  durationMs: number;
}

export interface RecordedChange {
  batch: number;
  time: number;
  column: string;
  sourcePath: string;
  type: string;
  /** Null where the config brought it. */
  file: string | null;
}

export interface RecordedRescue {
  path: string;
  reason: string;
  count: number;
  /** One to a line. */
  fittingTypes: string;
}

export interface QuarantinedFile {
  /** The file's key. */
  path: string;
  reason: string;
  time: number;
}

/** Read-only questions about what was committed. */
export class History {
  constructor(private readonly db: Connection) {}

  totals(): Totals & { batches: number } {
    return this.db
      .sql<Totals & { batches: number }>(
        `SELECT count(*) AS batches, total(files) AS files, total(bytes) AS bytes, total(rows) AS rows,
           total(rescued_rows) AS rescuedRows, total(corrupt_records) AS corruptRecords,
           total(dropped_values) AS droppedValues, total(quarantined_files) AS quarantinedFiles,
           total(filtered_rows) AS filteredRows, total(dropped_rows) AS droppedRows
         FROM batches WHERE stamp IS NOT NULL`,
      )
      .get()!;
  }

  /** The `_ingested_at` of each batch that gave rows. */
  loadTimes(): number[] {
    const loads = this.db.sql<{ at: number }>(
      'SELECT started_at AS at FROM batches WHERE stamp IS NOT NULL AND rows > 0',
    );
    return loads.all().map(({ at }) => at);
  }

  /** The newest, oldest first. */
  batches(limit: number): BatchSummary[] {
    return this.db
      .sql<BatchSummary>(
        `SELECT number AS batch, stamp AS time, max(0, stamp - started_at) AS durationMs, files, bytes, rows,
           rescued_rows AS rescuedRows, corrupt_records AS corruptRecords, dropped_values AS droppedValues,
           quarantined_files AS quarantinedFiles, filtered_rows AS filteredRows, dropped_rows AS droppedRows
         FROM batches WHERE stamp IS NOT NULL ORDER BY number DESC LIMIT ?`,
      )
      .all(limit)
      .reverse();
  }

  /** The newest, oldest first. Without a limit, all. */
  schemaChanges(limit = -1): RecordedChange[] {
    return this.db
      .sql<RecordedChange>(
        `SELECT batch, stamp AS time, column_name AS "column", source_path AS sourcePath, type, file
         FROM schema_changes JOIN batches ON number = batch ORDER BY schema_changes.rowid DESC LIMIT ?`,
      )
      .all(limit)
      .reverse();
  }

  /** The commonest first. */
  rescues(limit: number): RecordedRescue[] {
    return this.db
      .sql<RecordedRescue>(
        `SELECT source_path AS path, reason, sum(count) AS count, group_concat(fitting_type, char(10)) AS fittingTypes
         FROM rescues GROUP BY 1, 2 ORDER BY 3 DESC, 1 LIMIT ?`,
      )
      .all(limit);
  }

  /** The commonest first. */
  failedChecks(): FailedCheck[] {
    return this.db.sql<FailedCheck>('SELECT name, rows FROM failed_checks ORDER BY rows DESC, name').all();
  }

  /** Every path that has rescued values, once for each reason and type that would have held them. */
  rescueReasons(): { path: string; reason: string; type: string }[] {
    return this.db
      .sql<{ path: string; reason: string; type: string }>(
        'SELECT DISTINCT source_path AS path, reason, fitting_type AS type FROM rescues',
      )
      .all();
  }

  /** When the oldest batch that is remembered began. */
  startedAt(): number | undefined {
    const first = this.db.sql<{ at: number | null }>(
      'SELECT min(started_at) AS at FROM batches WHERE stamp IS NOT NULL',
    );
    return first.get()!.at ?? undefined;
  }

  /** The newest first. */
  quarantined(limit: number): QuarantinedFile[] {
    return this.db
      .sql<QuarantinedFile>(
        `SELECT key AS path, reason, recorded_at AS time FROM files
         WHERE state = 'quarantined' AND key NOT IN (SELECT path FROM ${WAITING}) ORDER BY recorded_at DESC, key LIMIT ?`,
      )
      .all(limit);
  }
}
