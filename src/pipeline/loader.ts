import type { WaitingFile } from '../checkpoint/backlog.js';
import { DENIED, type BatchRecord } from '../checkpoint/records.js';
import { RejectedDataError } from '../convert/errors.js';
import { layoutFor } from '../delta/protocol/blank.js';
import { rowsIn } from '../delta/protocol/stats.js';
import { assertWritable, type Snapshot } from '../delta/table.js';
import { compressionFor } from '../delta/write/compression.js';
import { targetOf } from '../delta/write/write-target.js';
import { LandfallError } from '../errors.js';
import type { Context } from './context.js';
import { rootFoldersOf } from './file-keys.js';
import {
  completedFor,
  discard,
  jobSettings,
  produce,
  scratchFolderOf,
  type Produced,
  type Producer,
} from './produce.js';
import { plural, type Reporter } from './report.js';
import type { FeedIntake } from './source/feed/feed-source.js';
import { Entries, type Finished } from './source/files/entries.js';
import type { Intake } from './source/files/intake.js';
import { assertSomeReadable } from './source/files/refusals.js';
import type { CutFile } from './source/logs/tails.js';
import {
  discardIfExpired,
  discardWritten,
  entriesOf,
  writeBesideLog,
  type ConvertedBatch,
  type Plan,
  type Written,
} from './target/batch-files.js';
import { MissingManifestError } from './target/history/manifests.js';
import { appIdOf, catchUp } from './target/history/recovery.js';
import { INSEPARABLE, InseparableRowsError } from './target/replace/inseparable-rows.js';
import { storedSchemaOf } from './target/stored-schema.js';
import { asPipelineKnows, renamedFields } from './target/table-names.js';

const MAX_CONFLICTS_IN_A_ROW = 10;

/** Takes batches from the backlog into the table, one at a time. */
export class Loader {
  /** The last commit tried. It is kept until the log shows it, since a commit that threw may still land. */
  private attempt: { record: BatchRecord; onLanded(): void } | undefined;
  /** Present while a batch is read, written or committed. */
  openBatch: { since: number; ended: Promise<void> } | undefined;
  private conflicts = 0;
  private readonly renamesTold = new Set<string>();

  constructor(
    private readonly context: Context,
    private readonly intake: Intake,
    private readonly reporter: Reporter,
    private readonly producer?: Producer,
  ) {}

  /** Applies to the ledger every commit that it lacks, and gives the table as it is now, under the pipeline's names. */
  async settle(): Promise<Snapshot | undefined> {
    const { ledger, logger } = this.context;
    const notice = ledger.takeNotice();
    if (notice) logger.warn({}, notice);
    const { attempt } = this;
    const { snapshot, applied } = await this.followLog();
    // This process's own commit is not a recovery. If it was among those applied, `onLanded` has cleared the attempt.
    const recovered = applied - (attempt === this.attempt ? 0 : 1);
    this.reporter.summary.tableVersion = snapshot?.version ?? null;
    if (applied > 0) this.conflicts = 0;
    if (recovered > 0) {
      logger.info(
        { batches: recovered },
        `Brought the checkpoint up to date with ${plural(recovered, 'commit')} in the table`,
      );
    }
    this.context.observer?.sawTable?.(() => rowsIn(snapshot));
    if (snapshot) assertWritable(snapshot);
    const known = asPipelineKnows(ledger, snapshot);
    for (const rename of renamedFields(known)) {
      if (!this.renamesTold.has(rename)) logger.info({}, rename);
      this.renamesTold.add(rename);
    }
    return known;
  }

  private async followLog(): Promise<{ snapshot: Snapshot | undefined; applied: number }> {
    const { table } = this.context;
    for (let snapshot = await table.refresh(); ;) {
      try {
        return { snapshot, applied: await catchUp(this.context, snapshot, this.attempt) };
      } catch (error) {
        if (!(error instanceof MissingManifestError)) throw error;
        // A newer commit may have folded the manifest, and vacuum taken it.
        const newer = await table.refresh();
        if (newer?.version === snapshot?.version) throw error;
        snapshot = newer;
      }
    }
  }

