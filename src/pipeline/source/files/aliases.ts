/** Tells when a path leads to a file that the pipeline knows by another: through a link, or in a copy of a former root. */
import { existsSync } from 'node:fs';
import type { WaitingFile } from '../../../checkpoint/backlog.js';
import type { KnownFile } from '../../../checkpoint/known-files.js';
import type { Origin } from '../../../checkpoint/records.js';
import { isCloudUrl } from '../../../cloud-location.js';
import type { FileFilter } from '../../../discovery/file-filter.js';
import { Links } from '../../../discovery/links.js';
import { isSameLocalVersion } from '../../../storage/local-info.js';
import { isWithin, realPathOf } from '../../../storage/local-places.js';
import { readLocalFile } from '../../../storage/local-read.js';
import { sameBytes } from '../../../storage/same-bytes.js';
import { keyOf } from '../../file-keys.js';
import type { SourceContext } from '../source.js';

export class Aliases {
  readonly links: Links;

  constructor(
    private readonly context: SourceContext,
    private readonly root: string,
    private readonly filter: FileFilter,
  ) {
    this.links = new Links(root);
  }

  /** The one path, of all that lead to the file, under which it is loaded. */
  mainPath(path: string): string {
    if (!this.links.areKnown) return path;
    return this.links.pathsTo(path).find((each) => !this.filter.skip(each, false)) ?? path;
  }

  /** False in most landing zones, which spares each file the search. */
  mayExist(origin: Origin): boolean {
    return this.links.areKnown || origin.former !== undefined || this.context.ledger.files.anyHasPlace();
  }

  /** The known file that this one is, in this very version. */
  async find(origin: Origin, file: WaitingFile): Promise<KnownFile | undefined> {
    const key = keyOf(origin, file.path);
    const isAlias = (known: KnownFile | undefined): known is KnownFile =>
      known !== undefined &&
      known.key !== key &&
      known.cleanedAt === null &&
      isSameLocalVersion(known.loadedVersion ?? (known.state === 'skipped' ? known.version : ''), file.version);
    return this.linkedTo(origin, file.path).find(isAlias) ?? this.copiedFrom(origin, file.path, isAlias);
  }

  private linkedTo(origin: Origin, path: string): (KnownFile | undefined)[] {
    const { files } = this.context.ledger;
    const place = realPathOf(`${this.root}/${path}`) ?? '';
    const byLinks = this.links.areKnown ? this.links.pathsTo(path).map((other) => files.get(keyOf(origin, other))) : [];
    // The link may have led to another file then.
    const isElsewhere = (known: KnownFile | undefined): boolean =>
      !!known?.place && known.place !== place && existsSync(known.place);
    return [...files.atPlace(place), ...byLinks.filter((known) => !isElsewhere(known))];
  }

  private async copiedFrom(
    origin: Origin,
    path: string,
    isAlias: (known: KnownFile | undefined) => boolean,
  ): Promise<KnownFile | undefined> {
    for (const { root, unmovedRoot } of origin.former ?? []) {
      if (isCloudUrl(root) || isWithin(unmovedRoot, origin.unmovedRoot) || isWithin(origin.unmovedRoot, unmovedRoot))
        continue;
      const known = this.context.ledger.files.get(keyOf({ ...origin, unmovedRoot }, path));
      if (isAlias(known) && !(await differ(`${root}/${path}`, `${this.root}/${path}`, known!.version))) return known;
    }
    return undefined;
  }
}

/** Two files can share a name, a size and a time by chance. False if the former one can no longer tell. */
async function differ(former: string, file: string, version: string): Promise<boolean> {
  return !(await sameBytes(readLocalFile(former, { version }), readLocalFile(file, {})).catch(() => true));
}
