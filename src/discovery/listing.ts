import type { ObjectInfo, ObjectStore } from '../storage/object-store.js';
import type { FileFilter } from './file-filter.js';

/** The files that the filter accepts, a page at a time. `onProblem` hears of places that could not be listed. */
export async function* listFiles(
  store: ObjectStore,
  filter: FileFilter,
  onProblem?: (message: string) => void,
): AsyncIterable<ObjectInfo[]> {
  for await (const page of store.list({ prefix: filter.prefix, skip: filter.skip, onProblem })) {
    const accepted = page.filter(filter.accepts);
    if (accepted.length > 0) yield accepted;
  }
}
