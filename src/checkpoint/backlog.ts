import type { Connection } from './connection.js';

export interface WaitingFile {
  /** Relative to today's source root. */
  path: string;
  version: string;
  size: number;
  modifiedAt: number;
}

/** The files that are listed but not loaded. They wait on disk, so memory does not grow with their number. */
export class Backlog {
  constructor(private readonly db: Connection) {}

  /**
   * A version that is already waiting keeps its place. Returns how many were not. Where files `grow`, a later version
   * does not put off the turn of an earlier one.
   */
  add<File extends WaitingFile>(
    files: readonly File[],
    readyAt: (file: File) => number,
    grow: boolean = false,
  ): number {
    if (files.length === 0) return 0;
    let added = 0;
    const upsert = this.db.sql(`
      INSERT INTO backlog (path, version, size, modified_at, ready_at) VALUES (?, ?, ?, ?, ?)
      ON CONFLICT DO UPDATE SET version = excluded.version, size = excluded.size, modified_at = excluded.modified_at,
        ready_at = iif(? AND batch IS NULL, min(ready_at, excluded.ready_at), excluded.ready_at), batch = NULL
      WHERE version <> excluded.version`);
    this.db.atomically((): void => {
      for (const file of files)
        added += upsert.run(file.path, file.version, file.size, file.modifiedAt, readyAt(file), Number(grow)).changes;
    });
    return added;
  }

  has(path: string): boolean {
    return this.db.sql('SELECT 1 FROM backlog WHERE path = ?').get(path) !== undefined;
  }

  /** Another version of the same path stays. */
  remove(files: readonly WaitingFile[]): void {
    if (files.length === 0) return;
    const remove = this.db.sql('DELETE FROM backlog WHERE path = ? AND version = ?');
    this.db.atomically((): void => {
      for (const file of files) remove.run(file.path, file.version);
    });
  }

  /** Removes the path in any version. False if it was not waiting. */
  forget(path: string): boolean {
    return this.db.sql('DELETE FROM backlog WHERE path = ?').run(path).changes > 0;
  }

  clear(): void {
    this.db.sql('DELETE FROM backlog').run();
  }

  /** The oldest ready files within the limits, and at least one if any is ready. */
  oldestReady(now: number, maxFiles: number, maxBytes: number): WaitingFile[] {
    const ready = this.db.sql<WaitingFile>(
      'SELECT path, version, size, modified_at AS modifiedAt FROM backlog WHERE ready_at <= ? ORDER BY ready_at, path',
    );
    const files: WaitingFile[] = [];
    let bytes = 0;
    for (const file of ready.iterate(now)) {
      bytes += file.size;
      if (files.length > 0 && (files.length >= maxFiles || bytes > maxBytes)) break;
      files.push(file);
    }
    return files;
  }

  /** True if the ready files reach either limit. */
  fillsBatch(now: number, maxFiles: number, maxBytes: number): boolean {
    const { files, bytes } = this.db
      .sql<{ files: number; bytes: number }>(
        'SELECT count(*) AS files, total(size) AS bytes FROM (SELECT size FROM backlog WHERE ready_at <= ? LIMIT ?)',
      )
      .get(now, Math.min(maxFiles, Number.MAX_SAFE_INTEGER))!;
    return files >= maxFiles || bytes >= maxBytes;
  }

  /** When the first and the last file are ready; undefined when none waits. */
  readyTimes(): { first: number; last: number } | undefined {
    const times = this.db
      .sql<{ first: number | null; last: number }>(
        'SELECT (SELECT min(ready_at) FROM backlog) AS first, (SELECT max(ready_at) FROM backlog) AS last',
      )
      .get()!;
    return times.first === null ? undefined : { first: times.first, last: times.last };
  }

  size(): { files: number; bytes: number } {
    return this.db
      .sql<{ files: number; bytes: number }>('SELECT count(*) AS files, total(size) AS bytes FROM backlog')
      .get()!;
  }
}
