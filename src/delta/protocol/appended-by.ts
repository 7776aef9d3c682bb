/** A tag that says which application appended all the rows of a data file. Rewrites hand it on. Pure. */
import type { AddFile } from './actions.js';
import { isOwnFile } from './paths.js';

const TAG = 'landfall.appendedBy';

/** The rows are those of several applications, or of another engine. */
const MIXED = '';

/** The id of a `txn` action's application, or MIXED. Undefined for a file of Landfall 0.4 or earlier, which does not say. */
export function appendedBy({ tags, path }: AddFile): string | undefined {
  return tags?.[TAG] ?? (isOwnFile(path) ? undefined : MIXED);
}

/** The same for a file that takes its rows from these. */
export function appendedByAll(files: AddFile[]): string | undefined {
  const all = new Set(files.map(appendedBy));
  const isUntold = all.delete(undefined);
  if (all.size > 1 || all.has(MIXED)) return MIXED;
  return isUntold ? undefined : [...all][0];
}

export function appendedByTag(application: string | undefined): Record<string, string> {
  return application === undefined ? {} : { [TAG]: application };
}
