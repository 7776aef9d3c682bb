import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { connect, queueName } from './redis.js';

export interface ClusterStatus {
  workers: number;
  /** Jobs that no worker has yet, and those being worked on. */
  waiting: number;
  active: number;
}

const PATIENCE_MS = 2000;

/** Undefined if Redis does not answer soon. */
export async function clusterStatus(config: PipelineConfig): Promise<ClusterStatus | undefined> {
  const ignore = (): undefined => undefined;
  const { connection, hangUp } = connect(config, ignore);
  const queue = new Queue(queueName(config), { connection, skipMetasUpdate: true }).on('error', ignore);
  const ask = async (): Promise<ClusterStatus> => {
    const { waiting = 0, delayed = 0, active = 0 } = await queue.getJobCounts('waiting', 'delayed', 'active');
    return { workers: await queue.getWorkersCount(), waiting: waiting + delayed, active };
  };
  try {
    return await Promise.race([ask().catch(ignore), sleep(PATIENCE_MS, undefined, { ref: false })]);
  } finally {
    hangUp();
    queue.close().catch(ignore);
  }
}
