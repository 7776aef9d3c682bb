/** The states of a file, as docs/files.md draws it. Pure. */
import type { KnownFile } from '../../../checkpoint/known-files.js';
import type { Arrival } from '../../../checkpoint/records.js';
import { isSameLocalVersion } from '../../../storage/local-info.js';
import type { ObjectStore } from '../../../storage/object-store.js';

/**
 * - `current`: loaded or skipped in this version.
 * - `new`: the table holds nothing of this file.
 * - `changed`: loaded or skipped in another version, so `onChange` decides.
 * - `returned`: cleaned, yet there again in the version that was loaded.
 * - `unfinished`: loaded in this version, but for a last line that waits for its end.
 * - `quarantined`: this version has failed, and is not due for another try.
 */
export type Verdict = 'current' | 'new' | 'changed' | 'returned' | 'unfinished' | 'quarantined';

export type SameVersion = (known: string | null, listed: string) => boolean;

export function sameVersionIn(source: Pick<ObjectStore, 'localPath'>): SameVersion {
  return (known, listed) =>
    known === listed || (known !== null && !!source.localPath && isSameLocalVersion(known, listed));
}

export function verdictOf(
  known: KnownFile | undefined,
  version: string,
  isSame: SameVersion,
  isDue: (quarantined: KnownFile) => boolean,
): Verdict {
  if (!known) return 'new';
  if (isSame(known.loadedVersion, version) && known.unfinished > 0)
    return known.state === 'quarantined' && !isDue(known) ? 'quarantined' : 'unfinished';
  if (isSame(known.loadedVersion, version)) return known.cleanedAt === null ? 'current' : 'returned';
  if (known.state === 'skipped') return isSame(known.version, version) ? 'current' : 'changed';
  if (known.state === 'quarantined' && isSame(known.version, version) && !isDue(known)) return 'quarantined';
  return known.loadedVersion === null || isFree(known) ? 'new' : 'changed';
}

/** Whether the table has rows of this very file, in this version or an earlier one. */
export function isSameFile(known: KnownFile | undefined, version: string, isSame: SameVersion): known is KnownFile {
  return !!known?.loadedVersion && (!isFree(known) || isSame(known.loadedVersion, version));
}

/** Also true of a file that was skipped at the first start, whose rows the table may have come with. */
export function mayHaveRows(known: KnownFile | undefined, version: string, isSame: SameVersion): boolean {
  return known?.state === 'skipped' || isSameFile(known, version, isSame);
}

export function arrivalOf({ since, firstAt, alsoUnder }: KnownFile): Arrival & { since: number } {
  return { since, firstAt, alsoUnder: alsoUnder === null ? undefined : (JSON.parse(alsoUnder) as string[]) };
}

function isFree({ freed, cleanedAt }: KnownFile): boolean {
  return freed === 1 || cleanedAt !== null;
}
