import type { ListOptions, ObjectInfo } from '../object-store.js';

/** Makes a flat listing of keys leave out what a walk through folders would. */
export function listFilter({ after = '', skip }: ListOptions): (info: ObjectInfo) => boolean {
  // Keys come in order, so most share the folder of the one before.
  let lastFolder = '';
  let lastSkipped = false;
  return ({ path, size }) => {
    if (path <= after || path.endsWith('/') || (size === 0 && path.endsWith('_$folder$'))) return false;
    if (!skip) return true;
    const folder = path.slice(0, path.lastIndexOf('/') + 1);
    if (folder !== lastFolder) {
      lastFolder = folder;
      lastSkipped = [...folder.matchAll(/\//g)].some(({ index }) => skip(folder.slice(0, index), true));
    }
    return !lastSkipped && !skip(path, false);
  };
}