  /** Loads the oldest ready files. Returns those that it had to put back, or undefined if none was ready. */
  async loadBatch(): Promise<WaitingFile[] | undefined> {
    const { ledger } = this.context;
    if ((ledger.backlog.readyTimes()?.first ?? Infinity) > Date.now()) return undefined;
    const base = await this.settle();
    const ready = await this.intake.nextBatch();
    if (ready.length === 0) return undefined;

    const { files, later } = await this.intake.cut(ready);
    const changed = files.length > 0 ? later.concat(await this.take(this.planFor(files, base))) : later;
    await this.intake.putBack(changed);
    if (!ledger.backlog.readyTimes()) this.reporter.backlogEmptied();
    return changed;
  }

  /** Loads a feed's next changes. True if they are in the table, and the feed has no more. */
  async loadChanges(feed: FeedIntake): Promise<boolean> {
    const { checkpointLocation, source: settings } = this.context.config;
    const base = await this.settle();
    let hasLanded = true;
    const isCaughtUp = await feed.withChanges(
      scratchFolderOf(checkpointLocation),
      settings.maxBytesPerTrigger,
      async ({ source, file }) => {
        const plan = this.planFor([file], base);
        hasLanded = await this.withProduced({ ...plan, job: { ...plan.job, source } }, async (batch) => {
          const [outcome] = batch.produced.outcomes;
          // A feed cannot be put aside as a file is, since its later changes lie behind these.
          if (outcome?.status === 'quarantined')
            throw new RejectedDataError(`Cannot load the next changes of ${source.url}: ${outcome.reason}`);
          return (await this.finish(batch, false)) !== undefined;
        });
        this.reporter.backlogEmptied();
      },
    );
    return isCaughtUp && hasLanded;
  }

  private async take(plan: Plan): Promise<WaitingFile[]> {
    const twins = await plan.entries.twins();
    const unread = twins.length > 0 ? twins : plan.entries.denied();
    return unread.length > 0 ? this.recordUnread(plan, unread) : this.load(plan);
  }

  /** Loads the files in place of their old rows. Gives the number of old rows, or undefined if nothing was committed. */
  async replaceWhole(listed: WaitingFile[], base: Snapshot | undefined): Promise<number | undefined> {
    const { files, later } = await this.intake.cut(listed, true);
    if (later.length > 0) return undefined;
    const denial = files.find((file) => file.denial !== undefined)?.denial;
    if (denial !== undefined) throw new LandfallError(`${denial} Nothing was reloaded.`);
    const plan = this.planFor(files, base);
    await plan.entries.withAliases();
    return this.withProduced(plan, async (batch) => {
      if (batch.finished.length === files.length) return this.finish(batch, true);
      await discard(this.context, batch.produced);
      return undefined;
    });
  }

  /** Gives the files that changed while they were read. */
  private async load(plan: Plan): Promise<WaitingFile[]> {
    try {
      return await this.withProduced(plan, async (batch) => {
        await this.finish(batch, this.context.config.source.onChange === 'replace');
        return plan.entries.files.filter((_, at) => batch.produced.outcomes[at]!.status === 'changed');
      });
    } catch (error) {
      if (!(error instanceof InseparableRowsError)) throw error;
      return this.recordUnread(
        plan,
        error.files.map((file) => plan.entries.quarantined(file, INSEPARABLE)),
      );
    }
  }

  /** A batch of the files whose outcome needs no reading. The plan's other files wait for the next. */
  private async recordUnread(plan: Plan, finished: Finished[]): Promise<[]> {
    const nothing = {
      outcomes: [],
      columns: [],
      schemaChanges: [],
      rescues: [],
      warnings: [],
      configWarnings: [],
      adds: [],
    };
    await this.finish({ ...plan, produced: nothing, finished }, false);
    return [];
  }

  private async withProduced<T>(plan: Plan, work: (batch: ConvertedBatch) => Promise<T>): Promise<T> {
    const { batch, base, entries, job } = plan;
    const { ledger } = this.context;
    ledger.openBatch(batch, entries.files, job.ingestedAt);
    let end!: () => void;
    this.openBatch = { since: Date.now(), ended: new Promise((resolve) => (end = resolve)) };
    try {
      const onProgress = this.reporter.batchStarted();
      const target = targetOf(base);
      const converted = await (this.producer?.produce(job, target, onProgress) ??
        produce(this.context, job, target, onProgress));
      const produced = await completedFor(base, await this.unlessRewritten(converted, entries.files), this.context);
      return await work({ ...plan, produced, finished: entries.ofOutcomes(produced.outcomes) });
    } finally {
      this.openBatch = undefined;
      end();
      ledger.releaseOpenBatch();
    }
  }

