/** A file's key is its path from the pipeline's first source root, so it outlives a move of the project and a change of `source.path`. */
import { posix } from 'node:path';
import type { WaitingFile } from '../checkpoint/backlog.js';
import type { FileVersion, Origin } from '../checkpoint/records.js';
import { parseCloudUrl, placeOf } from '../cloud-location.js';
import type { SourceConfig } from '../config/pipeline-config.js';
import { isWithin } from '../storage/local-places.js';

type Root = Pick<SourceConfig, 'root' | 'rootAsWritten'>;

export function firstOrigin({ root: { url }, rootAsWritten }: Root): Origin {
  return { firstRoot: asPath(url), unmovedRoot: asPath(url), root: url, rootAsWritten };
}

/** The origin once the source has another root, which counts as lying at `unmovedRoot`. */
export function withRoot(stored: Origin, { root, rootAsWritten }: Root, unmovedRoot: string): Origin {
  const last = { root: stored.root, unmovedRoot: stored.unmovedRoot };
  const others = stored.former?.filter((each) => each.root !== last.root || each.unmovedRoot !== last.unmovedRoot);
  return { firstRoot: stored.firstRoot, unmovedRoot, root: root.url, rootAsWritten, former: [...(others ?? []), last] };
}

/** The folders from the widest root that the source has had down to today's, each with its slash. */
export function rootFoldersOf({ firstRoot, unmovedRoot, former = [] }: Origin): string {
  const above = [firstRoot, ...former.map((each) => each.unmovedRoot)].filter((root) => isWithin(root, unmovedRoot));
  const widest = above.sort((a, b) => a.length - b.length)[0] ?? unmovedRoot;
  return widest === unmovedRoot ? '' : `${posix.relative(widest, unmovedRoot)}/`;
}

export function versionOf(origin: Origin, { path, version, size, modifiedAt }: WaitingFile): FileVersion {
  return { key: keyOf(origin, path), version, size, modifiedAt };
}

export function keyOf({ firstRoot, unmovedRoot }: Pick<Origin, 'firstRoot' | 'unmovedRoot'>, path: string): string {
  return firstRoot === unmovedRoot ? path : posix.relative(firstRoot, `${unmovedRoot}/${path}`);
}

/** The way back from `keyOf`. Undefined for a file outside today's root. */
export function pathOf(
  { firstRoot, unmovedRoot }: Pick<Origin, 'firstRoot' | 'unmovedRoot'>,
  key: string,
): string | undefined {
  const path = firstRoot === unmovedRoot ? key : posix.relative(unmovedRoot, `${firstRoot}/${key}`);
  return path === '' || path === '..' || path.startsWith('../') ? undefined : path;
}

/** Every `_source_file` that the file's rows may have. */
export function urlsOf(origin: Origin, key: string): string[] {
  return [origin, ...(origin.former ?? [])].flatMap(({ root, unmovedRoot }) => {
    const path = origin.firstRoot === unmovedRoot ? key : posix.relative(unmovedRoot, `${origin.firstRoot}/${key}`);
    return path.startsWith('../') ? [] : [`${root.replace(/\/$/, '')}/${path}`];
  });
}

/** The way back from `urlsOf`. */
export function keysOfUrl(origin: Origin, url: string): string[] {
  return [origin, ...(origin.former ?? [])]
    .filter(({ root }) => isWithin(root, url))
    .map(({ root, unmovedRoot }) => keyOf({ ...origin, unmovedRoot }, url.slice(root.length).replace(/^\//, '')));
}

/** An absolute path with `/`, so that no step depends on the working directory. */
export function asPath(url: string): string {
  const cloud = parseCloudUrl(url);
  return cloud ? placeOf(cloud) : posix.resolve('/', url.replaceAll('\\', '/'));
}
