/** Walks a local folder. The calls are synchronous, which is several times faster, so it pauses between pages. */
import { opendirSync, statSync, type Dir, type Dirent, type Stats } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf, LandfallError, messageOf } from '../errors.js';
import { infoOf, isMissing } from './local-info.js';
import type { ListOptions, ObjectInfo } from './object-store.js';

const PAGE_ENTRIES = 500;

export async function* listFolder(root: string, options: ListOptions): AsyncGenerator<ObjectInfo[]> {
  let page: ObjectInfo[] = [];
  let entries = 0;
  for (const info of new Walk(root, options).all()) {
    if (info) page.push(info);
    if (++entries % PAGE_ENTRIES !== 0) continue;
    if (page.length > 0) yield page;
    page = [];
    await nextTurn();
  }
  if (page.length > 0) yield page;
}

/** Yields undefined for an entry that is passed over, so that a long run of those pauses too. */
type Steps = Generator<ObjectInfo | undefined>;

class Walk {
  private readonly prefix: string;
  private readonly after: string;

  constructor(
    private readonly root: string,
    private readonly options: ListOptions,
  ) {
    this.prefix = options.prefix ?? '';
    this.after = options.after ?? '';
  }

  *all(): Steps {
    let start = '';
    for (const name of this.prefix.split('/').slice(0, -1)) {
      if (name === '..' || !this.wantsFolder(start + name)) return;
      start += `${name}/`;
    }
    yield* this.folder(start, []);
  }

  /** `base` is empty or ends in a slash. `ancestors` identify the folders above, to stop at a link back to one. */
  private *folder(base: string, ancestors: string[]): Steps {
    let dir: Dir;
    let identity: string;
    try {
      const { dev, ino } = statSync(`${this.root}/${base}`, { bigint: true });
      identity = `${dev}:${ino}`;
      if (ancestors.includes(identity)) return;
      dir = opendirSync(`${this.root}/${base}`, { bufferSize: 256 });
    } catch (error) {
      if (base === '' && codeOf(error) !== 'ENOENT') {
        throw new LandfallError(
          `Cannot list ${this.root}: ${messageOf(error)}. Check that it is a folder and may be read.`,
        );
      }
      return this.failed(base, error);
    }
    const replacedNames = new Set<string>();
    try {
      for (let entry = nextEntry(dir); entry; entry = nextEntry(dir)) {
        const path = base + entry.name;
        const typeKnown = !entry.isSymbolicLink();
        const wanted = typeKnown
          ? this.wants(path, entry.isDirectory())
          : this.wants(path, false) || this.wants(path, true);
        const stats = wanted ? this.stat(path, entry.name, replacedNames) : undefined;
        if (!stats || !(typeKnown || this.wants(path, stats.isDirectory()))) {
          yield undefined;
          continue;
        }
        if (!typeKnown) this.options.onLink?.(path);
        yield stats.isFile() ? infoOf(path, stats) : undefined;
        if (stats.isDirectory()) yield* this.folder(`${path}/`, [...ancestors, identity]);
      }
    } finally {
      dir.closeSync();
    }
  }

  private stat(path: string, name: string, replacedNames: Set<string>): Stats | undefined {
    let stats: Stats | undefined;
    try {
      stats = statSync(`${this.root}/${path}`, { throwIfNoEntry: false });
    } catch (error) {
      this.failed(path, error);
      return undefined;
    }
    if (!name.includes('\uFFFD')) return stats;
    // Node decodes bad bytes as U+FFFD, and that name leads to no file, or to another one.
    if (stats && !replacedNames.has(name)) {
      replacedNames.add(name);
      return stats;
    }
    this.report(`Cannot list ${this.root}/${path}: its name is not valid UTF-8. Rename it.`, path);
    return undefined;
  }

  private wants(path: string, isFolder: boolean): boolean {
    if (isFolder) return this.wantsFolder(path);
    return path.startsWith(this.prefix) && path > this.after && !this.options.skip?.(path, false);
  }

  private wantsFolder(path: string): boolean {
    const base = `${path}/`;
    const inPrefix = base.startsWith(this.prefix) || this.prefix.startsWith(base);
    return inPrefix && (base > this.after || this.after.startsWith(base)) && !this.options.skip?.(path, true);
  }

  private failed(path: string, error: unknown): void {
    if (!isMissing(error))
      this.report(`Cannot list ${this.root}/${path}: ${messageOf(error)}. Check that it may be read.`, path);
  }

  private report(message: string, path: string): void {
    if (!this.options.onProblem) throw new LandfallError(message);
    this.options.onProblem(message, path);
  }
}

function nextEntry(dir: Dir): Dirent | null {
  for (;;) {
    try {
      return dir.readSync();
    } catch (error) {
      // Where the file system gives no entry types, Node looks each one up, and the file may be gone by then.
      if (!isMissing(error) || (error as NodeJS.ErrnoException).syscall !== 'lstat') throw error;
    }
  }
}
