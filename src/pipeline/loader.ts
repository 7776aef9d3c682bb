/** The batch loop's one step: converts a source's input, and commits its rows and its record to the target. */
import type { Change, NewRows } from '../delta/commit/change.js';
import { assertWritable } from '../delta/table.js';
import { discardDataFiles } from '../delta/write/data-files.js';
import { LandfallError } from '../errors.js';
import type { Context } from './context.js';
import { jobFor, notesOf, produceFor, rowsOf, type Produced, type Producer } from './produce.js';
import type { Reporter } from './report.js';
import type { BatchLoader, Input, Recorded } from './source/source.js';
import type { EarlierRows } from './target/replace/earlier-rows.js';
import type { Target } from './target/target.js';
import type { Maintenance } from './target/upkeep/maintenance.js';

const MAX_FAILURES_IN_A_ROW = 10;

export class Loader implements BatchLoader {
  /** Present while a batch is read, written or committed. */
  openBatch: { since: number; ended: Promise<void> } | undefined;
  private failures = { batch: 0, count: 0 };

  constructor(
    private readonly context: Context,
    private readonly target: Target,
    private readonly maintenance: Maintenance,
    private readonly reporter: Reporter,
    private readonly producer: Producer,
  ) {}

  async catchUp(): Promise<void> {
    const table = await this.target.catchUp();
    if (table) assertWritable(table);
  }

  async load(input: Input): Promise<number | undefined> {
    const { context, target } = this;
    context.ledger.openBatch(target.nextBatch, input.files, input.ingestedAt);
    let end!: () => void;
    this.openBatch = { since: Date.now(), ended: new Promise((resolve) => (end = resolve)) };
    try {
      const job = jobFor(target, input, input.ingestedAt);
      const produced = await produceFor(target, job, input, this.producer, this.reporter.batchStarted());
      const recorded = await input.recordsOf(produced.outcomes);
      if (recorded.length > 0) return await this.record(input, recorded, produced, rowsOf(job, produced));
      await discardDataFiles(target.history.store, produced.adds);
      return undefined;
    } finally {
      this.openBatch = undefined;
      end();
      context.ledger.releaseOpenBatch();
    }
  }

  afterBatch(): void {
    if (!this.context.ledger.backlog.readyTimes()) this.reporter.backlogEmptied();
    this.maintenance.afterBatch();
  }

  private async record(
    input: Input,
    recorded: Recorded[],
    produced: Produced,
    rows: NewRows,
  ): Promise<number | undefined> {
    const { target, reporter } = this;
    const { ledger } = this.context;
    const entries = recorded.flatMap(({ entry, isRepeat }) => (isRepeat ? [] : entry));
    const report = (batch: number | undefined): void => {
      input.onRecorded(recorded, batch);
      reporter.batchRecorded({ batch, startedAt: input.ingestedAt, recorded, produced });
    };
    // A batch without columns makes no table. Its entries wait in the ledger for the first manifest.
    if (entries.length === 0 || (!target.snapshot && rows.columns.length === 0)) {
      ledger.files.record(entries, null, Date.now());
      report(undefined);
      return 0;
    }
    const batch = target.nextBatch;
    const { change, rowsReplaced } = await this.changeFor(rows, input.earlierRows(recorded));
    const notes = notesOf(input, ledger.files.awaitingManifest().concat(entries), produced);
    const failure = await target.commit(change, notes, () => report(batch));
    if (failure !== undefined) return this.planAgain(batch, failure);
    reporter.rowsReplaced(batch, rowsReplaced);
    return rowsReplaced;
  }

  private async changeFor(rows: NewRows, earlier: EarlierRows[]): Promise<{ change: Change; rowsReplaced: number }> {
    const replacement =
      earlier.length > 0 && (await (await import('./target/replace/replace.js')).replacing(this.target, rows, earlier));
    return replacement || { change: { kind: 'append', operation: 'STREAMING UPDATE', ...rows }, rowsReplaced: 0 };
  }

  private planAgain(batch: number, reason: string): undefined {
    const count = batch === this.failures.batch ? this.failures.count + 1 : 1;
    this.failures = { batch, count: count % MAX_FAILURES_IN_A_ROW };
    if (count === MAX_FAILURES_IN_A_ROW)
      throw new LandfallError(
        `Cannot commit to ${this.target.history.store.urlOf('')}: ${reason}. Check what else writes to the table, and run again.`,
      );
    this.context.logger.info({ batch }, `Batch ${batch} is planned again: ${reason}`);
  }
}
