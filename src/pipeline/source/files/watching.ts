import { watchFolder } from '../../../discovery/watcher.js';
import { warmUpEngine } from '../../../engine/duckdb.js';
import { messageOf } from '../../../errors.js';
import { Alarm, idlePause, persist, sideBySide, sleepUntil } from '../../waiting.js';
import { listWhileLoading } from './early-batches.js';
import type { Notifications } from './notifications.js';
import type { Zone } from './zone.js';

/** Past this many unread events, a listing is the cheaper way to catch up. */
const MAX_PENDING_EVENTS = 10_000;
const LONG_POLL_SECONDS = 20;
const RETRY_CHECK_MS = 1000;

/** The pause between listings: 50 times as long as a listing takes while the watcher works, and 5 times without it. */
function listingInterval(lastDurationMs: number, watching: boolean): number {
  return watching ? Math.max(5000, 50 * lastDurationMs) : Math.max(1000, 5 * lastDurationMs);
}

/** Loads files as they arrive. Events, listings and batches each have a loop, and meet in the backlog. */
export class Watching {
  private readonly events = new Set<string>();
  private readonly eventAlarm: Alarm;
  private readonly listingAlarm: Alarm;
  private readonly batchAlarm: Alarm;
  private readonly commitAlarm: Alarm;
  private watcherState: 'absent' | 'working' | 'failed' = 'absent';
  private lastListingMs = 0;
  private idleListings = 0;

  constructor(private readonly zone: Zone) {
    const { signal } = zone.context;
    this.eventAlarm = new Alarm(signal);
    this.listingAlarm = new Alarm(signal);
    this.batchAlarm = new Alarm(signal);
    this.commitAlarm = new Alarm(signal);
  }

  async run(): Promise<void> {
    const { notifications, context } = this.zone;
    warmUpEngine();
    // A wrong queue is told before a long listing, not after it.
    await notifications?.pull(0);
    // The first batch infers the schema, so it should be full or see all that is present.
    await listWhileLoading(
      context,
      (onPage) => this.list(onPage),
      () => this.loadBatch(),
    );
    const news = notifications
      ? [this.followQueue(notifications), this.acknowledge(notifications)]
      : [this.followEvents()];
    await sideBySide([...news, this.listPeriodically(), this.queueDue(), this.loadBatches()], context.stop);
    await notifications?.acknowledge();
  }

  private async loadBatches(): Promise<void> {
    const { ledger, signal } = this.zone.context;
    while (!signal.aborted)
      if (!(await this.loadBatch())) await this.batchAlarm.sleepUntil(ledger.backlog.readyTimes()?.first ?? Infinity);
  }

  private async loadBatch(): Promise<boolean> {
    const loaded = await persist(this.zone.context, 'The batch', () => this.zone.loadBatch());
    this.commitAlarm.ring();
    return loaded !== undefined;
  }

  private async listPeriodically(): Promise<void> {
    while (!this.zone.context.signal.aborted) {
      await this.listingAlarm.sleepUntil(this.nextListingAt());
      await this.list(() => this.batchAlarm.ring());
    }
  }

  private async queueDue(): Promise<void> {
    const { context, intake } = this.zone;
    while (!context.signal.aborted) {
      await sleepUntil(Date.now() + RETRY_CHECK_MS, context.signal);
      // A listing meets the same trouble, and is the one to report it.
      if (await intake.queueDue().catch(() => 0)) this.batchAlarm.ring();
    }
  }

  private nextListingAt(): number {
    const { context, notifications } = this.zone;
    if (notifications && !notifications.failing) return notifications.nextListingAt;
    const isCloud = !context.source.localPath;
    const adaptive = Math.max(
      listingInterval(this.lastListingMs, this.watcherState === 'working'),
      isCloud ? idlePause(this.idleListings, 60_000) : 0,
    );
    const wanted = context.config.source.backfillIntervalMs ?? adaptive;
    // A backfill interval of a day must not become the delay of every file when no events come.
    return Date.now() + (isCloud || this.watcherState === 'failed' ? Math.min(wanted, adaptive) : wanted);
  }

  private async list(onPage: () => void): Promise<void> {
    const { context, intake, notifications } = this.zone;
    const list = async (): Promise<void> => {
      const start = performance.now();
      this.idleListings = (await intake.list(onPage)) > 0 ? 0 : this.idleListings + 1;
      this.lastListingMs = performance.now() - start;
    };
    await persist(context, 'The listing', () => notifications?.backfill(list) ?? list());
  }

  private async followQueue(notifications: Notifications): Promise<void> {
    const { signal } = this.zone.context;
    for (let idle = 0; !signal.aborted;) {
      const start = Date.now();
      const wasFailing = notifications.failing;
      const news = notifications.isFull ? [] : await notifications.pull(LONG_POLL_SECONDS);
      if (news.length > 0) this.batchAlarm.ring();
      const listingIsDue = notifications.failing ? !wasFailing : notifications.nextListingAt === 0;
      if (listingIsDue) this.listingAlarm.ring();
      idle = news.length > 0 ? 0 : idle + 1;
      if (idle > 0) await sleepUntil(start + idlePause(idle - 1, notifications.failing ? 60_000 : 5000), signal);
    }
  }

  private async acknowledge(notifications: Notifications): Promise<void> {
    while (!this.zone.context.signal.aborted) {
      await this.commitAlarm.sleepUntil(Infinity);
      await notifications.acknowledge();
    }
  }

  private async followEvents(): Promise<void> {
    const { context, intake } = this.zone;
    const watcher = await this.watch();
    try {
      while (!context.signal.aborted) {
        await this.eventAlarm.sleepUntil(Infinity);
        const paths = [...this.events];
        this.events.clear();
        try {
          await intake.notice(paths);
          this.batchAlarm.ring();
        } catch (error) {
          context.logger.debug(
            {},
            `Some events could not be checked, so the source is listed instead: ${messageOf(error)}`,
          );
          this.listingAlarm.ring();
        }
      }
    } finally {
      await watcher?.close();
    }
  }

  private async watch(): Promise<{ close(): Promise<void> } | undefined> {
    const { context, intake } = this.zone;
    const folder = context.source.localPath?.('');
    if (folder === undefined) return undefined;
    try {
      const watcher = await watchFolder(folder, intake.filter, {
        onPath: (path) => this.onEvent(path),
        onFailure: (error) => this.onWatcherFailure(error),
      });
      if (this.watcherState === 'absent') {
        this.watcherState = 'working';
        context.logger.info({}, `Watching ${folder}`);
      }
      // What arrived since the first listing raised no event.
      this.listingAlarm.ring();
      return watcher;
    } catch (error) {
      this.onWatcherFailure(error);
      return undefined;
    }
  }

  private onEvent(path: string): void {
    if (this.events.size < MAX_PENDING_EVENTS) this.events.add(path);
    else this.listingAlarm.ring();
    this.eventAlarm.ring();
  }

  private onWatcherFailure(error: unknown): void {
    if (this.watcherState === 'failed') return;
    this.watcherState = 'failed';
    this.zone.context.logger.warn(
      {},
      `Cannot watch the landing folder, so new files are found by listing: ${messageOf(error)}`,
    );
    this.listingAlarm.ring();
  }
}
