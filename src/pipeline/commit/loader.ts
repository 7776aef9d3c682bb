import type { WaitingFile } from '../../checkpoint/backlog.js';
import type { KnownFile } from '../../checkpoint/known-files.js';
import type { BatchRecord, FileEntry } from '../../checkpoint/records.js';
import type { ConvertJob } from '../../convert/job.js';
import { assertSamePartitioning, assertWritable, type Change, type Snapshot } from '../../delta/table.js';
import { LandfallError } from '../../errors.js';
import type { Context } from '../context.js';
import { versionOf, type Intake } from '../intake/intake.js';
import { plural, type Reporter } from '../report.js';
import { MissingManifestError } from './manifests.js';
import type { OldRows } from './old-rows.js';
import { discard, jobSettings, produce, type Produced, type Producer } from './produce.js';
import { appIdOf, catchUp } from './recovery.js';
import { storedSchemaOf } from './stored-schema.js';

const MAX_CONFLICTS_IN_A_ROW = 10;
/** How old a batch's data files may be at its commit. Vacuum may already have taken older ones for litter. */
const MAX_UNCOMMITTED_MS = 24 * 60 * 60 * 1000;

interface Plan {
  batch: number;
  base: Snapshot | undefined;
  files: WaitingFile[];
  job: ConvertJob;
}

interface ConvertedBatch extends Plan {
  produced: Produced;
  entries: FileEntry[];
}

/** All that is in the table's folder for a batch, and that no commit names yet. */
interface Written extends Required<Pick<Change, 'adds' | 'removes'>> {
  record: BatchRecord;
  rowsReplaced: number;
}

/** Picks the known files whose old rows go. Undefined for a batch that only appends. */
type Replaces = ((file: KnownFile) => boolean) | undefined;

/** Takes batches from the backlog into the table, one at a time. */
export class Loader {
  /** The last commit tried. It is kept until the log shows it, since a commit that threw may still land. */
  private attempt: { record: BatchRecord; onLanded(): void } | undefined;
  private conflicts = 0;

  constructor(
    private readonly context: Context,
    private readonly intake: Intake,
    private readonly reporter: Reporter,
    private readonly producer?: Producer,
  ) {}

  /** Applies to the ledger every commit that it lacks, and gives the table as it is now. */
  async settle(): Promise<Snapshot | undefined> {
    const { config, ledger, logger } = this.context;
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
    if (snapshot) {
      assertWritable(snapshot);
      assertSamePartitioning(snapshot, config.sink.partitionBy);
    }
    return snapshot;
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
    const files = await this.intake.nextBatch();
    if (files.length === 0) return undefined;

    return this.withProduced(files, base, async (plan, produced) => {
      const mayReplace = this.context.config.source.onChange === 'replace';
      await this.finish(plan, produced, mayReplace ? (file): boolean => file.cleanedAt === null : undefined);
      const changed = files.filter((_, index) => produced.outcomes[index]!.status === 'changed');
      await this.intake.putBack(changed);
      if (!ledger.backlog.readyTimes()) this.reporter.backlogEmptied();
      return changed;
    });
  }

  /** Loads the files in place of their old rows. Gives the number of old rows, or undefined if nothing was committed. */
  replaceWhole(files: WaitingFile[], base: Snapshot | undefined): Promise<number | undefined> {
    return this.withProduced(files, base, async (plan, produced) => {
      if (produced.outcomes.every(({ status }) => status !== 'changed')) return this.finish(plan, produced, () => true);
      await discard(this.context, produced);
      return undefined;
    });
  }

  private async withProduced<T>(
    files: WaitingFile[],
    base: Snapshot | undefined,
    work: (plan: Plan, produced: Produced) => Promise<T>,
  ): Promise<T> {
    const { ledger } = this.context;
    const plan = { batch: (ledger.get('head')?.batch ?? 0) + 1, base, files, job: this.jobFor(files, base) };
    ledger.openBatch(plan.batch, files, plan.job.ingestedAt);
    try {
      const onProgress = this.reporter.batchStarted();
      return await work(
        plan,
        await (this.producer?.produce(plan.job, onProgress) ?? produce(this.context, plan.job, onProgress)),
      );
    } finally {
      ledger.releaseOpenBatch();
    }
  }

  private jobFor(files: WaitingFile[], base: Snapshot | undefined): ConvertJob {
    const { config, derivations } = this.context;
    const { sink } = config;
    return {
      ...jobSettings(config, derivations),
      files,
      state: storedSchemaOf(this.context.ledger),
      tableColumns: base?.columns ?? [],
      partitionBy: sink.partitionBy.length > 0 ? sink.partitionBy : (base?.partitionColumns ?? []),
      ingestedAt: Date.now(),
    };
  }

