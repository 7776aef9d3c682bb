import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { messageOf } from '../errors.js';
import { countWorkers } from './presence.js';
import { RedisLink } from './redis.js';

export interface ClusterStatus {
  workers: number;
  /** Jobs that no worker has yet, and those being worked on. */
  waiting: number;
  active: number;
}

const PATIENCE_MS = 2000;

/** Undefined if Redis refuses, or does not answer soon. */
export async function clusterStatus(
  config: PipelineConfig,
  onRefusal?: (message: string) => void,
): Promise<ClusterStatus | undefined> {
  const ignore = (): undefined => undefined;
  const link = new RedisLink(config);
  const queue = new Queue(link.queueName, { ...link.queueOptions, skipMetasUpdate: true }).on('error', ignore);
  const ask = async (): Promise<ClusterStatus> => {
    const { waiting = 0, delayed = 0, active = 0 } = await queue.getJobCounts('waiting', 'delayed', 'active');
    return { workers: await countWorkers(link), waiting: waiting + delayed, active };
  };
  try {
    return await Promise.race([
      ask().catch(ignore),
      once(link.refused, 'abort').then(ignore),
      sleep(PATIENCE_MS, undefined, { ref: false }),
    ]);
  } finally {
    link.hangUp();
    queue.close().catch(ignore);
    if (link.refused.aborted) onRefusal?.(messageOf(link.refused.reason));
  }
}
