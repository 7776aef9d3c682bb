import type { CleanedHow } from './cleanups.js';
import type { Connection } from './connection.js';
import type { Counts, FileEntry, FileVersion } from './records.js';

export interface KnownFile extends FileVersion, Counts {
  state: 'loaded' | 'quarantined' | 'skipped';
  loadedVersion: string | null;
  changedVersion: string | null;
  reason: string | null;
  batch: number | null;
  cleanedAt: number | null;
  cleanedHow: CleanedHow | null;
}

export interface Comparison<File> {
  /** Never loaded or skipped, or new under a cleaned path; and not quarantined in this version. */
  fresh: File[];
  /** Loaded or skipped in another version. */
  changed: { file: File; reported: boolean }[];
  /** Cleaned, yet there again in the very version that was loaded, and not reported yet. */
  returned: File[];
}

const SELECT_FILES = `
  SELECT key, version, size, modified_at AS modifiedAt, state, loaded_version AS loadedVersion,
    changed_version AS changedVersion, reason, rows, rescued_rows AS rescuedRows, corrupt_records AS corruptRecords,
    dropped_values AS droppedValues, batch, cleaned_at AS cleanedAt, cleaned_how AS cleanedHow
  FROM files`;

/** Every file that was loaded, quarantined or skipped. */
export class KnownFiles {
  constructor(private readonly db: Connection) {}

  get(key: string): KnownFile | undefined {
    return this.db.sql<KnownFile>(`${SELECT_FILES} WHERE key = ?`).get(key);
  }

  /** It streams, so finish it before another query. */
  *loadedKeysLike(pattern: string): Iterable<string> {
    const loaded = this.db.sql<{ key: string }>(
      'SELECT key FROM files WHERE loaded_version IS NOT NULL AND key LIKE ?',
    );
    for (const { key } of loaded.iterate(pattern)) yield key;
  }

  /** One query for a whole page, which returns nothing for the files that are as we know them. */
  compare<File extends { version: string }>(files: readonly File[], keyOf: (file: File) => string): Comparison<File> {
    const comparison: Comparison<File> = { fresh: [], changed: [], returned: [] };
    const page = `{${files.map((file) => `${JSON.stringify(keyOf(file))}:${JSON.stringify(file.version)}`).join()}}`;
    const differing = this.db
      .sql<{ key: string; changed: number | null; reported: number; returned: number }>(
        `SELECT page.key, files.loaded_version IS page.value AS returned,
           files.state = 'skipped' OR (files.loaded_version IS NOT NULL AND files.cleaned_at IS NULL) AS changed,
           files.changed_version IS page.value AS reported
         FROM json_each(?) AS page LEFT JOIN files ON files.key = page.key
         WHERE (files.version IS NOT page.value AND files.loaded_version IS NOT page.value)
           OR (files.cleaned_at IS NOT NULL AND files.loaded_version IS page.value
             AND files.changed_version IS NOT page.value)`,
      )
      .all(page);
    if (differing.length === 0) return comparison;
    const byKey = new Map(files.map((file) => [keyOf(file), file]));
    for (const { key, changed, reported, returned } of differing) {
      const file = byKey.get(key)!;
      if (returned) comparison.returned.push(file);
      else if (changed) comparison.changed.push({ file, reported: reported === 1 });
      else comparison.fresh.push(file);
    }
    return comparison;
  }

  /** False if that version was marked already. */
  markChanged(key: string, version: string): boolean {
    const mark = this.db.sql('UPDATE files SET changed_version = ? WHERE key = ? AND changed_version IS NOT ?');
    return mark.run(version, key, version).changes > 0;
  }

  /** With no batch, the entries wait for a manifest to carry them. */
  record(entries: readonly FileEntry[], batch: number | null, at: number): void {
    const replaceVersion = `version = excluded.version, size = excluded.size, modified_at = excluded.modified_at,
      state = excluded.state, changed_version = NULL, reason = excluded.reason, recorded_at = excluded.recorded_at,
      batch = excluded.batch`;
    const loaded = this.db.sql(`
      INSERT OR REPLACE INTO files (key, version, size, modified_at, recorded_at, batch, state, loaded_version,
        loaded_batch, rows, rescued_rows, corrupt_records, dropped_values)
      VALUES (?, ?, ?, ?, ?, ?, 'loaded', ?, ?, ?, ?, ?, ?)`);
    const quarantined = this.db.sql(`
      INSERT INTO files (key, version, size, modified_at, recorded_at, batch, state, reason)
      VALUES (?, ?, ?, ?, ?, ?, 'quarantined', ?) ON CONFLICT DO UPDATE SET ${replaceVersion}`);
    this.db.atomically((): void => {
      for (const entry of entries) {
        const common = [entry.key, entry.version, entry.size, entry.modifiedAt, at, batch];
        if (entry.status === 'quarantined') quarantined.run(common, entry.reason);
        else
          loaded.run(
            common,
            entry.version,
            batch,
            entry.rows,
            entry.rescuedRows,
            entry.corruptRecords,
            entry.droppedValues,
          );
      }
    });
  }

  skip(files: readonly FileVersion[], at: number): void {
    const insert = this.db.sql(`
      INSERT OR IGNORE INTO files (key, version, size, modified_at, recorded_at, batch, state)
      VALUES (?, ?, ?, ?, ?, 0, 'skipped')`);
    this.db.atomically((): void => {
      for (const file of files) insert.run(file.key, file.version, file.size, file.modifiedAt, at);
    });
  }

  /** The files that were dealt with before the table existed. */
  awaitingManifest(): FileEntry[] {
    return this.db.sql<KnownFile>(`${SELECT_FILES} WHERE batch IS NULL`).all().map(entryOf);
  }

  forgetAwaitingManifest(): void {
    this.db.sql('DELETE FROM files WHERE batch IS NULL').run();
  }
}

function entryOf(file: KnownFile): FileEntry {
  const { key, version, size, modifiedAt, rows, rescuedRows, corruptRecords, droppedValues } = file;
  return file.state === 'quarantined'
    ? { key, version, size, modifiedAt, status: 'quarantined', reason: file.reason ?? '' }
    : { key, version, size, modifiedAt, status: 'loaded', rows, rescuedRows, corruptRecords, droppedValues };
}
