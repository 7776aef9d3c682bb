import { loadConfig as readConfig } from './config/load-config.js';
import type { PipelineConfig, Trigger } from './config/pipeline-config.js';
import type { RunningPipeline, RunOptions, RunSummary, StartOptions } from './pipeline/api.js';
import type { Observer } from './pipeline/context.js';
import { runPipeline, type PipelineOptions } from './pipeline/run-pipeline.js';

export { ConfigError, LandfallError } from './errors.js';
export type { Logger, Progress, RunningPipeline, RunOptions, RunSummary, StartOptions } from './pipeline/api.js';

declare const checked: unique symbol;

/** A checked config. Only `loadConfig` makes one, and its other contents are private. */
export interface Config {
  readonly name: string;
  /** The YAML file it came from. */
  readonly file: string;
  readonly [checked]: true;
}

/** Reads and checks a pipeline's YAML file. Rejects with ConfigError. */
export async function loadConfig(file: string): Promise<Config> {
  return (await readConfig(file)) as unknown as Config;
}

/** Loads all that is present, whatever the config's trigger. */
export function runOnce(config: Config, options: RunOptions = {}): Promise<RunSummary> {
  return run(config, options, { kind: 'once' });
}

/** Runs the pipeline under its config's trigger. */
export function start(config: Config, options: StartOptions = {}): RunningPipeline {
  const stopper = new AbortController();
  const done = run(config, { ...options, signal: stopper.signal });
  return {
    done,
    async stop(): Promise<void> {
      stopper.abort();
      await Promise.allSettled([done]);
    },
  };
}

async function run(config: Config, { logger, signal, onProgress }: RunOptions, trigger?: Trigger): Promise<RunSummary> {
  const contents = config as unknown as PipelineConfig;
  logger ??= (await import('./pipeline/logger.js')).createLogger('warn').child({ pipeline: config.name });
  const log = logger;
  const stretch = async (now: PipelineConfig, options: Partial<PipelineOptions>): Promise<RunSummary> => {
    const openProducer = now.cluster && (await import('./cluster/coordinator.js')).coordinate;
    const startFollower = now.adx && (await import('./publish/publisher.js')).publishToAdx;
    return runPipeline(now, trigger ?? now.trigger, {
      logger: log,
      onProgress,
      openProducer,
      startFollower,
      ...options,
    });
  };
  const whole = async (observer?: Observer): Promise<RunSummary> => {
    if ((trigger ?? contents.trigger).kind === 'once') return stretch(contents, { signal, observer });
    const { givingWay } = await import('./pipeline/give-way.js');
    return givingWay(contents, log, signal!, (now, signal, onReady) => stretch(now, { signal, observer, onReady }));
  };
  if (!contents.monitor) return whole();
  const { monitored } = await import('./monitor/monitor.js');
  const cluster = contents.cluster && (await import('./cluster/status.js'));
  const askCluster = cluster?.clusterStatus.bind(undefined, contents);
  return monitored({ name: config.name, askCluster, checks: contents.shape.expect }, contents.monitor, logger, whole);
}
