/** Runs one pipeline with all that its config asks for: workers, publishing, the monitor, and room for repairs. */
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { RunOptions, RunSummary } from '../pipeline/api.js';
import type { Observer } from '../pipeline/context.js';
import { runPipeline, type PipelineOptions } from '../pipeline/run-pipeline.js';
import { explodePaths } from '../schema/shape/shape.js';

export interface RunSettings extends RunOptions, Pick<PipelineOptions, 'afterBatch' | 'onReady'> {
  /** Whatever the config's trigger. */
  once: boolean;
}

export async function run(config: PipelineConfig, settings: RunSettings): Promise<RunSummary> {
  const { once, onProgress, afterBatch, signal = new AbortController().signal } = settings;
  const logger =
    settings.logger ?? (await import('../pipeline/logger.js')).createLogger('warn').child({ pipeline: config.name });
  const runUnder = async (now: PipelineConfig, options: Partial<PipelineOptions>): Promise<RunSummary> => {
    const openProducer = now.cluster && (await import('../cluster/coordinator.js')).coordinate;
    const followers = now.adx ? [(await import('../publish/publisher.js')).publishToAdx] : [];
    const onReady = (): void => [options, settings].forEach((each) => each.onReady?.());
    const trigger = once ? { kind: 'once' as const } : now.trigger;
    return runPipeline(now, trigger, {
      logger,
      onProgress,
      afterBatch,
      openProducer,
      followers,
      ...options,
      onReady,
    });
  };
  const whole = async (observer?: Observer): Promise<RunSummary> => {
    if (once || config.trigger.kind === 'once') return runUnder(config, { signal, observer });
    const { givingWay } = await import('../pipeline/give-way.js');
    return givingWay(config, logger, signal, (now, signal, onReady) => runUnder(now, { signal, observer, onReady }));
  };
  if (!config.monitor) return whole();
  const { monitored } = await import('../monitor/monitor.js');
  const cluster = config.cluster && (await import('../cluster/status.js'));
  const askCluster = cluster?.clusterStatus.bind(undefined, config);
  const { name, shape } = config;
  return monitored(
    { name, askCluster, exploded: explodePaths(shape), checks: shape.expect },
    config.monitor,
    logger,
    whole,
  );
}
