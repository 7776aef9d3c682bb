import { isExposedToVacuum } from '../../../delta/protocol/paths.js';
import { DeltaTable, type Snapshot } from '../../../delta/table.js';
import type { Compaction } from '../../../delta/upkeep/compact.js';
import { planTieredCompaction } from '../../../delta/upkeep/plan-compaction.js';
import { messageOf } from '../../../errors.js';
import type { Context } from '../../context.js';
import { scratchFolderOf } from '../../produce.js';
import { plural } from '../../report.js';
import type { Target } from '../target.js';
import { describeSecuring } from './old-faults.js';

const FIRST_PAUSE_MS = 60_000;
const LONGEST_PAUSE_MS = 3_600_000;
const SECURING = "Copying files to names that are safe from Spark's VACUUM";
const COMPACTION = 'Automatic compaction';

/** Mends and compacts the table beside the batch loop. Nothing here rejects: a failure is a warning, then a pause. */
export class Maintenance {
  /** The newest version of the table that this work made or saw. */
  tableVersion: number | null = null;
  /** Apart from the batch loop's, so that neither waits for the other or sees it half-way. */
  private readonly table: DeltaTable;
  private running: Promise<void> | undefined;
  /** Exposed files that are gone already, and have been warned of. */
  private missing = new Set<string>();
  private pausedUntil = 0;
  private pauseMs = FIRST_PAUSE_MS;

  constructor(
    private readonly context: Context,
    private readonly target: Target,
  ) {
    this.table = new DeltaTable(target.history.store, (warning) => context.logger.warn({}, warning));
  }

  /** Starts the work that cannot wait for a batch, and does not wait for it. */
  begin(table: Snapshot | undefined): void {
    this.startIfDue(table, false);
  }

  /** Starts all the work that is due, and does not wait for it. */
  afterBatch(): void {
    if (!this.isBusy()) this.startIfDue(this.target.snapshot, this.context.config.sink.autoCompact);
  }

  /** Waits for the running work, which the context's signal cuts short. */
  async idle(): Promise<void> {
    await this.running;
  }

  private isBusy(): boolean {
    return this.running !== undefined || this.context.signal.aborted || Date.now() < this.pausedUntil;
  }

  private startIfDue(table: Snapshot | undefined, mayCompact: boolean): void {
    const files = [...(table?.files.values() ?? [])];
    const secures = files.some(({ path }) => isExposedToVacuum(path) && !this.missing.has(path));
    const compacts = mayCompact && planTieredCompaction(files, this.context.config.sink.targetFileSize).length > 0;
    if (this.isBusy() || !(secures || compacts)) return;
    const work = async (): Promise<void> => {
      if (secures) await this.secure().catch((error: unknown) => this.failed(SECURING, error));
      if (compacts) await this.compactWhileDue().catch((error: unknown) => this.failed(COMPACTION, error));
    };
    this.running = work().finally(() => (this.running = undefined));
  }

  private async secure(): Promise<void> {
    const { config, logger, signal } = this.context;
    const { secureFiles } = await import('../../../delta/upkeep/secure-files.js');
    const scratch = scratchFolderOf(config.checkpointLocation);
    const { store } = this.target.history;
    const result = await secureFiles({ store, table: this.table, scratch, signal });
    this.tableVersion = result.tableVersion;
    this.missing = new Set(result.missing.map(({ path }) => path));
    for (const message of describeSecuring(config, store, result)) logger.warn({}, message);
  }

  private async compactWhileDue(): Promise<void> {
    const { config, logger, signal } = this.context;
    const { compact } = await import('../../../delta/upkeep/compact.js');
    let result: Compaction;
    do {
      result = await compact({
        ...this.target.settings,
        table: this.table,
        plan: planTieredCompaction,
        scratch: scratchFolderOf(config.checkpointLocation),
        signal,
      });
      this.tableVersion = result.tableVersion;
      this.pauseMs = FIRST_PAUSE_MS;
      if (result.filesRemoved > 0) logger.info(result, describeCompaction(result));
    } while (result.filesAdded < result.filesRemoved && !signal.aborted);
  }

  private failed(work: string, error: unknown): void {
    if (this.context.signal.aborted) return;
    this.context.logger.warn({}, `${work} failed; loading goes on. ${messageOf(error)}`);
    this.pausedUntil = Date.now() + this.pauseMs;
    this.pauseMs = Math.min(2 * this.pauseMs, LONGEST_PAUSE_MS);
  }
}

export function describeCompaction({ filesRemoved, filesAdded, tableVersion }: Compaction): string {
  return `Compacted ${plural(filesRemoved, 'file')} into ${plural(filesAdded, 'file')}, as table version ${tableVersion}`;
}
