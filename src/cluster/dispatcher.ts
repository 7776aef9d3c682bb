/** Hands tickets to BullMQ and waits for each to end. Leases, retries and stalled jobs are BullMQ's business. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, QueueEvents } from 'bullmq';

import { LandfallError } from '../errors.js';
import type { Context } from '../pipeline/context.js';
import { Alarm } from '../pipeline/waiting.js';
import type { Ticket } from './protocol.js';
import { connect, queueName, redisAddress, troubleReporter } from './redis.js';

/** Events only make the news early; this is how soon a lost one, or an emptied Redis, is noticed. */
const CHECK_MS = 2000;
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 250 },
  removeOnComplete: { age: 3600 },
  removeOnFail: { age: 3600 },
};

export class Dispatcher {
  private readonly redis: ReturnType<typeof connect>;
  private readonly queue: Queue<Ticket, string>;
  private readonly events: QueueEvents;
  private readonly alarms = new Map<string, Alarm>();
  private drained: Promise<void> | undefined;
  private checkedAt = Date.now();
  private isDeserted = false;

  constructor(private readonly context: Pick<Context, 'config' | 'logger' | 'signal'>) {
    const { config, logger } = context;
    const onError = troubleReporter(config, logger);
    this.redis = connect(config, onError);
    const { connection } = this.redis;
    this.queue = new Queue<Ticket, string>(queueName(config), { connection, defaultJobOptions: JOB_OPTIONS }).on(
      'error',
      onError,
    );
    const wake = ({ jobId }: { jobId: string }): void => this.alarms.get(jobId)?.ring();
    this.events = new QueueEvents(queueName(config), { connection })
      .on('error', onError)
      .on('completed', wake)
      .on('failed', wake);
  }

  /** Gives the path of the answer, or undefined if one worker after another died on the ticket. */
  async dispatch(ticket: Ticket, signal: AbortSignal): Promise<string | undefined> {
    const { queue } = this;
    const jobId = randomUUID();
    const alarm = new Alarm(signal);
    this.alarms.set(jobId, alarm);
    try {
      // What an earlier coordinator left waiting is of no use to anyone.
      await untilAborted((this.drained ??= queue.drain(true)), signal);
      for (let state = 'unknown'; ; state = await untilAborted(queue.getJobState(jobId), signal)) {
        const job =
          state === 'completed' || state === 'failed' ? await untilAborted(queue.getJob(jobId), signal) : undefined;
        if (job && state === 'completed') return job.returnvalue;
        if (job?.failedReason.includes('job stalled more than')) return undefined;
        if (job) throw new LandfallError(`The workers could not convert a batch: ${job.failedReason}`);
        if (state === 'unknown') await untilAborted(queue.add('convert', ticket, { jobId }), signal);
        await untilAborted(this.lookForWorkers(), signal);
        await alarm.sleepUntil(Date.now() + CHECK_MS);
      }
    } finally {
      this.alarms.delete(jobId);
      // An active job cannot be removed. It ends by itself, and nothing reads its answer.
      queue.remove(jobId).catch(() => undefined);
    }
  }

  async close(): Promise<void> {
    const closing = Promise.allSettled([this.events.close(), this.queue.close()]);
    if (this.redis.connection.status === 'ready')
      await Promise.race([closing, sleep(CHECK_MS, undefined, { ref: false })]);
    this.redis.hangUp();
  }

  private async lookForWorkers(): Promise<void> {
    if (Date.now() - this.checkedAt < CHECK_MS) return;
    this.checkedAt = Date.now();
    const { config, logger } = this.context;
    const isDeserted = (await this.queue.getWorkersCount()) === 0;
    if (isDeserted && !this.isDeserted)
      logger.warn(
        {},
        `No worker is connected to ${redisAddress(config)}, so the batch waits. Start one with: landfall worker ${config.file}`,
      );
    if (!isDeserted && this.isDeserted) logger.info({}, 'A worker has connected.');
    this.isDeserted = isDeserted;
  }
}

/** While Redis is away its commands wait, which must not hold up a stop. */
async function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  work.catch(() => undefined);
  signal.throwIfAborted();
  let abort = (): void => {};
  try {
    return await Promise.race([
      work,
      new Promise<never>((_, reject) =>
        signal.addEventListener('abort', (abort = (): void => reject(signal.reason as Error))),
      ),
    ]);
  } finally {
    signal.removeEventListener('abort', abort);
  }
}
