/** Globs and hidden names. Discovery picks files by them; the config check foresees what it would pick. */
import picomatch from 'picomatch';

const GLOB_CHARACTER = /[*?[{\\]/;
const HIDDEN_NAME = /^(?:[._]|~\$)|\.(?:tmp|part|crdownload|_COPYING_)$/;
/** A key may start with `_`, and a value may end in anything but the mark of a copy that Hadoop has not finished. */
const PARTITION_FOLDER = /^(?!\.|~\$)[^=]+=(?!.*\._COPYING_$)/s;

export function isGlob(text: string): boolean {
  return GLOB_CHARACTER.test(text);
}

export function escapeGlob(name: string): string {
  return name.replace(/[*?[\]{}\\]/g, '\\$&');
}

/** The text that every match starts with. */
export function literalPrefix(glob: string): string {
  return glob.split(GLOB_CHARACTER, 1)[0]!;
}

/** Spark's syntax, and `**` for any depth. */
export function compileGlob(glob: string): RegExp {
  // picomatch gives these a meaning that Spark does not: `report (1).json` is a plain name.
  const plain = glob.replace(/\\.|\[[^\]]+\]|[()|+"$^]/g, (token) => (token.length === 1 ? `\\${token}` : token));
  const withoutLoneBraces = plain.replace(/\\.|\{([^{},.\\]*)\}/g, (token, only?: string) => only ?? token);
  return picomatch.makeRe(withoutLoneBraces, {
    dot: true,
    fastpaths: false,
    flags: 's',
    literalBrackets: false,
    noextglob: true,
    nonegate: true,
    posix: true,
  });
}

/** Tells, from its relative path, whether a folder can hold a match. In doubt it can. */
export function folderMatcher(glob: string | undefined): (folder: string) => boolean {
  const segments = glob?.split('/') ?? [];
  const spansFolders = (segment: string): boolean =>
    segment.includes('**') || segment.split('{').length !== segment.split('}').length;
  const end = segments.findIndex(spansFolders);
  const levels = (end < 0 ? segments : segments.slice(0, end)).map(compileGlob);
  return (folder) => folder.split('/', levels.length).every((name, depth) => levels[depth]!.test(name));
}

/** Tells whether any name in a relative path is hidden or temporary. One that the glob spells out is neither. */
export function hiddenMatcher(glob: string | undefined): (path: string, isFolder: boolean) => boolean {
  const spelledOut = new Set(glob?.split('/'));
  const hides = (name: string, isFolder: boolean): boolean =>
    HIDDEN_NAME.test(name) && !(isFolder && PARTITION_FOLDER.test(name)) && !spelledOut.has(escapeGlob(name));
  return (path, isFolder) => path.split('/').some((name, at, names) => hides(name, isFolder || at < names.length - 1));
}
