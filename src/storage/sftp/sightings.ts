/** Tells since when a file is still. The server's time cannot: its clock may be off, and an upload may set any time. */
import type { Stats } from 'ssh2';
import { RequestFailure } from '../cloud/retry.js';
import type { ObjectInfo } from '../object-store.js';

export function versionOf({ size, mtime }: Partial<Stats>): string {
  if (size === undefined || mtime === undefined)
    throw new RequestFailure(
      'fatal',
      "the server tells no size or no time of a file, so a finished upload cannot be told from a running one. Ask the server's owner to send both",
    );
  return `${size}-${mtime}`;
}

interface Sighting {
  version: string;
  firstAt: number;
  lastAt: number;
}

export class Sightings {
  private readonly byPath = new Map<string, Sighting>();

  /** A file counts as touched when this process first saw it in this size and time. */
  infoOf(path: string, stats: Stats): ObjectInfo {
    const [version, now] = [versionOf(stats), Date.now()];
    const earlier = this.byPath.get(path);
    const firstAt = earlier?.version === version ? earlier.firstAt : now;
    this.byPath.set(path, { version, firstAt, lastAt: now });
    return { path, size: stats.size, version, modifiedAt: stats.mtime * 1000, touchedAt: firstAt };
  }

  forget(path: string): void {
    this.byPath.delete(path);
  }

  /** After a whole listing, so that memory does not grow with the files that are gone. */
  forgetUnseen(prefix: string, since: number): void {
    for (const [path, { lastAt }] of this.byPath) if (lastAt < since && path.startsWith(prefix)) this.forget(path);
  }
}