  /** Nothing, with every file to come again, if one that grows was written anew while it was read. */
  private async unlessRewritten(produced: Produced, files: CutFile[]): Promise<Produced> {
    const parts = files.filter((file, at) => file.mark && produced.outcomes[at]!.status === 'loaded');
    if (parts.length === 0 || (await (await this.intake.tails()).stillHold(parts))) return produced;
    await discard(this.context, produced);
    return { ...produced, adds: [], warnings: [], outcomes: files.map(() => ({ status: 'changed' })) };
  }

  private planFor(files: CutFile[], base: Snapshot | undefined): Plan {
    const { config, ledger } = this.context;
    const entries = new Entries(this.context, this.intake, files);
    const job = {
      ...jobSettings(config),
      files,
      rootFolders: rootFoldersOf(entries.origin),
      state: storedSchemaOf(ledger),
      ...layoutFor(base, config.sink.partitionBy),
      compression: compressionFor(base, config.sink.compression),
      ingestedAt: entries.ingestedAt,
    };
    return { batch: (ledger.get('head')?.batch ?? 0) + 1, base, entries, job };
  }

  /** Gives the number of rows replaced, or undefined if the batch was not recorded. */
  private async finish(batch: ConvertedBatch, replaces: boolean): Promise<number | undefined> {
    if (batch.finished.length === 0) return undefined;
    await assertSomeReadable(this.context.source, this.intake.filter, batch.finished);
    if (batch.finished.every(({ isRepeat }) => isRepeat)) return this.markDone(batch, undefined);
    if (batch.produced.adds.length === 0 && !batch.base) {
      // A batch without rows makes no table. Its files wait in the ledger for the first manifest.
      this.context.ledger.files.record(entriesOf(batch), null, Date.now());
      return this.markDone(batch, undefined);
    }

    const written = await writeBesideLog(this.context, batch, replaces);
    if (await discardIfExpired(this.context, batch, written)) return undefined;
    if (!(await this.commit(batch, written))) return undefined;
    this.reporter.rowsReplaced(batch.batch, written.rowsReplaced);
    return written.rowsReplaced;
  }

  private markDone({ job, finished, produced }: ConvertedBatch, committedAs: number | undefined): 0 {
    const { ledger } = this.context;
    for (const { file, entry, isRepeat } of finished) {
      if (entry.status !== 'quarantined') continue;
      if (isRepeat) ledger.troubles.triedAgain(entry.key, entry.reason, entry.retry!);
      if (entry.retry === DENIED) this.intake.retries.noteDenied(entry.key, file.path);
    }
    const told = finished.filter(({ isSilent }) => !isSilent);
    this.reporter.batchFinished({ batch: committedAs, startedAt: job.ingestedAt, finished: told, produced });
    ledger.backlog.remove(finished.map(({ file }) => file));
    return 0;
  }

  /** False if another writer came first. */
  private async commit(batch: ConvertedBatch, written: Written): Promise<boolean> {
    const { config, table, sink, logger } = this.context;
    const { base, job, produced } = batch;
    const { adds, removes, changeFiles, record } = written;
    const onLanded = (): void => {
      this.attempt = undefined;
      this.markDone(batch, record.batch);
    };
    this.attempt = { record, onLanded };
    const result = await table.commit(base, {
      columns: produced.adds.length > 0 ? produced.columns : job.tableColumns,
      adds,
      removes,
      changeFiles,
      rowsNumbered: produced.rowsNumbered,
      operation: removes.length > 0 ? 'REPLACE FILES' : 'STREAMING UPDATE',
      partitionBy: job.partitionBy,
      mayWiden: config.rules.evolution === 'addNewColumnsWithTypeWidening',
      txn: { appId: appIdOf(this.context.historyName), version: record.batch, lastUpdated: record.stamp },
    });
    // Read the log after a conflict too: a store that sends a request twice can collide with its own first try.
    await this.settle();
    if (result.status === 'committed' || !this.attempt) return true;

    this.attempt = undefined;
    await discardWritten(this.context, written);
    if (++this.conflicts >= MAX_CONFLICTS_IN_A_ROW) {
      this.conflicts = 0;
      throw new LandfallError(
        `Cannot commit to ${sink.urlOf('')}: ${result.reason}. Check what else writes to the table, and run again.`,
      );
    }
    logger.info(
      { batch: record.batch },
      `Another writer came first, so batch ${record.batch} is planned again: ${result.reason}`,
    );
    return false;
  }
}
