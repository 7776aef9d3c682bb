import { rm } from 'node:fs/promises';
import { Ledger } from '../checkpoint/ledger.js';
import { isLocked, lockCheckpoint, lockedError } from '../checkpoint/lock.js';
import type { PipelineConfig, Trigger } from '../config/pipeline-config.js';
import { assertSamePartitioning, DeltaTable } from '../delta/table.js';
import { openQueue } from '../discovery/open-queue.js';
import { LandfallError, messageOf } from '../errors.js';
import { expressionsOf } from '../schema/rules.js';
import { checkStoredSchema } from '../schema/starting-schema.js';
import type { ObjectStore } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';
import type { Logger, RunOptions, RunSummary } from './api.js';
import type { Context, Follower, Observer } from './context.js';
import { Loader } from './loader.js';
import type { Pipeline } from './pipeline.js';
import { scratchFolderOf, type Producer } from './produce.js';
import { rebuildingLedger } from './rebuilding.js';
import { Reporter } from './report.js';
import { Cleaner } from './source/cleaning/cleaner.js';
import { FeedIntake } from './source/feed/feed-source.js';
import { drain } from './source/files/drain.js';
import { Intake } from './source/files/intake.js';
import { Notifications } from './source/files/notifications.js';
import { historyNameOf } from './target/history/history-name.js';
import { Manifests } from './target/history/manifests.js';
import { Maintenance } from './target/upkeep/maintenance.js';
import { followFeed } from './triggers/follow-feed.js';
import { warnOfUnloaded } from './unloaded.js';
import { sideBySide } from './waiting.js';

export interface PipelineOptions extends RunOptions {
  logger: Logger;
  observer?: Observer;
  /** Without it, this process converts. */
  openProducer?: (context: Context) => Producer;
  startFollower?: (context: Context) => Follower;
  /** Work to do in place of the trigger's. It may run under hints that contradict the stored schema. */
  task?: (pipeline: Pipeline) => Promise<void>;
  /** The task empties the table, so the config need not fit it. */
  ignoresLayout?: boolean;
  /** Called once the config has proved to fit the table. */
  onReady?: () => void;
  /** Like `signal`, but an open batch is finished first. */
  afterBatch?: AbortSignal;
  /** Stores to use in place of the config's. A conversion opens the source by itself. */
  source?: ObjectStore;
  sink?: ObjectStore;
  /** How long a run that ends by itself waits for a file that keeps changing. */
  patienceMs?: number;
  /** How many queue messages may wait for their files' commit. */
  maxHeldMessages?: number;
}

/** The load worked, and only the follower failed. */
export class FollowerError extends LandfallError {
  constructor(
    message: string,
    readonly summary: RunSummary,
  ) {
    super(message);
  }
}

/** Runs a pipeline under a trigger until that ends or the signal aborts. */
export async function runPipeline(
  config: PipelineConfig,
  trigger: Trigger,
  options: PipelineOptions,
): Promise<RunSummary> {
  const { logger } = options;
  // A daemon that has given way to a repair still owns the checkpoint.
  if (trigger.kind === 'once' && !options.task && isLocked(config.checkpointLocation, 'daemon'))
    throw lockedError(config.checkpointLocation, 'daemon');
  for (const notice of config.notices) logger.warn({}, notice);
  let failure: string | undefined;
  const onBehind = (error: unknown): void => void (failure = messageOf(error));
  const summary = await rebuildingLedger(logger, (track) => runWithLedger(config, trigger, options, track, onBehind));
  if (failure !== undefined) throw new FollowerError(failure, summary);
  return summary;
}

