import type { ListOptions, ObjectInfo, ObjectStore } from '../storage/object-store.js';
import type { FileFilter } from './file-filter.js';

/** The files that the filter accepts, a page at a time. */
export async function* listFiles(
  store: ObjectStore,
  filter: FileFilter,
  { onEmpty, ...listeners }: Pick<ListOptions, 'onProblem' | 'onLink'> & { onEmpty?: (file: ObjectInfo) => void } = {},
): AsyncIterable<ObjectInfo[]> {
  for await (const page of store.list({ prefix: filter.prefix, skip: filter.skip, ...listeners })) {
    if (onEmpty) for (const file of page) if (file.size === 0) onEmpty(file);
    const accepted = page.filter(filter.accepts);
    if (accepted.length > 0) yield accepted;
  }
}
