import type { Pipeline } from './pipeline.js';
import { sleepUntil } from './waiting.js';

/** Files that settle within this time are worth waiting for: one batch infers better types than several. */
const SHORT_WAIT_MS = 2000;
const LEAST_PATIENCE_MS = 10_000;

/** Lists the landing zone and loads all that the listing shows. It waits for files to settle, but not for ever. */
export async function drain({ context, intake, loader, maintenance }: Pipeline, patienceMs?: number): Promise<void> {
  const { config, ledger, source, logger, signal } = context;
  const patience = patienceMs ?? Math.max(LEAST_PATIENCE_MS, 10 * config.source.settleTimeMs);
  const restlessSince = new Map<string, number>();
  await intake.list();

  for (let times = ledger.backlog.readyTimes(); times; times = ledger.backlog.readyTimes()) {
    const now = Date.now();
    const onlyShortWait = restlessSince.size === 0 && times.last - now <= SHORT_WAIT_MS;
    if (times.first > now || onlyShortWait) await sleepUntil(times.last, signal);
    if (signal.aborted) return;

    const putBack = await loader.loadBatch();
    if (putBack) await maintenance.afterBatch();
    for (const { path } of putBack ?? []) {
      const since = restlessSince.get(path) ?? Date.now();
      restlessSince.set(path, since);
      if (Date.now() - since < patience || !ledger.backlog.forget(path)) continue;
      const file = source.urlOf(path);
      logger.warn({ file }, `${file} is still being written after ${patience / 1000}s, and is left for the next run.`);
    }
  }
}
