import { sleepUntil } from '../../waiting.js';
import { listWhileLoading } from './early-batches.js';
import type { Zone } from './zone.js';

/** Files that settle within this time are worth waiting for: one batch infers better types than several. */
const SHORT_WAIT_MS = 2000;
const LEAST_PATIENCE_MS = 10_000;

/** Loads all that the listing and the queue show. With a queue, it lists only when a listing is due. */
export async function drain(zone: Zone, patienceMs?: number): Promise<void> {
  const { context, intake, notifications } = zone;
  const list = (): Promise<void> =>
    listWhileLoading(
      context,
      (onPage) => intake.list(onPage),
      () => zone.loadBatch(),
    );
  if (!notifications) {
    await list();
    return loadBacklog(zone, patienceMs);
  }

  const start = Date.now();
  await intake.queueDue();
  for (let emptied = false; !emptied && !context.signal.aborted;) {
    emptied = await notifications.pullAll(start);
    if (notifications.failing || Date.now() >= notifications.nextListingAt) await notifications.backfill(list);
    await loadBacklog(zone, patienceMs);
    await notifications.acknowledge();
  }
}

/** Waits for files to settle, but not for ever. */
async function loadBacklog(zone: Zone, patienceMs: number | undefined): Promise<void> {
  const { config, ledger, source, logger, signal } = zone.context;
  const patience = patienceMs ?? Math.max(LEAST_PATIENCE_MS, 10 * config.source.settleTimeMs);
  const restlessSince = new Map<string, number>();

  for (let times = ledger.backlog.readyTimes(); times; times = ledger.backlog.readyTimes()) {
    const now = Date.now();
    const onlyShortWait = restlessSince.size === 0 && times.last - now <= SHORT_WAIT_MS;
    if (times.first > now || onlyShortWait) await sleepUntil(times.last, signal);
    if (signal.aborted) return;

    for (const { path } of (await zone.loadBatch()) ?? []) {
      const since = restlessSince.get(path) ?? Date.now();
      restlessSince.set(path, since);
      if (Date.now() - since < patience || !ledger.backlog.forget(path)) continue;
      zone.notifications?.release(path);
      ledger.set('restless', [...(ledger.get('restless') ?? []), path]);
      const file = source.urlOf(path);
      logger.warn({ file }, `${file} is still being written after ${patience / 1000}s, and is left for the next run.`);
    }
    await zone.notifications?.acknowledge();
  }
}
