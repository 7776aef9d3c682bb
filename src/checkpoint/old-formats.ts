/** Reads what older releases stored as if this one had, so that no other code knows of their formats. */
import { CheckpointError } from './errors.js';
import { DENIED, OPTIONS_FORM } from './records.js';

/** The `retry` of a file that failed under options which cannot be compared with today's. */
export const UNKNOWN_OPTIONS = 'unknown';

/**
 * Columns of `files`. Format 1 did not record when a file first arrived. If the pipeline has ever cleaned, any earlier
 * load may be of another file with the path, so only the last one counts.
 */
export function upgradedColumns(loadedAt: string): string {
  const hasCleaned = "EXISTS (SELECT 1 FROM facts WHERE name = 'cleanedThrough' AND json <> '0')";
  return `coalesce(since, iif(${hasCleaned}, ${loadedAt}, 0), 0) AS since,
    coalesce(first_at, iif(since IS NULL, 0, ${loadedAt}), 0) AS firstAt,
    CASE WHEN state <> 'quarantined' OR retry = '${DENIED}' OR retry LIKE '${OPTIONS_FORM}%' THEN retry
      ELSE '${UNKNOWN_OPTIONS}' END AS retry`;
}

export function refuseNewer(format: unknown, newest: number, place: string): void {
  if (typeof format === 'number' && format > newest)
    throw new CheckpointError(
      `${place} has format ${format}, from a newer Landfall; this one reads up to ${newest}. Upgrade Landfall.`,
    );
}

/** Whether `format` is one that this release reads. Throws if it is a newer one. */
export function isKnownFormat(format: unknown, newest: number, place: string): boolean {
  refuseNewer(format, newest, place);
  return Number.isInteger(format) && (format as number) >= 1;
}
