import type { Connection } from './connection.js';
import type { BatchId } from './records.js';

/** `gone` is a file that was no longer there when its turn came. */
export type CleanedHow = 'deleted' | 'moved' | 'gone';

export interface LoadedFile {
  key: string;
  version: string;
  batch: number;
  committedAt: number;
}

/** Which files are cleaned, in a form that does not grow with their number. Stored as JSON beside the manifests. */
export interface CleanMark {
  /** The newest batch that the writer knew. */
  head: BatchId;
  /** Every file last loaded in this batch or before is cleaned, but for `except`. */
  through: number;
  except: string[];
  at: number;
  how: CleanedHow;
}

const UNCLEANED = 'cleaned_at IS NULL AND loaded_batch IS NOT NULL';

/** What cleanSource has done, and has yet to do. */
export class Cleanups {
  constructor(private readonly db: Connection) {}

  /** In commit order. Only files whose last known version is the one in the table. */
  pending(after: Pick<LoadedFile, 'batch' | 'key'>, limit: number): LoadedFile[] {
    return this.db
      .sql<LoadedFile>(
        `SELECT key, version, loaded_batch AS batch, recorded_at AS committedAt FROM files
         WHERE ${UNCLEANED} AND (loaded_batch, key) > (?, ?) AND state = 'loaded' AND changed_version IS NULL
         ORDER BY loaded_batch, key LIMIT ?`,
      )
      .all(after.batch, after.key, limit);
  }

  /** Does nothing if another version was loaded meanwhile. */
  record({ key, version }: LoadedFile, how: CleanedHow, at: number): void {
    this.db
      .sql('UPDATE files SET cleaned_at = ?, cleaned_how = ? WHERE key = ? AND loaded_version = ?')
      .run(at, how, key, version);
  }

  uncleanedThrough(batch: number): string[] {
    const left = this.db.sql<{ key: string }>(`SELECT key FROM files WHERE ${UNCLEANED} AND loaded_batch <= ?`);
    return left.all(batch).map(({ key }) => key);
  }

  /** A mark from a history that this ledger does not share is ignored, and gives false. */
  adopt({ head, through, except, at, how }: CleanMark): boolean {
    if (!this.db.sql('SELECT 1 FROM batches WHERE number = ? AND stamp = ?').get(head.batch, head.stamp)) return false;
    this.db
      .sql(
        `UPDATE files SET cleaned_at = ?, cleaned_how = ?
         WHERE ${UNCLEANED} AND loaded_batch <= ? AND key NOT IN (SELECT value FROM json_each(?))`,
      )
      .run(at, how, through, JSON.stringify(except));
    return true;
  }
}
