/** Tells what it means that the source's root is not the one of the last commit: the same files elsewhere, or other files. */
import { existsSync, statSync } from 'node:fs';
import { posix } from 'node:path';
import type { Origin } from '../../checkpoint/records.js';
import { isCloudUrl } from '../../cloud-location.js';
import { ConfigError } from '../../errors.js';
import { isSameLocalVersion, versionOf } from '../../storage/local-info.js';
import { isFolder, isSameFolder, isWithin, realPathOf } from '../../storage/local-places.js';
import type { Context } from '../context.js';
import { asPath, firstOrigin, keyOf, pathOf, withRoot } from '../file-keys.js';

/** The origin as it stands under today's config. A commit of another host can change the stored one at any time. */
export function currentOrigin(context: Context): Origin {
  const { source } = context.config;
  const stored = context.ledger.get('origin');
  if (!stored) return firstOrigin(source);
  if (stored.root === source.root.url) return { ...stored, rootAsWritten: source.rootAsWritten };
  const origin = withRoot(stored, source, unmovedRootOf(context, stored));
  context.ledger.set('origin', origin);
  return origin;
}

function unmovedRootOf(context: Context, stored: Origin): string {
  const { root, rootAsWritten } = context.config.source;
  const areLocal = !isCloudUrl(stored.root) && !isCloudUrl(root.url);
  if (areLocal && isSameFolder(stored.root, root.url)) return stored.unmovedRoot;
  if (stored.rootAsWritten === rootAsWritten) {
    refuseSecondCopy(context, stored);
    return stored.unmovedRoot;
  }
  const repointed =
    stored.former?.findLast((each) => each.root === root.url)?.unmovedRoot ??
    posix.resolve(stored.unmovedRoot, stepBetween(stored.root, root.url));
  if (!areLocal || repointed === stored.unmovedRoot || !holdsMovedFile(context, stored, repointed)) return repointed;
  context.logger.info(
    {},
    `The landing folder has moved from ${stored.root} to ${root.url}. Its files keep their history.`,
  );
  return stored.unmovedRoot;
}

/** The same relative path from another folder means a moved project, unless the old one is still there with this table. */
function refuseSecondCopy({ config }: Context, stored: Origin): void {
  const [root, table] = [config.source.root.url, config.sink.root.url];
  if (!isFolder(stored.root)) return;
  const formerTable = posix.resolve(stored.root, posix.relative(root, asPath(table)));
  if (!isCloudUrl(table) && isFolder(`${formerTable}/_delta_log`) && !isSameFolder(formerTable, table)) return;
  throw new ConfigError(
    `The pipeline "${config.name}" loads ${table} from ${stored.root}, which still exists, but this config reads ${root}. ` +
      "Two copies of one pipeline would replace each other's rows. Give this copy a name of its own; " +
      `or, if the project has moved, remove or rename ${stored.root}.`,
  );
}

/** Seen through links, if that makes one root a part of the other. */
function stepBetween(from: string, to: string): string {
  const [realFrom, realTo] = [from, to].map((url) => (isCloudUrl(url) ? undefined : realPathOf(url)));
  const areNested = realFrom && realTo && (isWithin(realFrom, realTo) || isWithin(realTo, realFrom));
  return areNested ? posix.relative(realFrom, realTo) : posix.relative(asPath(from), asPath(to));
}

/** Whether a known file has left the former root, and lies at the same path below today's with its size and time. */
function holdsMovedFile({ config, ledger }: Context, stored: Origin, repointed: string): boolean {
  for (const known of ledger.files.all()) {
    const path = known.cleanedAt === null ? pathOf(stored, known.key) : undefined;
    const version = path === undefined ? undefined : versionAt(`${config.source.root.url}/${path}`);
    if (version === undefined || !isSameLocalVersion(known.version, version)) continue;
    // A copy leaves the file behind. Its files are told one by one, as aliases.
    if (existsSync(`${stored.root}/${path}`)) return false;
    if (!ledger.files.get(keyOf({ ...stored, unmovedRoot: repointed }, path!))) return true;
  }
  return false;
}

function versionAt(file: string): string | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats && versionOf(stats);
  } catch {
    return undefined;
  }
}
