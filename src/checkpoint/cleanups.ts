import type { Connection } from './connection.js';
import type { BatchId } from './records.js';

/** `gone` is a file that was no longer there when its turn came. */
export type CleanedHow = 'deleted' | 'moved' | 'gone';

export interface LoadedFile {
  key: string;
  version: string;
  batch: number;
  committedAt: number;
  freed: 0 | 1;
}

/** Which files are cleaned, in a form that does not grow with their number. Stored as JSON beside the manifests. */
export interface CleaningProgress {
  /** The newest batch that the writer knew. */
  head: BatchId;
  /** Every file last loaded in this batch or before is cleaned, but for `except`. */
  through: number;
  except: string[];
  /** The files that are about to be removed, or just were. Their paths are free already. Format 1 has none. */
  freed?: string[];
  at: number;
  how: CleanedHow;
}

const UNCLEANED = 'cleaned_at IS NULL AND loaded_batch IS NOT NULL';

/** What cleanSource has done, and has yet to do. */
export class Cleanups {
  constructor(private readonly db: Connection) {}

  /** In commit order. Only files whose last known version is in the table, to its last line. */
  pending(after: Pick<LoadedFile, 'batch' | 'key'>, limit: number): LoadedFile[] {
    return this.db
      .sql<LoadedFile>(
        `SELECT key, version, loaded_batch AS batch, recorded_at AS committedAt, freed FROM files
         WHERE ${UNCLEANED} AND (loaded_batch, key) > (?, ?) AND state = 'loaded' AND changed_version IS NULL
           AND unfinished = 0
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

  /** Does nothing for a file of which another version was loaded meanwhile. */
  setFreed(files: readonly LoadedFile[], freed: boolean): void {
    const set = this.db.sql('UPDATE files SET freed = ? WHERE key = ? AND loaded_version = ?');
    this.db.atomically((): void => files.forEach(({ key, version }) => set.run(Number(freed), key, version)));
  }

  beingCleaned(): string[] {
    const freed = this.db.sql<{ key: string }>('SELECT key FROM files WHERE freed AND cleaned_at IS NULL');
    return freed.all().map(({ key }) => key);
  }

  uncleanedThrough(batch: number): string[] {
    const left = this.db.sql<{ key: string }>(`SELECT key FROM files WHERE ${UNCLEANED} AND loaded_batch <= ?`);
    return left.all(batch).map(({ key }) => key);
  }

  /** Progress from a history that this ledger does not share is ignored, and gives false. */
  adopt({ head, through, except, freed = [], at, how }: CleaningProgress): boolean {
    if (!this.db.sql('SELECT 1 FROM batches WHERE number = ? AND stamp = ?').get(head.batch, head.stamp)) return false;
    this.db
      .sql(
        `UPDATE files SET cleaned_at = ?, cleaned_how = ?
         WHERE ${UNCLEANED} AND loaded_batch <= ? AND key NOT IN (SELECT value FROM json_each(?))`,
      )
      .run(at, how, through, JSON.stringify(except));
    this.db
      .sql('UPDATE files SET freed = 1 WHERE key IN (SELECT value FROM json_each(?)) AND loaded_batch <= ?')
      .run(JSON.stringify(freed), head.batch);
    return true;
  }
}
