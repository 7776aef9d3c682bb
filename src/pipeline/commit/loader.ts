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

const MAX_CONFLICTS_IN_A_ROW = 10;
/** Vacuum may take an older data file that no commit names. */
const MAX_UNCOMMITTED_MS = 24 * 60 * 60 * 1000;

interface Plan {
  batch: number;
  base: Snapshot | undefined;
  files: WaitingFile[];
  job: ConvertJob;
}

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

  /** Brings the ledger level with the table's log. */
  async settle(): Promise<Snapshot | undefined> {
    const { config, ledger, logger } = this.context;
    const notice = ledger.takeNotice();
    if (notice) logger.warn({}, notice);
    const { attempt } = this;
    const { snapshot, applied } = await this.followLog();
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

  /** Loads all these files in place of their rows, and gives the number of those. Undefined if nothing was committed. */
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
      state: this.context.ledger.get('schemaState'),
      tableColumns: base?.columns ?? [],
      partitionBy: sink.partitionBy.length > 0 ? sink.partitionBy : (base?.partitionColumns ?? []),

      ingestedAt: Date.now(),
    };
  }

  /** Gives the number of rows replaced, or undefined if the batch was not recorded. */
  private async finish(
    plan: Plan,
    produced: Produced,
    replaces: ((file: KnownFile) => boolean) | undefined,
  ): Promise<number | undefined> {
    const { ledger, manifests } = this.context;
    const { batch, base, files, job } = plan;
    const origin = this.intake.origin();
    const entries = produced.outcomes.flatMap((outcome, index): FileEntry[] =>
      outcome.status === 'changed' ? [] : [Object.assign(versionOf(origin, files[index]!), outcome)],
    );
    if (entries.length === 0) return undefined;
    const done = (committedAs: number | undefined): void => {
      this.reporter.batchFinished({ batch: committedAs, startedAt: job.ingestedAt, files, entries, produced });
      ledger.backlog.remove(files.filter((_, index) => produced.outcomes[index]!.status !== 'changed'));
    };

    // A batch without rows neither makes a table nor fixes a schema.
    const hasRows = produced.adds.length > 0;
    if (!hasRows && !base) {
      ledger.files.record(entries, null, Date.now());
      done(undefined);
      return 0;
    }
    const draft = {
      batch,
      parent: ledger.get('head'),
      startedAt: job.ingestedAt,
      origin,
      files: ledger.files.awaitingManifest().concat(entries),
      schemaChanges: hasRows ? produced.schemaChanges : [],
      rescues: produced.rescues,
      schemaState: hasRows && JSON.stringify(produced.state) !== JSON.stringify(job.state) ? produced.state : undefined,
    };
    const written = { adds: produced.adds };
    const abandon = async (error: unknown): Promise<never> => {
      // No commit was tried. What cannot be removed now is left to vacuum.
      await discard(this.context, written).catch(() => undefined);
      throw error;
    };
    const old = await this.oldRows(entries, base, replaces).catch(abandon);
    written.adds = produced.adds.concat(old.adds);
    const record = await manifests.write(draft).catch(abandon);
    if (produced.adds.some((add) => Date.now() - add.modificationTime > MAX_UNCOMMITTED_MS)) {
      this.context.logger.warn({ batch }, `The data files of batch ${batch} are over a day old, so it is done again.`);
      await discard(this.context, written);
      await manifests.delete(record);
      return undefined;
    }
    this.attempt = {
      record,
      onLanded: (): void => {
        this.attempt = undefined;
        done(batch);
      },
    };
    const columns = hasRows ? produced.columns : job.tableColumns;
    if (!(await this.commit(plan, { columns, adds: written.adds, removes: old.removes }, record))) return undefined;
    if (old.rows > 0)
      this.context.logger.info(
        { batch, rowsReplaced: old.rows },
        `Batch ${batch} replaced ${plural(old.rows, 'old row')}`,
      );
    return old.rows;
  }

  private async oldRows(
    entries: FileEntry[],
    base: Snapshot | undefined,
    replaces: ((file: KnownFile) => boolean) | undefined,
  ): Promise<OldRows> {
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
  private async commit(
    { base, job }: Plan,
    content: Required<Pick<Change, 'columns' | 'adds' | 'removes'>>,
    record: BatchRecord,
  ): Promise<boolean> {
    const { config, table, sink, manifests, logger } = this.context;
    const result = await table.commit(base, {
      ...content,
      operation: content.removes.length > 0 ? 'REPLACE FILES' : 'STREAMING UPDATE',
      partitionBy: job.partitionBy,
      mayWiden: config.rules.evolution === 'addNewColumnsWithTypeWidening',
      txn: { appId: appIdOf(config.name), version: record.batch, lastUpdated: record.stamp },
    });
    // Even after a conflict the log has the last word: a store that repeats a request can collide with itself.
    await this.settle();
    if (result.status === 'committed' || !this.attempt) return true;

    this.attempt = undefined;
    await discard(this.context, content);
    await manifests.delete(record);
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
