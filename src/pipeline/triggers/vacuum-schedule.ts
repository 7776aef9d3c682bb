/** `sink.vacuumEvery`. The checkpoint knows when the last vacuum ran, so restarts and cron runs keep the interval. */
import { tombstoneRetentionMs } from '../../delta/protocol/retention.js';
import { DeltaTable } from '../../delta/table.js';
import { messageOf } from '../../errors.js';
import type { Pipeline } from '../pipeline.js';
import { describeVacuum, vacuum } from '../target/upkeep/vacuum.js';
import { sleepUntil } from '../waiting.js';

const RETRY_MS = 3_600_000;
/** A store may keep a file's time in whole seconds. */
const CLOCK_STEP_MS = 2000;

export async function vacuumRegularly(pipeline: Pipeline, everyMs: number): Promise<void> {
  const { signal } = pipeline.context;
  while (!signal.aborted) await sleepUntil(await vacuumIfDue(pipeline, everyMs), signal);
}

/** Gives the time of the next try. A failure is a warning. */
export async function vacuumIfDue(
  { context, target, loader, maintenance }: Pipeline,
  everyMs: number,
): Promise<number> {
  const { config, ledger, logger, signal } = context;
  const { store } = target.history;
  const dueAt = Math.min(ledger.get('vacuumedAt') ?? -Infinity, Date.now()) + everyMs;
  if (Date.now() < dueAt) return dueAt;
  try {
    await maintenance.idle();
    const startedAt = Date.now();
    // However short the table's retention is, the files of the open batch must stay.
    const writingSince = (loader.openBatch?.since ?? startedAt) - CLOCK_STEP_MS;
    const table = new DeltaTable(store, (warning) => logger.warn({}, warning));
    const snapshot = await table.refresh();
    if (snapshot) {
      const retentionMs = tombstoneRetentionMs(snapshot.configuration);
      if (retentionMs === Infinity)
        throw new Error("The table's delta.deletedFileRetentionDuration cannot be read. Correct it.");
      const olderThan = Math.min(startedAt - retentionMs, writingSince);
      const result = await vacuum(config, { store, table, snapshot, olderThan, dryRun: false, signal });
      logger.info({ files: result.files, bytes: result.bytes }, `Vacuum: ${describeVacuum(result)}`);
      ledger.set('vacuumedAt', startedAt);
    }
    return startedAt + everyMs;
  } catch (error) {
    if (!signal.aborted) logger.warn({}, `The vacuum failed; loading goes on. ${messageOf(error)}`);
    return Date.now() + Math.min(everyMs, RETRY_MS);
  }
}
