import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { asResult } from '../convert/pieces/file-failure.js';
import { warmUpEngine } from '../engine/duckdb.js';
import { ConfigError, LandfallError, messageOf } from '../errors.js';
import { BufferPool } from '../parquet/buffer-pool.js';
import type { Logger } from '../pipeline/api.js';
import { checkExpressions } from '../pipeline/check-expressions.js';
import { plural } from '../pipeline/report.js';
import { openStore } from '../storage/open-store.js';
import { withScratchFolder } from '../storage/scratch.js';
import { answer } from './answer.js';
import { stayPresent } from './presence.js';
import { identityOf, refusalOf, type Answer, type Ticket } from './protocol.js';
import { RedisLink } from './redis.js';

/** A job fails at its third dead worker. */
const DEATHS_FORGIVEN = 2;
/** After a refusal, which leaves the job's next tries to other workers. */
const STAND_BACK_MS = 2000;

/** Takes one job at a time, so that a file that kills it takes no other job along. Ends when the signal aborts, or Redis refuses. */
export async function runWorker(config: PipelineConfig, logger: Logger, signal: AbortSignal): Promise<void> {
  if (!config.cluster)
    throw new ConfigError(`${config.file} has no cluster block. Add cluster: {redis: URL}, as the coordinator has it.`);
  const { leaseTimeMs } = config.cluster;
  checkExpressions(config);
  const [identity, sink] = [identityOf(config), await openStore(config.sink.root)];
  const buffers = new BufferPool();
  let refusedAt = 0;
  warmUpEngine();

  async function work(ticket: Ticket): Promise<string> {
    const refusal = refusalOf(identity, ticket);
    if (refusal !== undefined) {
      refusedAt = Date.now();
      throw new LandfallError(`Refused a job: ${refusal}`);
    }
    const { goal, splits } = ticket.task;
    logger.debug({ goal }, `Took a job of ${plural(splits.length, 'file')}, from ${splits[0]!.file.path}`);
    const result = await withScratchFolder((folder) =>
      answer(config, ticket, folder, buffers).catch((error: unknown): Answer => asResult(error, ticket.task)),
    );
    // Under a visible name in the table's folder, so that vacuum clears one that is never read.
    const path = `answer-${randomUUID()}.json`;
    await sink.put(path, Buffer.from(JSON.stringify(result)));
    if (result.stored)
      logger.info(
        { rows: result.stored.rows },
        `Converted ${plural(result.stored.rows, 'row')} from ${plural(splits.length, 'file')}`,
      );
    return path;
  }

  const link = new RedisLink(config, logger);
  const ended = AbortSignal.any([signal, link.refused]);
  const options = {
    ...link.queueOptions,
    lockDuration: leaseTimeMs,
    stalledInterval: leaseTimeMs / 2,
    maxStalledCount: DEATHS_FORGIVEN,
  };
  const worker = new Worker<Ticket, string>(link.queueName, (job) => work(job.data), options);
  worker.on('error', link.report);
  void link.check().then(() => {
    if (ended.aborted) return;
    void stayPresent(link, leaseTimeMs, ended);
    logger.info({}, `Waiting for jobs from ${link.address}`);
  });
  worker.on('failed', (_, error): void => {
    logger.error({}, messageOf(error));
    if (Date.now() - refusedAt < STAND_BACK_MS)
      void worker
        .pause(true)
        .then(() => sleep(STAND_BACK_MS, undefined, { ref: false }))
        .then(() => (ended.aborted ? undefined : worker.resume()));
  });

  if (!ended.aborted) await once(ended, 'abort');
  // With Redis away, no job could be handed back anyway.
  await worker.close(link.refused.aborted || link.connection.status !== 'ready');
  link.hangUp();
  link.refused.throwIfAborted();
}
