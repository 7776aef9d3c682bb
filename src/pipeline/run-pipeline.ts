import { rm } from 'node:fs/promises';
import { Ledger } from '../checkpoint/ledger.js';
import { isLocked, lockCheckpoint, lockedError } from '../checkpoint/lock.js';
import type { PipelineConfig, Trigger } from '../config/pipeline-config.js';
import { assertSamePartitioning } from '../delta/table.js';
import { LandfallError, messageOf } from '../errors.js';
import { expressionsOf } from '../schema/rules.js';
import { checkStoredSchema } from '../schema/starting-schema.js';
import type { ObjectStore } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';
import type { Logger, RunOptions, RunSummary } from './api.js';
import type { Observer } from './context.js';
import type { Follower, StartFollower } from './follower.js';
import { Loader } from './loader.js';
import type { Pipeline } from './pipeline.js';
import { localProducer, scratchFolderOf, type Producer, type ProducerContext } from './produce.js';
import { rebuildingLedger } from './rebuilding.js';
import { Reporter } from './report.js';
import { openSource } from './source/open-source.js';
import type { Source, SourceContext } from './source/source.js';
import { Target } from './target/target.js';
import { Maintenance } from './target/upkeep/maintenance.js';
import { warnOfUnloaded } from './unloaded.js';
import { sideBySide } from './waiting.js';

export interface PipelineOptions extends RunOptions {
  logger: Logger;
  observer?: Observer;
  /** Without it, this process converts. */
  openProducer?: (context: ProducerContext) => Producer;
  followers?: StartFollower[];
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

/** The load worked, and only a follower failed. */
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
  const onBehind = (error: unknown): void => void (failure ??= messageOf(error));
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
  const stores = {
    source: options.source ?? (await openStore(config.source.root)),
    sink: options.sink ?? (await openStore(config.sink.root)),
  };

  const stopper = new AbortController();
  const { signal } = stopper;
  const stop = (): void => stopper.abort();
  const lock = lockCheckpoint(config.checkpointLocation);
  let ledger: Ledger | undefined;
  let producer: Producer | undefined;
  let source: Source | undefined;
  const followers: Follower[] = [];
  try {
    options.signal?.addEventListener('abort', stop);
    if (options.signal?.aborted) stop();
    ledger = Ledger.open(config.checkpointLocation, config);
    observer?.useLedger(ledger);
    const context = { config, ledger, logger, signal, stop, observer };
    const target = await Target.open(context, stores.sink, true);
    const sourceContext = { ...context, source: stores.source, history: target.history };
    const reporter = new Reporter(context, options.onProgress);
    track(reporter.summary);
    source = openSource(sourceContext, scratchFolderOf(config.checkpointLocation), {
      maxHeldMessages: options.maxHeldMessages,
    });
    producer = (options.openProducer ?? localProducer)({ ...context, ...stores });
    const maintenance = new Maintenance(context, target);
    const loader = new Loader(context, target, maintenance, reporter, producer);
    const pipeline = { context, source, target, loader, maintenance };
    const stopAfterBatch = (): void => void Promise.resolve(loader.openBatch?.ended).then(stop);
    options.afterBatch?.addEventListener('abort', stopAfterBatch, { signal });
    if (options.afterBatch?.aborted) stop();
    try {
      await prepare(pipeline, sourceContext, options);
      options.onReady?.();
      for (const start of options.followers ?? [])
        followers.push(start({ ...context, sink: stores.sink, historyName: target.history.name }));
      await (options.task ? options.task(pipeline) : drive(pipeline, trigger, options));
      await maintenance.idle();
      await Promise.all(followers.map((follower) => follower.catchUp().catch(onBehind)));
    } catch (error) {
      if (!(signal.aborted && error instanceof Error && error.name === 'AbortError')) throw error;
    } finally {
      stop();
      await maintenance.idle();
    }
    if (!options.task) warnOfUnloaded(context);
    const tableVersion = Math.max(target.snapshot?.version ?? -1, maintenance.tableVersion ?? -1);
    return Object.assign(reporter.summary, {
      unloadedFiles: ledger.countUnloaded(),
      unlistedFolders: ledger.get('unlisted')?.length ?? 0,
      tableVersion: tableVersion < 0 ? null : tableVersion,
    });
  } finally {
    stop();
    options.signal?.removeEventListener('abort', stop);
    for (const follower of followers) await follower.close();
    await producer?.close();
    source?.close();
    observer?.useLedger(undefined);
    ledger?.close();
    lock.release();
  }
}

async function prepare(
  { source, target, loader, maintenance }: Pipeline,
  context: SourceContext,
  options: PipelineOptions,
): Promise<void> {
  const { config, ledger } = context;
  await rm(scratchFolderOf(config.checkpointLocation), { recursive: true, force: true });
  // The last run's backlog came from its own config and listing.
  ledger.backlog.clear();
  ledger.releaseOpenBatch();
  await loader.catchUp();
  const { snapshot } = target;
  if (snapshot && !ledger.get('head') && !config.loadAgain)
    await (await import('./source/other-names.js')).refuseLoadingAgain(context, snapshot);
  if (snapshot) await target.history.table.mendCheckpoint(snapshot);
  if (snapshot && !options.ignoresLayout) assertSamePartitioning(snapshot, config.sink.partitionBy);
  if (!options.task) checkStoredSchema(target.schema(), config.rules, config.shape);
  await source.begin();
  if (!options.task) maintenance.begin(snapshot);
}

async function drive(pipeline: Pipeline, trigger: Trigger, options: PipelineOptions): Promise<void> {
  const { context, source, loader } = pipeline;
  const { vacuumEveryMs } = context.config.sink;
  const schedule = vacuumEveryMs === undefined ? undefined : await import('./triggers/vacuum-schedule.js');
  if (trigger.kind !== 'once') {
    const loading =
      trigger.kind === 'continuous'
        ? source.follow(loader)
        : (await import('./triggers/scheduled.js')).runScheduled(pipeline, trigger);
    return sideBySide(
      [loading, source.cleaner?.run(), schedule?.vacuumRegularly(pipeline, vacuumEveryMs!)],
      context.stop,
    );
  }
  await source.drain(loader, options.patienceMs);
  await source.cleaner?.pass();
  if (!context.signal.aborted) await schedule?.vacuumIfDue(pipeline, vacuumEveryMs!);
}
