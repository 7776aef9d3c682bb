/** Hands tickets to BullMQ and waits for each to end. Leases, retries and stalled jobs are BullMQ's business. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, QueueEvents } from 'bullmq';
import { ReplyError } from 'ioredis';
import { MachineError } from '../convert/errors.js';
import { LandfallError, messageOf } from '../errors.js';
import type { Context } from '../pipeline/context.js';
import { Alarm } from '../pipeline/waiting.js';
import { countWorkers } from './presence.js';
import type { Ticket } from './protocol.js';
import { causeOf } from './redis-errors.js';
import { RedisLink } from './redis.js';

/** Events only make the news early; this is how soon a lost one, or an emptied Redis, is noticed. */
const CHECK_MS = 2000;
/** For a Redis that has never taken a write, whose address may well be wrong. One that has is waited for without end. */
const FIRST_CONTACT_MS = 10_000;
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 250 },
  removeOnComplete: { age: 3600 },
  removeOnFail: { age: 3600 },
};

export class Dispatcher {
  private readonly link: RedisLink;
  private readonly checked: Promise<void>;
  private readonly queue: Queue<Ticket, string>;
  private readonly events: QueueEvents;
  private readonly alarms = new Map<string, Alarm>();
  private isDrained = false;
  private checkedAt = Date.now();
  private isDeserted = false;
  private isInUse = false;

  constructor(private readonly context: Pick<Context, 'config' | 'logger' | 'signal'>) {
    const { config, logger } = context;
    const link = (this.link = new RedisLink(config, logger));
    this.checked = link.check();
    this.queue = new Queue<Ticket, string>(link.queueName, { ...link.queueOptions, defaultJobOptions: JOB_OPTIONS });
    this.queue.on('error', link.report);
    const wake = ({ jobId }: { jobId: string }): void => this.alarms.get(jobId)?.ring();
    this.events = new QueueEvents(link.queueName, link.queueOptions)
      .on('error', link.report)
      .on('completed', wake)
      .on('failed', wake);
    link.refused.addEventListener('abort', () => {
      if (!this.isInUse) logger.error({}, messageOf(link.refused.reason));
      // BullMQ throws if it is closed while it passes on the very error.
      queueMicrotask(() => void this.close());
    });
  }

  /** Then it is closed for good. */
  get isRefused(): boolean {
    return this.link.refused.aborted;
  }

  /** Surrounds a batch's calls of `dispatch`. It calls `end` if Redis refuses, which must abort their signal. */
  async during<T>(batch: () => Promise<T>, signal: AbortSignal, end: () => void): Promise<T> {
    const { link } = this;
    this.isInUse = true;
    link.refused.addEventListener('abort', end);
    try {
      link.refused.throwIfAborted();
      await untilAborted(this.firstContact(), signal);
      // What an earlier coordinator left waiting is of no use to anyone.
      if (!this.isDrained) await untilAborted(this.queue.drain(true), signal);
      this.isDrained = true;
      return await batch();
    } catch (error) {
      link.refused.throwIfAborted();
      if (!(error instanceof ReplyError)) throw error;
      throw new LandfallError(`Redis at ${link.address} failed: ${causeOf(error)}. Check its log and its memory.`);
    } finally {
      link.refused.removeEventListener('abort', end);
      this.isInUse = false;
    }
  }

  /** Gives the path of the answer, or undefined if one worker after another died on the ticket. */
  async dispatch(ticket: Ticket, signal: AbortSignal): Promise<string | undefined> {
    const { queue } = this;
    const jobId = randomUUID();
    const alarm = new Alarm(signal);
    this.alarms.set(jobId, alarm);
    try {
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
    if (this.link.connection.status === 'ready')
      await Promise.race([closing, sleep(CHECK_MS, undefined, { ref: false })]);
    this.link.hangUp();
  }

  private async firstContact(): Promise<void> {
    if (await Promise.race([this.checked.then(() => true), sleep(FIRST_CONTACT_MS, false, { ref: false })])) return;
    throw new LandfallError(
      `Redis at ${this.link.address} cannot be reached: ${this.link.trouble}. Start it, or correct cluster.redis in ${this.context.config.file}; a server with TLS needs rediss://.`,
    );
  }

  private async lookForWorkers(): Promise<void> {
    if (Date.now() - this.checkedAt < CHECK_MS) return;
    this.checkedAt = Date.now();
    const { config, logger } = this.context;
    const isDeserted = (await countWorkers(this.link)) === 0;
    if (isDeserted && !this.isDeserted)
      logger.warn(
        {},
        `No worker is connected to ${this.link.address}, so the batch waits. Start one with: landfall worker ${config.file}`,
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
  } catch (error) {
    if (signal.aborted || error instanceof ReplyError || error instanceof LandfallError) throw error;
    throw new MachineError(messageOf(error), { cause: error });
  } finally {
    signal.removeEventListener('abort', abort);
  }
}
