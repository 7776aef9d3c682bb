/** From the paths in a config to places on disk. */
import { realpathSync, statSync, type Stats } from 'node:fs';
import { homedir } from 'node:os';
import nodePath from 'node:path';
import { fileURLToPath } from 'node:url';
import { isCloudUrl, isFeedUrl, parseCloudUrl, placeOf, schemeOf } from '../cloud-location.js';
import { ConfigError, messageOf } from '../errors.js';
import { escapeGlob, isGlob } from '../path-patterns.js';
import type { Location, SourceConfig } from './pipeline-config.js';
import { nonEmpty, scalar } from './value-types.js';

/** A cloud URL, or a local path, still relative if it was written so. */
export const path = scalar('path', (value) => {
  const scheme = schemeOf(nonEmpty(value));
  if (scheme === undefined) return value.replace(/^~(?=\/|$)/, homedir);
  if (scheme !== 'file' && parseCloudUrl(value)) return value.replace(/^[^:]+/, scheme).replace(/\/+$/, '');
  try {
    return fileURLToPath(value.replace(/[?#]/g, encodeURIComponent));
  } catch (error) {
    throw new ConfigError(`${messageOf(error)}; write it as file:///absolute/path`);
  }
});

/** For what Landfall writes. */
export const writablePath = {
  ...path,
  schema: path.schema.refine(
    (value) => schemeOf(value) !== 'sftp' && !isFeedUrl(value),
    'SFTP and Cosmos DB can only be a source; use a folder, or a path on S3, Azure or GCS',
  ),
};

export const localPath = {
  ...path,
  schema: path.schema.refine(
    (value) => !isCloudUrl(value),
    'must be a local folder; it is rebuilt from the table if it is lost',
  ),
};

/** A relative local path starts at `base`. */
export function locate(written: string, base: string): string {
  return isCloudUrl(written) ? written : nodePath.resolve(base, written);
}

export function statOf(place: string): Stats | undefined {
  try {
    return statSync(place);
  } catch {
    return undefined;
  }
}

/** A drive, a share, or a backslash that escapes nothing or follows a folder. A name that exists as it is written is none. */
export function isForeignWindowsPath(written: string, base: string): boolean {
  if (process.platform === 'win32' || isCloudUrl(written) || statOf(nodePath.resolve(base, written))) return false;
  const [, folder] = /^([^\\]*[^\\/])\\/.exec(written) ?? [];
  return (
    /^[a-z]:[\\/]|^\\\\|(?<!\\)\\[\p{L}\p{N}]/iu.test(written) ||
    (folder !== undefined && statOf(nodePath.resolve(base, folder))?.isDirectory() === true)
  );
}

/** Parts the fixed folder from the glob. A name that exists as it is written is no glob. */
export function splitSourcePath(written: string, base: string): Pick<SourceConfig, 'root' | 'rootAsWritten' | 'glob'> {
  if (isCloudUrl(written)) return splitCloudPath(written);
  const names = nodePath.posix
    .normalize(written)
    .replace(/(?<=.)\/$/, '')
    .split('/');
  const upTo = (end: number): string => names.slice(0, end).join('/') || (written.startsWith('/') ? '/' : '.');
  const statUpTo = (end: number): Stats | undefined => statOf(nodePath.resolve(base, upTo(end)));
  const splitAt = (end: number, glob: string | undefined): ReturnType<typeof splitSourcePath> => ({
    root: { url: nodePath.resolve(base, upTo(end)) },
    rootAsWritten: upTo(end),
    glob,
  });

  if (statUpTo(names.length)?.isFile()) return splitAt(names.length - 1, escapeGlob(names.at(-1)!));
  const start = names.findIndex((name, at) => isGlob(name) && !statUpTo(at + 1)?.isDirectory());
  return start < 0 ? splitAt(names.length, undefined) : splitAt(start, names.slice(start).join('/'));
}

function splitCloudPath(url: string): ReturnType<typeof splitSourcePath> {
  const names = url.split('/');
  // A user, a host and a container have names that are never globs.
  const start = isFeedUrl(url) ? -1 : names.findIndex((name, at) => at > 2 && isGlob(name));
  const root = start < 0 ? url : names.slice(0, start).join('/');
  return { root: { url: root }, rootAsWritten: root, glob: start < 0 ? undefined : names.slice(start).join('/') };
}

/** The way from a folder down to a place, seen through links: empty if they are one, undefined if it lies outside. */
export function pathWithin(folder: string, place: string): string | undefined {
  if (isCloudUrl(folder) !== isCloudUrl(place)) return undefined;
  const relative = nodePath.relative(realPath(folder), realPath(place));
  const names = relative.split(nodePath.sep);
  return names[0] === '..' || nodePath.isAbsolute(relative) ? undefined : names.join('/');
}

function realPath(place: string): string {
  const cloud = parseCloudUrl(place);
  if (cloud) return placeOf(cloud);
  try {
    return realpathSync(place);
  } catch {
    const parent = nodePath.dirname(place);
    return parent === place ? place : nodePath.join(realPath(parent), nodePath.basename(place));
  }
}

/** Borrows the credentials of the place in the same bucket, or else in the same cloud. */
export function reachedLike(url: string, places: Location[]): Location {
  const wanted = parseCloudUrl(url);
  const inCloud = places.filter((place) => parseCloudUrl(place.url)?.cloud === wanted?.cloud);
  return { ...(inCloud.find((place) => parseCloudUrl(place.url)?.bucket === wanted?.bucket) ?? inCloud[0]), url };
}
