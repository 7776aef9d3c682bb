import { watchFolder } from '../discovery/watcher.js';
import { warmUpEngine } from '../engine/duckdb.js';
import { messageOf } from '../errors.js';
import type { Pipeline } from './pipeline.js';
import { Alarm, persist } from './waiting.js';

/** Past this many unread events, a listing is the cheaper way to catch up. */
const MAX_PENDING_EVENTS = 10_000;

/** Keeps listing to a fiftieth of the time while events bring the news, and to a fifth when only listing does. */
export function listingInterval(lastDurationMs: number, watching: boolean): number {
  return watching ? Math.max(5000, 50 * lastDurationMs) : Math.max(1000, 5 * lastDurationMs);
}

/** Loads files as they arrive. Events, listings and batches each have a loop, and meet in the backlog. */
export class ContinuousRun {
  private readonly events = new Set<string>();
  private readonly eventAlarm: Alarm;
  private readonly listingAlarm: Alarm;
  private readonly batchAlarm: Alarm;
  private watcherState: 'absent' | 'working' | 'failed' = 'absent';
  private lastListingMs = 0;

  constructor(private readonly pipeline: Pipeline) {
    const { signal } = pipeline.context;
    this.eventAlarm = new Alarm(signal);
    this.listingAlarm = new Alarm(signal);
    this.batchAlarm = new Alarm(signal);
  }

  async run(): Promise<void> {
    warmUpEngine();
    // The first batch infers the schema, so it should see all that is present.
    await this.list();
    const loops = [this.followEvents(), this.listPeriodically(), this.loadBatches()];
    const ends = await Promise.allSettled(loops.map((loop) => loop.finally(this.pipeline.stop)));
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
  }

  private async loadBatches(): Promise<void> {
    const { context, loader, maintenance } = this.pipeline;
    while (!context.signal.aborted) {
      if (await persist(context, 'The batch', () => loader.loadBatch())) await maintenance.afterBatch();
      else await this.batchAlarm.sleepUntil(context.ledger.backlog.readyTimes()?.first ?? Infinity);
    }
  }

  private async listPeriodically(): Promise<void> {
    const { config, signal } = this.pipeline.context;
    while (!signal.aborted) {
      const watching = this.watcherState === 'working';
      const adaptive = listingInterval(this.lastListingMs, watching);
      const wanted = config.source.backfillIntervalMs ?? adaptive;
      // A backfill interval of a day must not become the delay of every file when events stop.
      await this.listingAlarm.sleepUntil(
        Date.now() + (this.watcherState === 'failed' ? Math.min(wanted, adaptive) : wanted),
      );
      await this.list();
    }
  }

  private async list(): Promise<void> {
    const { context, intake } = this.pipeline;
    await persist(context, 'The listing', async (): Promise<void> => {
      const start = performance.now();
      await intake.list(() => this.batchAlarm.ring());
      this.lastListingMs = performance.now() - start;
    });
  }

  private async followEvents(): Promise<void> {
    const { context, intake } = this.pipeline;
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
          context.logger.debug({}, `Listing in place of events that could not be checked: ${messageOf(error)}`);
          this.listingAlarm.ring();
        }
      }
    } finally {
      await watcher?.close();
    }
  }

  private async watch(): Promise<{ close(): Promise<void> } | undefined> {
    const { context, intake } = this.pipeline;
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
    this.pipeline.context.logger.warn(
      {},
      `Cannot watch the landing folder, so new files are found by listing: ${messageOf(error)}`,
    );
    this.listingAlarm.ring();
  }
}
