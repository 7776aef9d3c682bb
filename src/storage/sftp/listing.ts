/** Walks a folder on the server, several folders at a time. */
import type { FileEntryWithStats, Stats } from 'ssh2';
import { LandfallError } from '../../errors.js';
import { failedAs } from '../cloud/retry.js';
import type { ListOptions, ObjectInfo } from '../object-store.js';
import type { Connection } from './connection.js';
import { Refusal } from './session.js';
import type { Sightings } from './sightings.js';

const PARALLEL_FOLDERS = 8;
const PAGE_FILES = 1000;

export interface Zone {
  connection: Connection;
  /** As the server is told it, with a final slash. */
  root: string;
  sightings: Sightings;
  urlOf(path: string): string;
}

export class Walk {
  /** Each is empty or ends in a slash. */
  private readonly folders: string[] = [''];
  private readonly files: ObjectInfo[] = [];

  constructor(
    private readonly zone: Zone,
    private readonly options: ListOptions,
  ) {}

  async *pages(): AsyncGenerator<ObjectInfo[]> {
    const startedAt = Date.now();
    while (this.folders.length > 0) {
      const visits = this.folders.splice(-PARALLEL_FOLDERS).map((base) => this.visit(base));
      for (const visit of await Promise.allSettled(visits)) if (visit.status === 'rejected') throw visit.reason;
      while (this.files.length > 0) yield this.files.splice(0, PAGE_FILES);
    }
    this.zone.sightings.forgetUnseen(this.options.prefix ?? '', startedAt);
  }

  private async visit(base: string): Promise<void> {
    const replacedNames = new Set<string>();
    for (const { filename, attrs } of await this.entriesOf(base)) {
      const path = base + filename;
      // No file has such a name, and as a path it could lead out of the landing zone.
      if (filename === '' || filename.includes('/')) continue;
      if (!this.wants(path, false) && !this.wants(path, true)) continue;
      const isReplaced = filename.includes('\uFFFD');
      const isPartial = [attrs.mode, attrs.size, attrs.mtime].some((fact) => fact === undefined);
      try {
        const stats = isReplaced || isPartial ? await this.lstat(path) : attrs;
        // ssh2 decodes bad bytes as U+FFFD, and that name leads to no file, or to another one.
        if (isReplaced && (!stats || replacedNames.has(filename))) {
          if (this.wants(path, attrs.isDirectory())) this.report(path, 'its name is not valid UTF-8. Rename it');
        } else if (stats) await this.take(path, stats);
        if (isReplaced) replacedNames.add(filename);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.report(path, error.message);
      }
    }
  }

  private async entriesOf(base: string): Promise<FileEntryWithStats[]> {
    const { connection, root } = this.zone;
    try {
      const entries = await connection.run((session) => session.entries(root + base));
      // OpenSSH shows a folder as empty if the user may read it but not enter it.
      if (entries.length === 0) await connection.run((session) => session.stat(`${root}${base}.`)).catch(unlessVague);
      return entries;
    } catch (error) {
      if (!failedAs(error, 'missing')) {
        if (base === '' || !(error instanceof Refusal)) throw error;
        this.report(base, error.message);
      } else if (base === '') await this.explainMissingRoot();
      return [];
    }
  }

  private async explainMissingRoot(): Promise<void> {
    const { connection, root, urlOf } = this.zone;
    if ((await connection.run((session) => session.stat(root.replace(/(?<=.)\/$/, ''))))?.isFile())
      throw new LandfallError(`Cannot list ${urlOf('')}: it is a file. Give its folder, or a glob, as source.path.`);
    const hint = root.startsWith('/')
      ? " A path starts at the server's root, and /~/ starts it at the user's home."
      : '';
    this.options.onProblem?.(
      `The landing folder ${urlOf('')} does not exist. Create it, or check source.path.${hint}`,
      '',
    );
  }

  private async take(path: string, stats: Stats): Promise<void> {
    if (stats.isSymbolicLink()) await this.passLink(path);
    else if (!this.wants(path, stats.isDirectory())) return;
    else if (stats.isDirectory()) this.folders.push(`${path}/`);
    else if (stats.isFile()) this.files.push(this.zone.sightings.infoOf(path, stats));
  }

  /**
   * No link is followed: a file under two names would load twice, and cleanSource would reach out of the landing zone.
   * It is a problem only if what it leads to is not listed under its own name.
   */
  private async passLink(path: string): Promise<void> {
    const { connection, root, urlOf } = this.zone;
    const stats = await connection.run((session) => session.stat(root + path));
    if (!stats || !this.wants(path, stats.isDirectory())) return;
    const [top, target] = await connection.run((session) =>
      Promise.all([session.realpath(root), session.realpath(root + path)]),
    );
    if (top === undefined || target === undefined || target === top) return;
    const base = top.replace(/\/?$/, '/');
    const names = target.slice(base.length).split('/');
    const isListed = (_: string, at: number): boolean =>
      this.wants(names.slice(0, at + 1).join('/'), at < names.length - 1 || stats.isDirectory());
    if (target.startsWith(base) && names.every(isListed)) return;
    this.options.onProblem?.(
      `${urlOf(path)} is a symbolic link to ${target}, and links are not followed over SFTP. Put the files in its place, or point source.path at their folder.`,
      path,
    );
  }

  private lstat(path: string): Promise<Stats | undefined> {
    return this.zone.connection.run((session) => session.lstat(this.zone.root + path));
  }

  private wants(path: string, isFolder: boolean): boolean {
    const { prefix = '', after = '', skip } = this.options;
    const key = isFolder ? `${path}/` : path;
    const isPastStart = (start: string, isPast: boolean): boolean => isPast || (isFolder && start.startsWith(key));
    return isPastStart(prefix, key.startsWith(prefix)) && isPastStart(after, key > after) && !skip?.(path, isFolder);
  }

  private report(path: string, cause: string): void {
    const message = `Cannot list ${this.zone.urlOf(path)}: ${cause}.`;
    if (!this.options.onProblem) throw new LandfallError(message);
    this.options.onProblem(message, path);
  }
}

/** Not every server knows the name `.`. */
function unlessVague(error: unknown): void {
  if (!(error instanceof Refusal) || error.isAboutPermission) throw error;
}
