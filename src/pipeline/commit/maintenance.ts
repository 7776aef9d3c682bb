import type { Compaction } from '../../delta/compact.js';
import { planTieredCompaction } from '../../delta/plan-compaction.js';
import { DeltaTable } from '../../delta/table.js';
import { messageOf } from '../../errors.js';
import type { Context } from '../context.js';
import { plural } from '../report.js';
import { scratchFolderOf } from './produce.js';

const FIRST_PAUSE_MS = 60_000;
const LONGEST_PAUSE_MS = 3_600_000;

/** Compacts the table beside the batch loop. Nothing here rejects: a failure is a warning, then a pause. */
export class Maintenance {
  /** The newest version of the table that a compaction made or saw. */
  tableVersion: number | null = null;
  /** Apart from the batch loop's, so that neither waits for the other or sees it half-way. */
  private readonly table: DeltaTable;
  private running: Promise<void> | undefined;
  private pausedUntil = 0;
  private pauseMs = FIRST_PAUSE_MS;

  constructor(private readonly context: Context) {
    this.table = new DeltaTable(context.sink, (warning) => context.logger.warn({}, warning));
  }

  /** Starts a compaction if one is due, and does not wait for it. The batch loop calls this between batches. */
  async afterBatch(): Promise<void> {
    const { config, table, signal } = this.context;
    if (!config.sink.autoCompact || this.running || signal.aborted || Date.now() < this.pausedUntil) return;
    try {
      const files = (await table.refresh())?.files.values() ?? [];
      if (planTieredCompaction(files, config.sink.targetFileSize).length === 0) return;
      this.running = this.compactWhileDue()
        .catch((error: unknown) => this.failed(error))
        .finally(() => (this.running = undefined));
    } catch (error) {
      this.failed(error);
    }
  }

  /** Waits for the running compaction, which the context's signal cuts short. */
  async idle(): Promise<void> {
    await this.running;
  }

  private async compactWhileDue(): Promise<void> {
    const { config, sink, logger, signal } = this.context;
    const { compact } = await import('../../delta/compact.js');
    let result: Compaction;
    do {
      result = await compact({
        store: sink,
        table: this.table,
        plan: planTieredCompaction,
        targetFileSize: config.sink.targetFileSize,
        compression: config.sink.compression,
        scratch: scratchFolderOf(config.checkpointLocation),
        signal,
      });
      this.tableVersion = result.tableVersion;
      this.pauseMs = FIRST_PAUSE_MS;
      if (result.filesRemoved > 0) logger.info(result, describeCompaction(result));
    } while (result.filesAdded < result.filesRemoved && !signal.aborted);
  }

  private failed(error: unknown): void {
    if (this.context.signal.aborted) return;
    this.context.logger.warn({}, `Automatic compaction failed; loading goes on. ${messageOf(error)}`);
    this.pausedUntil = Date.now() + this.pauseMs;
    this.pauseMs = Math.min(2 * this.pauseMs, LONGEST_PAUSE_MS);
  }
}

export function describeCompaction({ filesRemoved, filesAdded, tableVersion }: Compaction): string {
  return `Compacted ${plural(filesRemoved, 'file')} into ${plural(filesAdded, 'file')}, as table version ${tableVersion}`;
}
