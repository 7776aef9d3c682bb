/** Where local paths really lead. */
import { realpathSync, statSync, type BigIntStats } from 'node:fs';

/** Undefined if nothing is there, or it may not be looked at. */
export function realPathOf(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** Also through a second mount of the same disk, which no link shows. */
export function isSameFolder(one: string, other: string): boolean {
  const [a, b] = [folderAt(one), folderAt(other)];
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

export function isFolder(path: string): boolean {
  return folderAt(path) !== undefined;
}

/** Whether an absolute path is the folder or lies below it, by its text alone. */
export function isWithin(folder: string, path: string): boolean {
  return `${path}/`.startsWith(folder.replace(/\/?$/, '/'));
}

function folderAt(path: string): BigIntStats | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isDirectory() ? stats : undefined;
  } catch {
    return undefined;
  }
}
