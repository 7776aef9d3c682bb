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

/** Commands wait through an outage. `hangUp` also ends the retries of the copies that BullMQ makes of the connection. */
export function connect(
  { cluster }: PipelineConfig,
  onError: (error: Error) => void,
): { connection: Redis; hangUp(): void } {
  let isOver = false;
  const retryStrategy = (tries: number): number | null => (isOver ? null : Math.min(tries * 200, 1000));
  const connection = new Redis(cluster!.redis, { maxRetriesPerRequest: null, retryStrategy }).on('error', onError);
  return {
    connection,
    hangUp(): void {
      isOver = true;
      connection.disconnect();
    },
  };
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
