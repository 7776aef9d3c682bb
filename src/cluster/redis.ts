/** A process's connections to Redis. Commands wait through an outage, and a refusal ends them all. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis, ReplyError, type RedisOptions } from 'ioredis';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { Logger } from '../pipeline/api.js';
import { causeOf, isDetour, isDispensable, RedisRefusal, remedyFor } from './redis-errors.js';
import { Route } from './route.js';

const QUIET_MS = 30_000;
const LONGEST_RETRY_MS = 1000;
/** Tells ioredis to connect anew and send the command again. */
const RESEND = 2;

export class RedisLink {
  /** Without the password. */
  readonly address: string;
  /** The braces keep all its keys in one slot of a Redis Cluster. */
  readonly queueName: string;
  readonly connection: Redis;
  /** Why Redis could not be used when it was last tried. */
  trouble = 'it does not answer';
  private readonly connections: Redis[] = [];
  private readonly route: Route;
  private readonly refuser = new AbortController();
  /** Aborts with a RedisRefusal. */
  readonly refused: AbortSignal = this.refuser.signal;
  private isOver = false;
  private quietUntil = 0;

  constructor(
    { name, cluster }: PipelineConfig,
    private readonly logger?: Logger,
  ) {
    this.address = new URL(cluster!.redis).host;
    this.queueName = `landfall-{${name}}`;
    this.connection = this.adopt(
      new Redis(cluster!.redis, {
        maxRetriesPerRequest: null,
        // The check needs INFO, and prints a warning without it. A server that still loads says so to any command.
        enableReadyCheck: false,
        retryStrategy: (tries): number | null => (this.isOver ? null : Math.min(tries * 200, LONGEST_RETRY_MS)),
      }),
    );
    this.route = new Route(this.connection);
    this.connection.on('ready', () => void this.route.learnNodes(this.connection).catch(() => undefined));
  }

  /** BullMQ's own check needs INFO and prints what it finds, so `check` stands in for it. */
  get queueOptions(): { connection: Redis; skipVersionCheck: true } {
    return { connection: this.connection, skipVersionCheck: true };
  }

  /** A key beside BullMQ's. */
  key(name: string): string {
    return `bull:${this.queueName}:${name}`;
  }

  /** Waits until Redis takes a write, and says what is wrong with its settings. After `hangUp` it may never end. */
  async check(): Promise<void> {
    const { connection, address } = this;
    while ((await connection.del(this.key('probe')).catch(this.report)) === undefined)
      await (this.isOver ? new Promise(() => {}) : sleep(LONGEST_RETRY_MS, undefined, { ref: false }));
    const info = await connection.info().catch(() => '');
    const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1] ?? 'noeviction';
    const version = /^redis_version:(\S+)/m.exec(info)?.[1];
    if (version && parseInt(version) < 5) this.refuse(`its version is ${version}`, 'Use Redis 5 or later.');
    else if (policy !== 'noeviction')
      this.logger?.warn(
        {},
        `Redis at ${address} has the eviction policy ${policy}, so it may drop jobs when its memory is full, and batches may stall. Set its maxmemory-policy to noeviction.`,
      );
  }

  /** Each of several connections reports every failed try, so most are left out of the log. */
  readonly report = (error: Error): undefined => {
    if (this.isOver || isDispensable(error)) return;
    const remedy = remedyFor(error);
    if (remedy) return void this.refuse(causeOf(error), remedy);
    this.trouble = causeOf(error);
    if (Date.now() < this.quietUntil) return;
    this.quietUntil = Date.now() + QUIET_MS;
    this.logger?.warn({}, `Trouble with Redis at ${this.address}, which is tried again: ${this.trouble}`);
  };

  hangUp(): void {
    this.isOver = true;
    for (const connection of this.connections) {
      // A polite end in the middle of a TLS handshake draws errors that nothing listens for.
      if (connection.status === 'connecting') connection.stream?.on('error', this.report).destroy();
      connection.disconnect();
    }
  }

  private refuse(cause: string, remedy: string): void {
    // At once, since ioredis would go on in database 0 after a SELECT that failed.
    this.hangUp();
    this.refuser.abort(new RedisRefusal(`Redis at ${this.address} cannot be used: ${cause}. ${remedy}`));
  }

  /** Puts a connection, and the copies that BullMQ makes of it, under this link's rules. */
  private adopt(connection: Redis): Redis {
    this.connections.push(connection);
    connection.on('error', this.report).on('reconnecting', () => this.route.guide(connection));
    // Every error reply passes here, also those that BullMQ would swallow.
    connection.options.reconnectOnError = (error): typeof RESEND | false => {
      if (isDispensable(error)) return false;
      if (isDetour(error)) {
        if (!this.route.heed(connection, error)) this.report(error);
        return RESEND;
      }
      if (remedyFor(error)) this.report(error);
      return false;
    };
    const { connect, duplicate, auth, client } = connection;
    const forgiving =
      (command: (...words: never[]) => Promise<unknown>, forgives: (error: Error) => boolean) =>
      (...words: never[]): Promise<unknown> =>
        command.apply(connection, words).catch((error: Error) => (forgives(error) ? 'OK' : Promise.reject(error)));
    return Object.assign(connection, {
      duplicate: (options?: RedisOptions): Redis => this.adopt(duplicate.call(connection, options) as Redis),
      // BullMQ reopens a connection whose blocking read is overdue, which would keep the process alive.
      connect: (): Promise<void> =>
        this.isOver ? Promise.reject(new Error('Connection is closed.')) : connect.call(connection),
      // ioredis would print these: a password that is not needed, and a user name that Redis 5 cannot take.
      auth: forgiving(auth, (error) => {
        if (remedyFor(error)) this.report(error);
        return this.isOver || /no password is set|without any password configured/.test(error.message);
      }),
      // BullMQ would stop listening for events if it may not name its connection.
      client: forgiving(client, (error) => error instanceof ReplyError),
    });
  }
}
