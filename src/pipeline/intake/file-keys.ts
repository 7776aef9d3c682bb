/** A file's key is its path from the pipeline's first source root, so it outlives a move of the project and a change of `source.path`. */
import { posix } from 'node:path';
import type { Origin } from '../../checkpoint/records.js';
import { parseCloudUrl, placeOf } from '../../cloud-location.js';
import type { SourceConfig } from '../../config/pipeline-config.js';

/** The origin as it stands under today's config. */
export function followOrigin(stored: Origin | undefined, source: Pick<SourceConfig, 'root' | 'rootAsWritten'>): Origin {
  const root = source.root.url;
  const { rootAsWritten } = source;
  if (!stored) return { firstRoot: asPath(root), unmovedRoot: asPath(root), root, rootAsWritten };
  if (stored.root === root) return { ...stored, rootAsWritten };
  const last = { root: stored.root, unmovedRoot: stored.unmovedRoot };
  const former = [
    ...(stored.former ?? []).filter((each) => each.root !== last.root || each.unmovedRoot !== last.unmovedRoot),
    last,
  ];
  if (stored.rootAsWritten === rootAsWritten) return { ...stored, root, former };
  const step = posix.relative(asPath(stored.root), asPath(root));
  return {
    firstRoot: stored.firstRoot,
    unmovedRoot: posix.resolve(stored.unmovedRoot, step),
    root,
    rootAsWritten,
    former,
  };
}

export function keyOf({ firstRoot, unmovedRoot }: Origin, path: string): string {
  return firstRoot === unmovedRoot ? path : posix.relative(firstRoot, `${unmovedRoot}/${path}`);
}

/** The way back from `keyOf`. Undefined for a file outside today's root. */
export function pathOf({ firstRoot, unmovedRoot }: Origin, key: string): string | undefined {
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

/** An absolute path with `/`, so that no step depends on the working directory. */
function asPath(url: string): string {
  const cloud = parseCloudUrl(url);
  return cloud ? placeOf(cloud) : posix.resolve('/', url.replaceAll('\\', '/'));
}
