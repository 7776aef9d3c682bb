import { sumCheckCounts, type CheckCounts } from '../schema/check-counts.js';
import type { CleanedHow } from './cleanups.js';
import type { Connection } from './connection.js';
import { upgradedColumns } from './old-formats.js';
import { ALIAS, type Counts, type FileEntry, type FileVersion, type TailPosition } from './records.js';

export interface KnownFile extends FileVersion, Counts {
  state: 'loaded' | 'quarantined' | 'skipped';
  loadedVersion: string | null;
  /** The `_ingested_at` of that version's rows. */
  loadedAt: number | null;
  changedVersion: string | null;
  reason: string | null;
  retry: string | null;
  batch: number | null;
  /** As in Arrival. */
  since: number;
  firstAt: number;
  /** A JSON array. */
  alsoUnder: string | null;
  place: string | null;
  freed: 0 | 1;
  cleanedAt: number | null;
  cleanedHow: CleanedHow | null;
  /** The JSON of a TailPosition. */
  tail: string | null;
  /** The bytes of a last line that waits for its end. */
  unfinished: number;
  /** The JSON of CheckCounts. */
  checkCounts: string | null;
}

export function tailOf({ tail }: KnownFile): TailPosition | undefined {
  return tail === null ? undefined : (JSON.parse(tail) as TailPosition);
}

export function countsOf({
  rows,
  rescuedRows,
  corruptRecords,
  droppedValues,
  checkCounts,
}: KnownFile): Counts & CheckCounts {
  return { rows, rescuedRows, corruptRecords, droppedValues, ...(JSON.parse(checkCounts ?? '{}') as CheckCounts) };
}

const LOADED_AT = '(SELECT started_at FROM batches WHERE number = loaded_batch)';

const SELECT_FILES = `
  SELECT key, version, size, modified_at AS modifiedAt, state, loaded_version AS loadedVersion,
    ${LOADED_AT} AS loadedAt, changed_version AS changedVersion, reason, ${upgradedColumns(LOADED_AT)},
    rows, rescued_rows AS rescuedRows, corrupt_records AS corruptRecords, dropped_values AS droppedValues, batch,
    also_under AS alsoUnder, place, freed, cleaned_at AS cleanedAt, cleaned_how AS cleanedHow,
    tail, unfinished, screened AS checkCounts
  FROM files`;

/** Every file that was loaded, quarantined or skipped. */
export class KnownFiles {
  constructor(private readonly db: Connection) {}

  get(key: string): KnownFile | undefined {
    return this.db.sql<KnownFile>(`${SELECT_FILES} WHERE key = ?`).get(key);
  }

  among(keys: readonly string[]): Map<string, KnownFile> {
    const known = this.db.sql<KnownFile>(`${SELECT_FILES} WHERE key IN (SELECT value FROM json_each(?))`);
    return new Map(known.all(JSON.stringify(keys)).map((file) => [file.key, file]));
  }

  atPlace(place: string): KnownFile[] {
    return this.db.sql<KnownFile>(`${SELECT_FILES} WHERE place = ?`).all(place);
  }

  anyHasPlace(): boolean {
    return this.db.sql('SELECT 1 FROM files WHERE place IS NOT NULL LIMIT 1').get() !== undefined;
  }

  /** The newest first, a page at a time, so that other queries may come in between. */
  *all(): Iterable<KnownFile> {
    const page = this.db.sql<KnownFile>(
      `${SELECT_FILES} WHERE (batch, key) < (?, ?) ORDER BY batch DESC, key DESC LIMIT 1000`,
    );
    for (let files = page.all(Number.MAX_SAFE_INTEGER, ''); files.length > 0;) {
      yield* files;
      files = page.all(files.at(-1)!.batch, files.at(-1)!.key);
    }
  }

  /** It streams, so finish it before another query. */
  *loadedKeysLike(pattern: string): Iterable<string> {
    const loaded = this.db.sql<{ key: string }>(
      'SELECT key FROM files WHERE loaded_version IS NOT NULL AND key LIKE ?',
    );
    for (const { key } of loaded.iterate(pattern)) yield key;
  }

