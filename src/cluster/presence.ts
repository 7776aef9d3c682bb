/** Workers sign a list, because BullMQ counts them with CLIENT LIST, which needs an admin. Times are by Redis's clock. */
import { randomUUID } from 'node:crypto';
import { sleepUntil } from '../pipeline/waiting.js';
import type { RedisLink } from './redis.js';

const LONGEST_BEAT_MS = 1000;
const NOW = "local time = redis.call('TIME') local now = time[1] * 1000 + math.floor(time[2] / 1000)";
const SIGN = `${NOW} redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now) redis.call('ZADD', KEYS[1], now + ARGV[2], ARGV[1])`;
const COUNT = `${NOW} return redis.call('ZCOUNT', KEYS[1], now, '+inf')`;

export async function countWorkers(link: RedisLink): Promise<number> {
  return (await link.connection.eval(COUNT, 1, link.key('workers'))) as number;
}

/** Has this worker counted until the signal aborts, or until it has been silent for a lease. */
export async function stayPresent(link: RedisLink, leaseTimeMs: number, signal: AbortSignal): Promise<void> {
  const [key, id] = [link.key('workers'), randomUUID()];
  signal.addEventListener('abort', () => void link.connection.zrem(key, id).catch(link.report));
  while (!signal.aborted) {
    await link.connection.eval(SIGN, 1, key, id, leaseTimeMs).catch(link.report);
    await sleepUntil(Date.now() + Math.min(leaseTimeMs / 2, LONGEST_BEAT_MS), signal);
  }
}
