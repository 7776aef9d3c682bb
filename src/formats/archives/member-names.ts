/** What a member's name says: whether it is hidden, an archive, or one that `memberGlobFilter` asks for. */
import { posix } from 'node:path';
import { compileGlob, escapeGlob } from '../../path-patterns.js';

/** What archivers add, and what the landing zone would skip too. */
const HIDDEN = /^(?:[._]|~\$|Thumbs\.db$|desktop\.ini$)/;
const COMPRESSION_SUFFIXES = /(?:\.(?:gz|gzip|zst|zstd|bz2|xz|sz|snappy|lz4|deflate))+$/i;
const ARCHIVE_SUFFIX = /\.(?:zip|tar|tgz|tbz2?|txz|tzst)$/i;

/** `tar cf a.tar .` starts every path with `./`, which hides nothing. */
export function plainPath(name: string): string {
  return name
    .split('/')
    .filter((part) => !/^\.{0,2}$/.test(part))
    .join('/');
}

export function withoutCompression(path: string): string {
  return path.replace(COMPRESSION_SUFFIXES, '');
}

export function isNamedArchive(path: string): boolean {
  return ARCHIVE_SUFFIX.test(withoutCompression(path));
}

/** A name that the glob spells out is not hidden. */
export function isHidden(path: string, glob: string | undefined): boolean {
  return path.split('/').some((name) => HIDDEN.test(name) && !glob?.split('/').includes(escapeGlob(name)));
}

/** `*.csv` matches `in/a.csv` and `a.csv.gz`. */
export function memberMatcher(glob: string): (path: string) => boolean {
  const pattern = compileGlob(plainPath(glob) || glob);
  return (path) => {
    const subject = glob.includes('/') ? path : posix.basename(path);
    return pattern.test(subject) || pattern.test(withoutCompression(subject));
  };
}