  /** One query for a whole page. It leaves out the files that are loaded or skipped in this very version, and in no trouble. */
  differing<File extends { version: string }>(
    files: readonly File[],
    keyOf: (file: File) => string,
  ): { file: File; key: string; known: KnownFile | undefined }[] {
    const page = `{${files.map((file) => `${JSON.stringify(keyOf(file))}:${JSON.stringify(file.version)}`).join()}}`;
    const differing = this.db
      .sql<{ key: string; isKnown: number }>(
        `SELECT page.key, files.key IS NOT NULL AS isKnown
         FROM json_each(?) AS page LEFT JOIN files ON files.key = page.key
         WHERE files.version IS NOT page.value OR files.state = 'quarantined' OR files.cleaned_at IS NOT NULL
           OR files.unfinished > 0`,
      )
      .all(page);
    if (differing.length === 0) return [];
    const byKey = new Map(files.map((file) => [keyOf(file), file]));
    return differing.map(({ key, isKnown }) => ({
      file: byKey.get(key)!,
      key,
      known: isKnown ? this.get(key) : undefined,
    }));
  }

  /** The files whose last line waits for its end, the longest still first. */
  unfinished(): KnownFile[] {
    const waiting = "unfinished > 0 AND state = 'loaded' AND changed_version IS NULL";
    return this.db.sql<KnownFile>(`${SELECT_FILES} WHERE ${waiting} ORDER BY modified_at`).all();
  }

  /** False if that version was noted already. */
  noteChanged(key: string, version: string): boolean {
    const update = this.db.sql('UPDATE files SET changed_version = ? WHERE key = ? AND changed_version IS NOT ?');
    return update.run(version, key, version).changes > 0;
  }

  /** With no batch, the entries wait for a manifest to carry them. */
  record(entries: readonly FileEntry[], batch: number | null, at: number): void {
    const loadedOrSkipped = this.db.sql(`
      INSERT OR REPLACE INTO files (key, version, size, modified_at, recorded_at, batch, state, loaded_version,
        loaded_batch, rows, rescued_rows, corrupt_records, dropped_values, since, first_at, also_under, place, screened,
        tail, unfinished, reason)
      VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`);
    const quarantined = this.db.sql(`
      INSERT INTO files (key, version, size, modified_at, recorded_at, batch, state, reason, retry)
      VALUES (?, ?, ?, ?, ?, ?, 'quarantined', ?, ?)
      ON CONFLICT DO UPDATE SET version = excluded.version, size = excluded.size, modified_at = excluded.modified_at,
        state = excluded.state, changed_version = NULL, reason = excluded.reason, retry = excluded.retry,
        recorded_at = excluded.recorded_at, batch = excluded.batch`);
    this.db.atomically((): void => {
      for (const entry of entries) {
        const common = [entry.key, entry.version, entry.size, entry.modifiedAt, at, batch];
        if (entry.status === 'quarantined') {
          quarantined.run(common, entry.reason, entry.retry ?? null);
          continue;
        }
        const isSkipped = entry.status === ALIAS && entry.state === 'skipped';
        const { checkCounts, ...counts } = wholeCounts(entry);
        loadedOrSkipped.run(
          common,
          isSkipped ? ['skipped', null, null] : ['loaded', entry.version, batch],
          [counts.rows, counts.rescuedRows, counts.corruptRecords, counts.droppedValues],
          [
            entry.since ?? null,
            entry.firstAt ?? null,
            entry.alsoUnder ? JSON.stringify(entry.alsoUnder) : null,
            entry.place ?? null,
          ],
          Object.keys(checkCounts).length > 0 ? JSON.stringify(checkCounts) : null,
          entry.tail ? [JSON.stringify(entry.tail), entry.size - entry.tail.end] : [null, 0],
          (entry.status === 'loaded' && entry.problem) || null,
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

/** Of the whole file, where the entry is for a part. */
function wholeCounts(entry: Exclude<FileEntry, { status: 'quarantined' }>): Counts & { checkCounts: CheckCounts } {
  if (entry.status === ALIAS)
    return { rows: entry.rows, rescuedRows: 0, corruptRecords: 0, droppedValues: 0, checkCounts: {} };
  const parts = entry.after ? [entry.after.counts, entry] : [entry];
  const sum = (count: keyof Counts): number => parts.reduce((total, part) => total + part[count], 0);
  return {
    rows: sum('rows'),
    rescuedRows: sum('rescuedRows'),
    corruptRecords: sum('corruptRecords'),
    droppedValues: sum('droppedValues'),
    checkCounts: sumCheckCounts(parts),
  };
}

function entryOf(file: KnownFile): FileEntry {
  const { key, version, size, modifiedAt } = file;
  return file.state === 'quarantined'
    ? {
        key,
        version,
        size,
        modifiedAt,
        status: 'quarantined',
        reason: file.reason ?? '',
        retry: file.retry ?? undefined,
      }
    : {
        key,
        version,
        size,
        modifiedAt,
        status: 'loaded',
        problem: file.reason ?? undefined,
        ...countsOf(file),
        since: 0,
        tail: tailOf(file),
      };
}