  /** Gives the number of rows replaced, or undefined if the batch was not recorded. */
  private async finish(plan: Plan, produced: Produced, replaces: Replaces): Promise<number | undefined> {
    const entries = this.entriesOf(plan, produced);
    if (entries.length === 0) return undefined;
    const batch = { ...plan, produced, entries };
    if (produced.adds.length === 0 && !plan.base) return this.recordWithoutTable(batch);

    const written = await this.writeBesideLog(batch, replaces);
    if (await this.discardIfExpired(batch, written)) return undefined;
    if (!(await this.commit(batch, written))) return undefined;
    this.reporter.rowsReplaced(plan.batch, written.rowsReplaced);
    return written.rowsReplaced;
  }

  /** A file that changed while it was read is left out, and comes again. */
  private entriesOf({ files }: Plan, { outcomes }: Produced): FileEntry[] {
    const origin = this.intake.origin();
    return outcomes.flatMap((outcome, index): FileEntry[] =>
      outcome.status === 'changed' ? [] : [Object.assign(versionOf(origin, files[index]!), outcome)],
    );
  }

  /** A batch without rows makes no table. Its files wait in the ledger for the first manifest. */
  private recordWithoutTable(batch: ConvertedBatch): number {
    this.context.ledger.files.record(batch.entries, null, Date.now());
    this.markDone(batch, undefined);
    return 0;
  }

  private markDone({ job, files, entries, produced }: ConvertedBatch, committedAs: number | undefined): void {
    this.reporter.batchFinished({ batch: committedAs, startedAt: job.ingestedAt, files, entries, produced });
    this.context.ledger.backlog.remove(files.filter((_, index) => produced.outcomes[index]!.status !== 'changed'));
  }

  /** Writes the rest of what the commit will name: data files without the replaced rows, and the manifest. */
  private async writeBesideLog(batch: ConvertedBatch, replaces: Replaces): Promise<Written> {
    let { adds } = batch.produced;
    try {
      const old = await this.oldRows(batch.entries, batch.base, replaces);
      adds = adds.concat(old.adds);
      const record = await this.context.manifests.write(this.manifestOf(batch));
      return { adds, removes: old.removes, rowsReplaced: old.rows, record };
    } catch (error) {
      // No commit was tried. What cannot be removed now is left to vacuum.
      await discard(this.context, { adds }).catch(() => undefined);
      throw error;
    }
  }

  private manifestOf({ batch, job, entries, produced }: ConvertedBatch): Omit<BatchRecord, 'stamp'> {
    const { ledger } = this.context;
    // A batch without rows settles no schema.
    const hasRows = produced.adds.length > 0;
    return {
      batch,
      parent: ledger.get('head'),
      startedAt: job.ingestedAt,
      origin: this.intake.origin(),
      files: ledger.files.awaitingManifest().concat(entries),
      schemaChanges: hasRows ? produced.schemaChanges : [],
      rescues: produced.rescues,
      schemaState:
        hasRows && JSON.stringify(produced.state) !== JSON.stringify(ledger.get('schemaState'))
          ? produced.state
          : undefined,
    };
  }

  private async discardIfExpired({ batch, produced }: ConvertedBatch, written: Written): Promise<boolean> {
    if (!produced.adds.some((add) => Date.now() - add.modificationTime > MAX_UNCOMMITTED_MS)) return false;
    this.context.logger.warn({ batch }, `The data files of batch ${batch} are over a day old, so it is done again.`);
    await this.discardWritten(written);
    return true;
  }

  private async discardWritten(written: Written): Promise<void> {
    await discard(this.context, written);
    await this.context.manifests.delete(written.record);
  }

  private async oldRows(entries: FileEntry[], base: Snapshot | undefined, replaces: Replaces): Promise<OldRows> {
    const none = { rows: 0, adds: [], removes: [] };
    if (!base || !replaces) return none;
    const keys = entries.flatMap(({ key, status }) => {
      const known = status === 'loaded' ? this.context.ledger.files.get(key) : undefined;
      return known?.loadedVersion && replaces(known) ? [key] : [];
    });
    if (keys.length === 0) return none;
    return (await import('./old-rows.js')).withoutOldRows(this.context, base, keys);
  }

  /** False if another writer came first. */
  private async commit(batch: ConvertedBatch, written: Written): Promise<boolean> {
    const { config, table, sink, logger } = this.context;
    const { base, job, produced } = batch;
    const { adds, removes, record } = written;
    const onLanded = (): void => {
      this.attempt = undefined;
      this.markDone(batch, record.batch);
    };
    this.attempt = { record, onLanded };
    const result = await table.commit(base, {
      columns: produced.adds.length > 0 ? produced.columns : job.tableColumns,
      adds,
      removes,
      operation: removes.length > 0 ? 'REPLACE FILES' : 'STREAMING UPDATE',
      partitionBy: job.partitionBy,
      mayWiden: config.rules.evolution === 'addNewColumnsWithTypeWidening',
      txn: { appId: appIdOf(config.name), version: record.batch, lastUpdated: record.stamp },
    });
    // Read the log after a conflict too: a store that sends a request twice can collide with its own first try.
    await this.settle();
    if (result.status === 'committed' || !this.attempt) return true;

    this.attempt = undefined;
    await this.discardWritten(written);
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
