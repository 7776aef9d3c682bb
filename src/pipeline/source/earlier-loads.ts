/** What a load takes over from the earlier loads of its path. Pure but for the clock. */
import { countsOf, type KnownFile } from '../../checkpoint/known-files.js';
import type { Growth } from '../../checkpoint/records.js';

/** Now, unless another host's clock was ahead. The time tells apart the files that have had one path. */
export function ingestedAtAfter(known: Iterable<KnownFile>): number {
  let at = Date.now();
  for (const { loadedAt } of known) at = Math.max(at, (loadedAt ?? 0) + 1);
  return at;
}

/** For a load that goes on at `end`: the counts so far, and the first corrupt record's problem unless it has its own. */
export function goingOn(known: KnownFile, end: number, problem: string | undefined): Growth & { problem?: string } {
  const earlier = known.state === 'loaded' && known.reason !== null && !problem && { problem: known.reason };
  return { after: { end, counts: countsOf(known) }, ...earlier };
}
