/** The far end of the batch loop: one table, with one pipeline's history in it. It knows nothing of sources. */
import type { BatchRecord } from '../../checkpoint/records.js';
import { bringsRows, createdFilesOf, partsOf, type Change } from '../../delta/commit/change.js';
import { rowsIn } from '../../delta/protocol/stats.js';
import { DeltaTable, type Snapshot } from '../../delta/table.js';
import { discardDataFiles } from '../../delta/write/data-files.js';
import type { WriteSettings } from '../../delta/write/write-rows.js';
import type { SchemaState } from '../../schema/state.js';
import type { ObjectStore } from '../../storage/object-store.js';
import type { Context } from '../context.js';
import { plural } from '../report.js';
import { historyNameOf } from './history/history-name.js';
import { appIdOf, historyNamed, type PipelineHistory } from './history/pipeline-history.js';
import { followLog, type Attempt } from './history/recovery.js';
import type { OwnRows } from './own-rows.js';
import { currentSchema } from './stored-schema.js';
import { asPipelineKnows, renamedFields } from './table-names.js';
import { writeSettingsOf } from './write-settings.js';

/** How old a batch's data files may be at its commit. Vacuum may already have taken older ones for litter. */
const MAX_UNCOMMITTED_MS = 24 * 60 * 60 * 1000;

/** What a commit adds to the pipeline's history. */
export type Notes = Pick<BatchRecord, 'origin'> & Partial<Omit<BatchRecord, 'batch' | 'stamp' | 'parent'>>;

export class Target {
  /** The table as the last `catchUp` found it, under the pipeline's names for its fields. */
  snapshot: Snapshot | undefined;
  readonly settings: WriteSettings;
  /** The last commit tried. It is kept until the log shows it, since a commit that threw may still land. */
  private attempt: Attempt | undefined;
  private readonly renamesTold = new Set<string>();

  constructor(
    readonly context: Context,
    readonly history: PipelineHistory,
  ) {
    this.settings = writeSettingsOf(context.config, history.store);
  }

  /** With `writes`, a new `formerName` is noted in the table. */
  static async open(context: Context, store: ObjectStore, writes: boolean): Promise<Target> {
    const table = new DeltaTable(store, (warning) => context.logger.warn({}, warning));
    const name = await historyNameOf(context.config, store, table, writes);
    return new Target(context, historyNamed(name, { store, table }));
  }

  /** The number of the next batch. */
  get nextBatch(): number {
    return (this.context.ledger.get('head')?.batch ?? 0) + 1;
  }

  /** Applies to the ledger every commit that it lacks. Gives the table under its own names. */
  async catchUp(): Promise<Snapshot | undefined> {
    const { ledger, logger, observer } = this.context;
    const notice = ledger.takeNotice();
    if (notice) logger.warn({}, notice);
    const { snapshot, recovered } = await followLog(this.context, this.history, this.attempt);
    if (recovered > 0)
      logger.info(
        { batches: recovered },
        `Brought the checkpoint up to date with ${plural(recovered, 'commit')} in the table`,
      );
    observer?.sawTable?.(() => rowsIn(snapshot));
    this.snapshot = snapshot && (await asPipelineKnows(this.history, ledger.get('schemaState'), snapshot));
    for (const rename of renamedFields(this.snapshot)) {
      if (!this.renamesTold.has(rename)) logger.info({}, rename);
      this.renamesTold.add(rename);
    }
    return snapshot;
  }

  /** What the last batch left, as far as the table still agrees with it. */
  schema(): SchemaState | undefined {
    return currentSchema(this.context, this.snapshot);
  }

  async ownRows(table: Snapshot): Promise<OwnRows> {
    return (await import('./own-rows.js')).OwnRows.of(this.context, this.history, table);
  }

  /**
   * Commits the change on top of `snapshot` as the next batch, and catches up. Gives undefined if it landed, and else
   * the reason, having deleted its files. After a throw it may yet land: `onLanded` hears when a later `catchUp` shows it.
   */
  async commit(change: Change, notes: Notes, onLanded?: () => void): Promise<string | undefined> {
    const { name, store, table, manifests } = this.history;
    const created = createdFilesOf(partsOf(change));
    const record = await manifests.write(this.draftOf(notes)).catch(async (error: unknown) => {
      // What cannot be removed now is left to vacuum.
      await discardDataFiles(store, created).catch(() => undefined);
      throw error;
    });
    if (bringsRows(change) && created.some((add) => Date.now() - add.modificationTime > MAX_UNCOMMITTED_MS)) {
      await discardDataFiles(store, created);
      await manifests.delete(record);
      return 'its data files are over a day old';
    }
    const landed = (): void => {
      this.attempt = undefined;
      onLanded?.();
    };
    this.attempt = { record, onLanded: landed };
    const txn = { appId: appIdOf(name), version: record.batch, lastUpdated: record.stamp };
    const result = await table.commit(this.snapshot, { ...change, txn });
    await this.catchUp();
    if (result.status === 'committed') return undefined;
    this.attempt = undefined;
    await manifests.delete(record);
    return result.reason;
  }

  private draftOf({ schemaState, ...notes }: Notes): Omit<BatchRecord, 'stamp'> {
    const { ledger } = this.context;
    const stored = ledger.get('schemaState');
    // The log tells of a rename only as far back as the pipeline's last commit, so each commit stores the names.
    const knownNames = this.snapshot?.knownNames;
    const state = schemaState ?? (stored && knownNames && !notes.resets ? { ...stored, knownNames } : undefined);
    return {
      batch: this.nextBatch,
      parent: ledger.get('head'),
      ...{ startedAt: Date.now(), files: [], schemaChanges: [], rescues: [], ...notes },
      schemaState: JSON.stringify(state) === JSON.stringify(stored) ? undefined : state,
    };
  }
}
