/** How long a table keeps its log and its removed files. */
import type { RemoveFile } from './actions.js';
import type { Snapshot } from './snapshot.js';

type Configuration = Snapshot['configuration'];

export const DAY_MS = 24 * 3600 * 1000;

const UNIT_MS = new Map([
  ['microsecond', 0.001],
  ['millisecond', 1],
  ['second', 1000],
  ['minute', 60_000],
  ['hour', 3_600_000],
  ['day', DAY_MS],
  ['week', 7 * DAY_MS],
]);

/** Reads text such as `interval 1 week 2 days`. Any other text is Infinity, so that nothing expires on a guess. */
export function intervalMs(text: string): number {
  const terms = /^\s*(?:interval\s+)?((?:\d+\s+[a-z]+\s*)+)$/.exec(text.toLowerCase())?.[1];
  if (terms === undefined) return Infinity;
  let total = 0;
  for (const [, count, unit = ''] of terms.matchAll(/(\d+)\s+([a-z]+)/g)) {
    const ms = UNIT_MS.get(unit.replace(/s$/, ''));
    if (ms === undefined) return Infinity;
    total += Number(count) * ms;
  }
  return total;
}

export function tombstoneRetentionMs(configuration: Configuration): number {
  return intervalMs(configuration['delta.deletedFileRetentionDuration'] ?? '1 week');
}

export function logRetentionMs(configuration: Configuration): number {
  if ((configuration['delta.enableExpiredLogCleanup'] ?? 'true').toLowerCase() !== 'true') return Infinity;
  return intervalMs(configuration['delta.logRetentionDuration'] ?? '30 days');
}

export function unexpiredTombstones(
  { tombstones, configuration }: Snapshot,
  now: number,
  retentionMs: number = tombstoneRetentionMs(configuration),
): RemoveFile[] {
  return [...tombstones.values()].filter((remove) => (remove.deletionTimestamp ?? 0) > now - retentionMs);
}
