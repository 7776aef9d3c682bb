import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { ConfigError, LandfallError, messageOf } from '../errors.js';
import type { SchemaState } from '../schema/state.js';
import { Backlog, type WaitingFile } from './backlog.js';
import { Cleanups } from './cleanups.js';
import { Connection } from './connection.js';
import { damageNotice, isDamage, setAside } from './damage.js';
import { CheckpointError } from './errors.js';
import { countFiles, listFiles, type FileState, type ListedFile } from './file-list.js';
import { History } from './history.js';
import { KnownFiles } from './known-files.js';
import { formatOf, LEDGER_FORMAT, migrate, migratedCopy } from './migrations.js';
import { failedChecksOf, totalsOf, type BatchId, type BatchRecord, type FileVersion, type Origin } from './records.js';
import { Troubles } from './troubles.js';

interface Facts {
  pipeline: string;
  /** Set once includeExistingFiles has had its say. */
  firstStartAt: number;
  origin: Origin;
  tableId: string;
  /** The last batch applied. */
  head: BatchId;
  schemaState: SchemaState;
  /** The newest batch of which cleanSource has cleaned a file. */
  cleanedThrough: number;
  /** Files were cleaned that the progress in the table does not cover. */
  cleanMarkIsStale: boolean;
  /** When the last vacuum of `sink.vacuumEvery` began. */
  vacuumedAt: number;
  /** The files and folders that the last listing could not look at. */
  unlisted: string[];
  /** The paths that were given up on since the last listing, as they kept changing. */
  restless: string[];
}

/** The names that a checkpoint may have been made under. */
export interface Owner {
  name: string;
  formerName?: string;
}

const FILE_NAME = 'ledger.sqlite';

/** The local index of what a pipeline has committed. The table's log and manifests can rebuild it. */
export class Ledger {
  readonly files: KnownFiles;
  readonly backlog: Backlog;
  readonly cleanups: Cleanups;
  readonly history: History;
  readonly troubles: Troubles;
  private notice: string | undefined;

  private constructor(private readonly db: Connection) {
    this.files = new KnownFiles(db);
    this.backlog = new Backlog(db);
    this.cleanups = new Cleanups(db);
    this.history = new History(db);
    this.troubles = new Troubles(db);
  }

  /** For the holder of the checkpoint's lock. A damaged ledger is set aside for an empty one. */
  static open(folder: string, pipeline: Owner): Ledger {
    try {
      return Ledger.openForWriting(folder, pipeline);
    } catch (error) {
      const { cause } = error as Error;
      if (!isDamage(cause) && !(cause instanceof SyntaxError)) throw error;
      const file = join(folder, FILE_NAME);
      setAside(file);
      const ledger = Ledger.openForWriting(folder, pipeline);
      ledger.notice = damageNotice(file, cause);
      return ledger;
    }
  }

  private static openForWriting(folder: string, pipeline: Owner): Ledger {
    return Ledger.connect(folder, pipeline, {}, (db) => {
      db.pragma('journal_mode = WAL');
      // A power cut may cost the last transactions, which the next start takes from the table again.
      db.pragma('synchronous = NORMAL');
      // A listing looks up every known file, in no order. Mapped pages save a read for each.
      db.pragma(`mmap_size = ${256 * 2 ** 20}`);
      migrate(db);
      db.prepare(
        "INSERT INTO facts VALUES ('pipeline', ?) ON CONFLICT DO UPDATE SET json = excluded.json WHERE json = ?",
      ).run(JSON.stringify(pipeline.name), JSON.stringify(pipeline.formerName ?? null));
      return db;
    })!;
  }

  /** Needs no lock. Undefined if the pipeline has not run here. */
  static openReadOnly(folder: string, pipeline: Owner): Ledger | undefined {
    if (!existsSync(join(folder, FILE_NAME))) return undefined;
    return Ledger.connect(folder, pipeline, { readonly: true }, (db) => {
      const format = formatOf(db);
      if (format === 0) return undefined;
      return format === LEDGER_FORMAT ? db : migratedCopy(db);
    });
  }

  /** Copies one consistent state, if there is a ledger, to a folder that has none. Needs no lock. */
  static copy(folder: string, pipeline: Owner, to: string): void {
    const ledger = Ledger.openReadOnly(folder, pipeline);
    try {
      ledger?.db.sql('VACUUM INTO ?').run(join(to, FILE_NAME));
    } catch (error) {
      rmSync(join(to, FILE_NAME), { force: true });
      throw error;
    } finally {
      ledger?.close();
    }
  }

  private static connect(
    folder: string,
    pipeline: Owner,
    options: Database.Options,
    prepare: (db: Database.Database) => Database.Database | undefined,
  ): Ledger | undefined {
    let db: Database.Database | undefined;
    try {
      db = new Database(join(folder, FILE_NAME), options);
      const prepared = prepare(db);
      if (prepared !== db) db.close();
      if (!(db = prepared)) return undefined;
      const ledger = new Ledger(new Connection(db));
      const owner = ledger.get('pipeline') ?? pipeline.name;
      if (owner === pipeline.name || owner === pipeline.formerName) return ledger;
      throw new ConfigError(
        `The checkpoint ${folder} belongs to the pipeline "${owner}", not "${pipeline.name}". ` +
          `If it was renamed, set formerName: ${owner}; if it is another pipeline, give it its own checkpointLocation.`,
      );
    } catch (error) {
      db?.close();
      if (error instanceof LandfallError) throw error;
      throw new CheckpointError(
        `Cannot open the checkpoint ${folder}: ${messageOf(error)}. Check the disk's free space. If it is damaged, delete the folder: the next run rebuilds it from the table.`,
        { cause: error },
      );
    }
  }