async function runWithLedger(
  config: PipelineConfig,
  trigger: Trigger,
  options: PipelineOptions,
  track: (summary: RunSummary) => void,
  onBehind: (error: unknown) => void,
): Promise<RunSummary> {
  const { logger, observer } = options;
  if (expressionsOf(config.shape).length > 0) (await import('./check-expressions.js')).checkExpressions(config);
  const source = options.source ?? (await openStore(config.source.root));
  const sink = options.sink ?? (await openStore(config.sink.root));

  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  const lock = lockCheckpoint(config.checkpointLocation);
  let ledger: Ledger | undefined;
  let producer: Producer | undefined;
  let follower: Follower | undefined;
  let notifications: Notifications | undefined;
  try {
    options.signal?.addEventListener('abort', stop);
    if (options.signal?.aborted) stop();
    ledger = Ledger.open(config.checkpointLocation, config);
    observer?.useLedger(ledger);
    const table = new DeltaTable(sink, (warning) => logger.warn({}, warning));
    const historyName = await historyNameOf(config, sink, table, true);
    const manifests = new Manifests(sink, historyName);
    const { signal } = stopper;
    const context = {
      config,
      historyName,
      source,
      sink,
      table,
      manifests,
      ledger,
      logger,
      signal,
      observer,
    };
    const intake = new Intake(context);
    const reporter = new Reporter(context, options.onProgress);
    track(reporter.summary);
    const maintenance = new Maintenance(context);
    const { clean, queue, root } = config.source;
    const cleaner = clean && new Cleaner(context, intake, clean);
    if (queue)
      notifications = new Notifications(context, intake, await openQueue(queue, root), options.maxHeldMessages);
    const feed = await FeedIntake.open(context);
    producer = options.openProducer?.(context);
    const loader = new Loader(context, intake, reporter, producer);
    const pipeline = { context, intake, loader, maintenance, cleaner, notifications, feed, stop };
    const stopAfterBatch = (): void => void Promise.resolve(loader.openBatch?.ended).then(stop);
    options.afterBatch?.addEventListener('abort', stopAfterBatch, { signal });
    if (options.afterBatch?.aborted) stop();
    try {
      await prepare(pipeline, options);
      options.onReady?.();
      follower = options.startFollower?.(context);
      await (options.task ? options.task(pipeline) : drive(pipeline, trigger, options));
      await maintenance.idle();
      await follower?.finish().catch(onBehind);
    } catch (error) {
      if (!(stopper.signal.aborted && error instanceof Error && error.name === 'AbortError')) throw error;
    } finally {
      stop();
      await maintenance.idle();
    }
    const { summary } = reporter;
    summary.unloadedFiles = ledger.countUnloaded();
    summary.unlistedFolders = ledger.get('unlisted')?.length ?? 0;
    if (!options.task) warnOfUnloaded(context);
    if ((maintenance.tableVersion ?? -1) > (summary.tableVersion ?? -1))
      summary.tableVersion = maintenance.tableVersion;
    return summary;
  } finally {
    stop();
    options.signal?.removeEventListener('abort', stop);
    await follower?.close();
    await producer?.close();
    notifications?.close();
    observer?.useLedger(undefined);
    ledger?.close();
    lock.release();
  }
}

async function prepare(pipeline: Pipeline, options: PipelineOptions): Promise<void> {
  const { context, intake, loader, maintenance, cleaner, feed } = pipeline;
  const { config, ledger } = context;
  await rm(scratchFolderOf(config.checkpointLocation), { recursive: true, force: true });
  // The last run's backlog came from its own config and listing.
  ledger.backlog.clear();
  ledger.releaseOpenBatch();
  const snapshot = await loader.settle();
  if (snapshot && !ledger.get('head') && !config.loadAgain)
    await (await import('./source/other-names.js')).refuseLoadingAgain(context, snapshot);
  if (snapshot) await context.table.mendCheckpoint(snapshot);
  if (snapshot && !options.ignoresLayout) assertSamePartitioning(snapshot, config.sink.partitionBy);
  if (!options.task) checkStoredSchema(ledger.get('schemaState'), config.rules, config.shape);
  await feed?.begin();
  await intake.begin();
  await cleaner?.begin();
  if (!options.task) maintenance.begin(snapshot);
}

async function drive(pipeline: Pipeline, trigger: Trigger, options: PipelineOptions): Promise<void> {
  const { context, cleaner, stop } = pipeline;
  const { vacuumEveryMs } = context.config.sink;
  const schedule = vacuumEveryMs === undefined ? undefined : await import('./triggers/vacuum-schedule.js');
  if (trigger.kind !== 'once')
    return sideBySide(
      [runDaemon(pipeline, trigger), cleaner?.run(), schedule?.vacuumRegularly(pipeline, vacuumEveryMs!)],
      stop,
    );
  await drain(pipeline, options.patienceMs);
  await cleaner?.pass();
  if (!context.signal.aborted) await schedule?.vacuumIfDue(pipeline, vacuumEveryMs!);
}

async function runDaemon(pipeline: Pipeline, trigger: Exclude<Trigger, { kind: 'once' }>): Promise<void> {
  if (trigger.kind !== 'continuous') return (await import('./triggers/scheduled.js')).runScheduled(pipeline, trigger);
  if (pipeline.feed) return followFeed(pipeline, pipeline.feed);
  const { ContinuousRun } = await import('./source/files/watching.js');
  return new ContinuousRun(pipeline).run();
}
