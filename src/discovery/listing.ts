import type { ListOptions, ObjectInfo, ObjectStore } from '../storage/object-store.js';
import type { FileFilter } from './file-filter.js';

/** The files that the filter accepts, a page at a time. `onFile` also hears of the empty ones. */
export async function* listFiles(
  store: ObjectStore,
  filter: FileFilter,
  { onFile, ...listeners }: Pick<ListOptions, 'onProblem' | 'onLink'> & { onFile?: (file: ObjectInfo) => void } = {},
): AsyncIterable<ObjectInfo[]> {
  for await (const page of store.list({ prefix: filter.prefix, skip: filter.skip, ...listeners })) {
    if (onFile) for (const file of page) onFile(file);
    const accepted = page.filter(filter.accepts);
    if (accepted.length > 0) yield accepted;
  }
}
