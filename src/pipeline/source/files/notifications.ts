import { setMaxListeners } from 'node:events';
import { parseCloudUrl } from '../../../cloud-location.js';
import { readNotice } from '../../../discovery/events.js';
import { WrongQueueError, type Queue, type QueueMessage } from '../../../discovery/queue.js';
import { LastingError, messageOf } from '../../../errors.js';
import { eachInParallel } from '../../../storage/in-parallel.js';
import type { SourceContext } from '../source.js';
import { PARALLEL_STATS, type Intake } from './intake.js';

const MAX_HELD_MESSAGES = 10_000;
const DEFAULT_BACKFILL_MS = 86_400_000;
const REPEAT_WARNING_MS = 600_000;
/** Deleting is not cut short by a stop, so that a clean exit leaves no finished message behind. */
const DELETE_GRACE_MS = 5000;
/** A busy queue never empties, so `--once` stops after this many answers in a row with no message from before its start. */
const MAX_ANSWERS_WITHOUT_OLD_NEWS = 20;

interface Held extends QueueMessage {
  paths: string[];
}

/** Turns a queue's messages into waiting files, and holds each message until none of its files waits any more. */
export class Notifications {
  /** While the queue fails, listing stands in for it. */
  failing = false;
  private readonly held = new Map<string, Held>();
  private readonly warnedAt = new Map<string, number>();
  private readonly closing = new AbortController();
  private hasAnswered = false;
  private listingDueAt = 0;

  constructor(
    private readonly context: SourceContext,
    private readonly intake: Intake,
    private readonly queue: Queue,
    private readonly maxHeld = MAX_HELD_MESSAGES,
  ) {
    // Parallel deletes each listen to it.
    setMaxListeners(0, this.closing.signal);
    const startGrace = (): void => void setTimeout(() => this.closing.abort(), DELETE_GRACE_MS).unref();
    context.signal.addEventListener('abort', startGrace, { once: true });
  }

  get isFull(): boolean {
    return this.held.size >= this.maxHeld;
  }

  /** When a listing must make up for events that may be lost. */
  get nextListingAt(): number {
    return this.listingDueAt;
  }

  /** Runs a listing. A request for one that comes meanwhile stays due. */
  async backfill(list: () => Promise<unknown>): Promise<void> {
    this.listingDueAt = Infinity;
    let pause = 0;
    try {
      await list();
      pause = this.context.config.source.backfillIntervalMs ?? DEFAULT_BACKFILL_MS;
    } finally {
      this.listingDueAt = Math.min(this.listingDueAt, Date.now() + pause);
    }
  }

  /** Takes in one answer of the queue, and returns the messages that were news. An outage gives none. */
  async pull(waitSeconds: number): Promise<QueueMessage[]> {
    const received = await this.receive(waitSeconds);
    const news = new Set(received.filter(({ id }) => !this.held.has(id)).map(({ id }) => id));
    const messages = received.map((message): Held => ({ ...message, paths: this.pathsOf(message) }));
    const unchecked = await this.check(messages.flatMap(({ id, paths }) => (news.has(id) ? paths : [])));
    // A message that is not held is not deleted, so it comes again.
    const checked = messages.filter(({ paths }) => !paths.some((path) => unchecked.has(path)));
    for (const message of checked) this.held.set(message.id, message);
    const deleted = await this.acknowledge(checked);
    return deleted ? checked.filter(({ id }) => news.has(id)) : [];
  }

  /** Takes in what was sent before `since`. False if it had to stop because too many messages are held. */
  async pullAll(since: number): Promise<boolean> {
    for (let idle = 0; idle < MAX_ANSWERS_WITHOUT_OLD_NEWS;) {
      if (this.isFull) return false;
      const news = await this.pull(1);
      if (news.length === 0) break;
      idle = news.some(({ sentAt }) => sentAt <= since) ? 0 : idle + 1;
    }
    return true;
  }

  /** Deletes the messages whose files have left the backlog. False if that failed: they come again, and do no harm. */
  async acknowledge(among: readonly Held[] = [...this.held.values()]): Promise<boolean> {
    const { backlog } = this.context.ledger;
    const done = among.filter(({ paths }) => !paths.some((path) => backlog.has(path)));
    if (done.length === 0) return true;
    for (const { id } of done) this.held.delete(id);
    try {
      await this.queue.delete(done, this.closing.signal);
      return true;
    } catch (error) {
      this.warn('delete', `Cannot delete finished messages, so they will come again: ${messageOf(error)}`);
      return false;
    }
  }

  /** For a file that leaves the backlog without being loaded: its messages stay in the queue. */
  release(path: string): void {
    for (const { id, paths } of this.held.values()) if (paths.includes(path)) this.held.delete(id);
  }

  close(): void {
    this.queue.close();
  }

  private async receive(waitSeconds: number): Promise<QueueMessage[]> {
    const { logger, signal } = this.context;
    if (signal.aborted) return [];
    try {
      const messages = await this.queue.receive(waitSeconds, signal);
      if (this.failing) logger.info({}, `The queue ${this.queue.name} answers again`);
      this.warnedAt.delete('outage');
      this.failing = false;
      this.hasAnswered = true;
      return messages;
    } catch (error) {
      if (signal.aborted) return [];
      // Once the queue has answered, its name is right, so this is an outage and no fault of the config.
      if (error instanceof WrongQueueError && !this.hasAnswered) throw error;
      this.failing = true;
      this.warn('outage', `Files are found by listing until the queue answers. ${messageOf(error)}`);
      return [];
    }
  }

  private pathsOf({ id, body }: QueueMessage): string[] {
    const { url } = this.context.config.source.root;
    const { kind, paths, needsListing } = readNotice(body, parseCloudUrl(url)!);
    if (needsListing) this.listingDueAt = 0;
    const which = `Message ${id} in ${this.queue.name}`;
    if (kind === 'malformed')
      this.warn(kind, `${which} is no storage event. Such messages are deleted; check what sends to the queue.`);
    if (kind === 'foreign')
      this.warn(
        kind,
        `${which} names a file outside ${url}. Such messages are deleted; give each pipeline its own queue.`,
      );
    return paths.filter((path) => !this.intake.filter.skip(path, false));
  }

  /** Returns the paths that could not be looked at. */
  private async check(paths: readonly string[]): Promise<Set<string>> {
    const unchecked = new Set<string>();
    await eachInParallel([...new Set(paths)], PARALLEL_STATS, async (path): Promise<void> => {
      try {
        await this.intake.notice([path]);
      } catch (error) {
        if (error instanceof LastingError) throw error;
        unchecked.add(path);
        this.warn('check', `Cannot check the file of an event, so its message stays in the queue: ${messageOf(error)}`);
      }
    });
    return unchecked;
  }

  private warn(topic: string, message: string): void {
    const isRepeat = Date.now() - (this.warnedAt.get(topic) ?? -Infinity) < REPEAT_WARNING_MS;
    if (!isRepeat) this.warnedAt.set(topic, Date.now());
    this.context.logger[isRepeat ? 'debug' : 'warn']({}, message);
  }
}