  get<Name extends keyof Facts>(name: Name): Facts[Name] | undefined {
    const row = this.db.sql<{ json: string }>('SELECT json FROM facts WHERE name = ?').get(name);
    try {
      return row && (JSON.parse(row.json) as Facts[Name]);
    } catch (error) {
      throw this.db.damaged(error);
    }
  }

  listFiles(): Iterable<ListedFile> {
    return listFiles(this.db);
  }

  countFiles(): Record<FileState, number> {
    return countFiles(this.db);
  }

  /** How many files are outside the table until someone acts. A folder that cannot be listed counts as one. */
  countUnloaded(): number {
    const { quarantined, changed } = this.troubles.count();
    return quarantined + changed + (this.get('unlisted')?.length ?? 0) + (this.get('restless')?.length ?? 0);
  }

  /** Tells, once, of a damaged ledger that this one replaced. */
  takeNotice(): string | undefined {
    const { notice } = this;
    this.notice = undefined;
    return notice;
  }

  set<Name extends keyof Facts>(name: Name, value: Facts[Name]): void {
    this.db.sql('INSERT OR REPLACE INTO facts VALUES (?, ?)').run(name, JSON.stringify(value));
  }

  recordFirstStart(origin: Origin, skipped: readonly FileVersion[], at: number): void {
    this.db.atomically((): void => {
      if (!this.get('origin')) this.set('origin', origin);
      this.files.skip(skipped, at);
      this.set('firstStartAt', at);
    });
  }

  openBatch(batch: number, files: readonly WaitingFile[], startedAt: number): void {
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    this.db.atomically((): void => {
      this.db
        .sql('INSERT OR REPLACE INTO batches (number, started_at, files, bytes) VALUES (?, ?, ?, ?)')
        .run(batch, startedAt, files.length, bytes);
      this.db
        .sql('UPDATE backlog SET batch = ? WHERE path IN (SELECT value FROM json_each(?))')
        .run(batch, JSON.stringify(files.map((file) => file.path)));
    });
  }

  /** If the open batch did reach the log after all, applying it records it anew. */
  releaseOpenBatch(): void {
    this.db.atomically((): void => {
      this.db.sql('DELETE FROM batches WHERE number > ?').run(this.get('head')?.batch ?? 0);
      this.db.sql('UPDATE backlog SET batch = NULL WHERE batch IS NOT NULL').run();
    });
  }

  /** All or none, since only the last schema state of a fold is stored. */
  applyAll(records: readonly BatchRecord[], tableId: string): void {
    this.db.atomically((): void => records.forEach((record) => this.apply(record, tableId)));
  }

  /** Records a batch that the table's log shows as committed. */
  apply(record: BatchRecord, tableId: string): void {
    const { batch, stamp, startedAt } = record;
    const addChange = this.db.sql('INSERT INTO schema_changes VALUES (?, ?, ?, ?, ?)');
    const addRescue = this.db.sql(`
      INSERT INTO rescues VALUES (?, ?, ?, ?, ?)
      ON CONFLICT DO UPDATE SET count = count + excluded.count, last_batch = excluded.last_batch`);
    const addBatch = this.db.sql(`
      INSERT OR REPLACE INTO batches VALUES
        (@batch, @stamp, @startedAt, @files, @bytes, @rows, @rescuedRows, @corruptRecords, @droppedValues, @quarantinedFiles,
         @filteredRows, @droppedRows)`);
    const addFailures = this.db.sql(
      'INSERT INTO failed_checks VALUES (@name, @rows) ON CONFLICT DO UPDATE SET rows = rows + excluded.rows',
    );
    this.db.atomically((): void => {
      // Another host made the first commit, so keys of ours that were counted from another root mean nothing.
      if (!record.parent && this.get('origin')?.firstRoot !== record.origin.firstRoot)
        this.files.forgetAwaitingManifest();
      if (record.resets) this.forgetAll(stamp);
      this.files.record(record.files, batch, stamp);
      addBatch.run({ batch, stamp, startedAt, ...totalsOf(record.files) });
      for (const failed of failedChecksOf(record.files)) addFailures.run(failed);
      for (const change of record.schemaChanges)
        addChange.run(batch, change.column, change.sourcePath, change.type, change.file ?? null);
      if (record.recountsRescues) this.db.sql('DELETE FROM rescues').run();
      for (const rescue of record.rescues)
        addRescue.run(rescue.sourcePath, rescue.reason, rescue.fittingType, rescue.count, batch);
      if (record.schemaState !== undefined) this.set('schemaState', record.schemaState);
      this.set('origin', record.origin);
      this.set('tableId', tableId);
      this.set('head', { batch, stamp });
    });
  }

  private forgetAll(at: number): void {
    for (const table of ['files', 'batches', 'schema_changes', 'rescues', 'failed_checks'])
      this.db.sql(`DELETE FROM ${table}`).run();
    this.db.sql("DELETE FROM facts WHERE name IN ('schemaState', 'cleanedThrough', 'cleanMarkIsStale')").run();
    // So the baseline is neither read again nor made anew.
    this.set('firstStartAt', at);
  }

  close(): void {
    this.db.close();
  }
}
