import type { ListOptions, ObjectInfo, ObjectStore } from '../storage/object-store.js';
import type { FileFilter } from './file-filter.js';

/** The files that the filter accepts, a page at a time. */
export async function* listFiles(
  store: ObjectStore,
  filter: FileFilter,
  listeners: Pick<ListOptions, 'onProblem' | 'onLink'> = {},
): AsyncIterable<ObjectInfo[]> {
  for await (const page of store.list({ prefix: filter.prefix, skip: filter.skip, ...listeners })) {
    const accepted = page.filter(filter.accepts);
    if (accepted.length > 0) yield accepted;
  }
}
