import { Redis } from 'ioredis';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { codeOf, messageOf } from '../errors.js';
import type { Logger } from '../pipeline/api.js';

const QUIET_MS = 30_000;

export function queueName({ name }: PipelineConfig): string {
  return `landfall-${name}`;
}

/** Without the password. */
export function redisAddress({ cluster }: PipelineConfig): string {
  return new URL(cluster!.redis).host;
}

/** Commands wait through an outage. */
export function connect({ cluster }: PipelineConfig, onError: (error: Error) => void): Redis {
  return new Redis(cluster!.redis, {
    maxRetriesPerRequest: null,
    retryStrategy: (tries) => Math.min(tries * 200, 2000),
  }).on('error', onError);
}

/** Each of several connections reports every failed try, so most are left out. */
export function troubleReporter(config: PipelineConfig, logger: Logger): (error: Error) => void {
  let quietUntil = 0;
  return (error) => {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + QUIET_MS;
    logger.warn(
      {},
      `Trouble with Redis at ${redisAddress(config)}, which is tried again: ${messageOf(error) || codeOf(error)}`,
    );
  };
}
