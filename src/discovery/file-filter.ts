import { compileGlob, folderMatcher, hiddenMatcher, literalPrefix } from '../path-patterns.js';
import type { ObjectInfo } from '../storage/object-store.js';

export interface FilterOptions {
  /** Relative to the source's root. */
  glob?: string;
  /** For the file's name alone. */
  pathGlobFilter?: string;
  /** Epoch milliseconds, exclusive. */
  modifiedAfter?: number;
  modifiedBefore?: number;
  /** The files that describe a DynamoDB export hold none of its items. */
  skipsExportManifests?: boolean;
}

export const EXPORT_MANIFEST = /(?:^|\/)manifest-(?:summary|files)\.(?:json|md5|checksum)$/;

/** Which files of a landing zone are to be loaded. Paths are relative to its root. */
export interface FileFilter {
  /** Every accepted path starts with this text. */
  prefix: string;
  /** True when the path alone rules out a file, or all that is in a folder. */
  skip(path: string, isFolder: boolean): boolean;
  /** The whole decision, `skip` included. */
  accepts(file: ObjectInfo): boolean;
}

export function createFileFilter(options: FilterOptions): FileFilter {
  const { glob, pathGlobFilter, modifiedAfter = -Infinity, modifiedBefore = Infinity } = options;
  const isHidden = hiddenMatcher(glob);
  const mayHoldMatch = folderMatcher(glob);
  const pathPattern = glob ? compileGlob(glob) : undefined;
  const namePattern = pathGlobFilter ? compileGlob(pathGlobFilter) : undefined;

  const skip = (path: string, isFolder: boolean): boolean => {
    if (isHidden(path, isFolder)) return true;
    if (isFolder) return !mayHoldMatch(path);
    if (options.skipsExportManifests && EXPORT_MANIFEST.test(path)) return true;
    if (namePattern && !namePattern.test(path.slice(path.lastIndexOf('/') + 1))) return true;
    return pathPattern !== undefined && !matchesSelfOrFolder(pathPattern, path);
  };

  return {
    prefix: literalPrefix(glob ?? ''),
    skip,
    // An empty file waits: its writer has most likely only just created it.
    accepts: ({ path, size, modifiedAt }) =>
      size > 0 && modifiedAt > modifiedAfter && modifiedAt < modifiedBefore && !skip(path, false),
  };
}

function matchesSelfOrFolder(pattern: RegExp, path: string): boolean {
  for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
    if (pattern.test(path.slice(0, end))) return true;
  }
  return false;
}
