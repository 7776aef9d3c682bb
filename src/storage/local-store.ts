import { stat } from 'node:fs/promises';
import { LandfallError, messageOf } from '../errors.js';
import { infoOf, isDenied, isMissing } from './local-info.js';
import { listFolder } from './local-listing.js';
import { deleteFile, moveVersion } from './local-move.js';
import { readLocalFile } from './local-read.js';
import { createFile, replaceFile } from './local-write.js';
import {
  ObjectDeniedError,
  type Content,
  type Destination,
  type ListOptions,
  type ObjectInfo,
  type ObjectStore,
  type ReadOptions,
} from './object-store.js';

const PARENT_STEP = /(?:^|\/)\.\.(?:\/|$)/;

/** A folder on a local or mounted file system. Writing a table needs hard links. */
export class LocalStore implements ObjectStore {
  constructor(private readonly root: string) {}

  urlOf(path: string): string {
    return path === '' ? this.root : `${this.root === '/' ? '' : this.root}/${path}`;
  }

  localPath(path: string): string {
    if (PARENT_STEP.test(path)) throw new LandfallError(`The path ${path} leads out of ${this.root}.`);
    return this.urlOf(path);
  }

  list(options: ListOptions = {}): AsyncIterable<ObjectInfo[]> {
    return listFolder(this.root, options);
  }

  async stat(path: string): Promise<ObjectInfo | undefined> {
    try {
      const stats = await stat(this.localPath(path));
      return stats.isFile() ? infoOf(path, stats) : undefined;
    } catch (error) {
      if (isMissing(error)) return undefined;
      if (isDenied(error))
        throw new ObjectDeniedError(`${this.urlOf(path)} may not be read. Give this user access to its folder.`);
      throw error;
    }
  }

  read(path: string, options: ReadOptions = {}): AsyncIterable<Buffer> {
    return readLocalFile(this.localPath(path), options);
  }

  put(path: string, content: Content): Promise<void> {
    return this.writing(path, (file) => replaceFile(file, content));
  }

  putIfAbsent(path: string, content: Uint8Array): Promise<boolean> {
    return this.writing(path, (file) => createFile(file, content));
  }

  async delete(path: string, version?: string): Promise<void> {
    await deleteFile(this.localPath(path), version);
  }

  async move(path: string, version: string, destination: Destination): Promise<boolean> {
    return moveVersion(this.localPath(path), version, new LocalStore(destination.root).localPath(destination.path));
  }

  private async writing<T>(path: string, write: (file: string) => Promise<T>): Promise<T> {
    const file = this.localPath(path);
    try {
      return await write(file);
    } catch (error) {
      throw new LandfallError(
        `Cannot write ${file}: ${messageOf(error)}. Check the folder's permissions and free space.`,
        { cause: error },
      );
    }
  }
}
