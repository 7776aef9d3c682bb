/** Early notice of local files. Listing is the truth, so a path may come twice, or now and then not at all. */
import { statfsSync, statSync } from 'node:fs';
import { opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { LandfallError } from '../errors.js';
import { isDenied, isMissing } from '../storage/local-info.js';
import type { FileFilter } from './file-filter.js';
import type { FolderWatch, watchEntries } from './folder-watch.js';

export interface WatchHandlers {
  /** A file came or was written to. It may be gone again, or not pass `FileFilter.accepts`. */
  onPath(relativePath: string): void;
  /** Called at most once. No path follows. */
  onFailure(error: Error): void;
}

/** Nothing watches the root's parent, so a root that appears or is replaced is found by looking. */
const ROOT_CHECK_MS = 500;

/** By Linux's statfs type. A watch on these succeeds, but never hears what other machines write. */
const REMOTE_FILE_SYSTEMS = new Map([
  [0x6969, 'NFS'],
  [0x517b, 'SMB'],
  [0xff534d42, 'SMB'],
  [0xfe534d42, 'SMB'],
  [0x01021997, '9P'],
  [0x00c36400, 'Ceph'],
  [0x65735546, 'FUSE'],
]);

/** Resolves once the folders that exist are watched. The files already in them are not reported. */
export async function watchFolder(
  root: string,
  filter: FileFilter,
  handlers: WatchHandlers,
): Promise<{ close(): Promise<void> }> {
  const { watchEntries } = await import('./folder-watch.js');
  const tree = new WatchedTree(root, filter, handlers, watchEntries);
  await tree.start();
  return { close: async () => tree.close() };
}

interface Folder {
  /** Relative to the root: empty, or ending in a slash. */
  base: string;
  identity: string;
  parent: Folder | undefined;
  children: Map<string, Folder>;
  /** Undefined once closed. */
  watch: FolderWatch | undefined;
}

class WatchedTree {
  private top: Folder | undefined;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly root: string,
    private readonly filter: FileFilter,
    private readonly handlers: WatchHandlers,
    private readonly watch: typeof watchEntries,
  ) {}

  start(): Promise<void> {
    this.timer = setInterval(() => void this.checkRoot(true).catch(this.fail), ROOT_CHECK_MS);
    return this.checkRoot(false).catch(this.fail);
  }

  close(): void {
    this.closed = true;
    clearInterval(this.timer);
    release(this.top);
  }

  /** Gives all watches back, so that a process at the system's limit does not starve others. */
  private readonly fail = (error: unknown): void => {
    if (this.closed) return;
    this.close();
    this.handlers.onFailure(error instanceof Error ? error : new Error(String(error)));
  };

  private async checkRoot(announce: boolean): Promise<void> {
    const identity = inspect(this.root)?.folderIdentity;
    if (identity === this.top?.identity) return;
    release(this.top);
    this.top = undefined;
    if (identity === undefined) return;
    const remote = process.platform === 'linux' && REMOTE_FILE_SYSTEMS.get(statfsSync(this.root).type >>> 0);
    if (remote) throw new LandfallError(`${this.root} is on ${remote}, which does not tell of other machines' writes`);
    this.top = this.open('', identity, undefined);
    await this.scan(this.top, announce);
  }

  private open(base: string, identity: string, parent: Folder | undefined): Folder {
    const folder: Folder = { base, identity, parent, children: new Map(), watch: undefined };
    const onEntry = (name: string, cameOrWent: boolean): void => {
      if (cameOrWent) this.visit(folder, name, true).catch(this.fail);
      else if (!folder.children.has(name)) this.report(base + name);
    };
    folder.watch = this.watch(join(this.root, base, '.'), onEntry, this.fail);
    return folder;
  }

  /** Reads a folder once, after its watch has begun, so that no entry falls between the two. */
  private async scan(folder: Folder, announce: boolean): Promise<void> {
    await folder.watch?.ready;
    try {
      for await (const entry of await opendir(join(this.root, folder.base), { bufferSize: 1024 })) {
        if (!folder.watch) return;
        if (!entry.isFile()) await this.visit(folder, entry.name, announce);
        else if (announce) this.report(folder.base + entry.name);
      }
    } catch (error) {
      if (!isMissing(error) && !isDenied(error)) throw error;
    }
  }

  /** Brings the tree in line with what is now at one name. */
  private async visit(parent: Folder, name: string, announce: boolean): Promise<void> {
    const path = parent.base + name;
    if (!parent.watch || (this.filter.skip(path, false) && this.filter.skip(path, true))) return;
    const found = inspect(join(this.root, path));
    const identity = found?.folderIdentity;
    const known = parent.children.get(name);
    if (known && known.identity === identity) return;
    release(known);
    parent.children.delete(name);

    if (identity === undefined) {
      if (found && announce) this.report(path);
    } else if (!this.filter.skip(path, true) && !leadsBack(parent, identity)) {
      const child = this.open(`${path}/`, identity, parent);
      parent.children.set(name, child);
      await this.scan(child, announce);
    }
  }

  private report(path: string): void {
    if (!this.closed && !this.filter.skip(path, false)) this.handlers.onPath(path);
  }
}

/** Synchronous, so that events take effect in their order. The birth time tells a folder from one that had its inode. */
function inspect(path: string): { folderIdentity: string | undefined } | undefined {
  try {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    return (
      stats && { folderIdentity: stats.isDirectory() ? `${stats.dev}:${stats.ino}:${stats.birthtimeNs}` : undefined }
    );
  } catch (error) {
    if (isMissing(error) || isDenied(error)) return undefined;
    throw error;
  }
}

function leadsBack(folder: Folder | undefined, identity: string): boolean {
  return folder !== undefined && (folder.identity === identity || leadsBack(folder.parent, identity));
}

function release(folder: Folder | undefined): void {
  if (!folder) return;
  folder.watch?.close();
  folder.watch = undefined;
  folder.children.forEach(release);
}
