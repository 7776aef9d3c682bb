import { parseCloudUrl, type CloudUrl, type StorageOptions } from '../../cloud-location.js';
import { LandfallError } from '../../errors.js';
import { PATIENCE, type Patience } from '../cloud/retry.js';
import { storeErrorOf, type Verb } from '../cloud/store-error.js';
import type { Destination, ListOptions, ObjectInfo, ObjectStore, ReadOptions } from '../object-store.js';
import { Connection } from './connection.js';
import { download } from './download.js';
import { Walk } from './listing.js';
import { deleteFile, moveVersion } from './move.js';
import { folderOf, serverOf } from './place.js';
import { Sightings } from './sightings.js';

/** The files below one folder of an SFTP server. It can be read and cleaned, but not written. */
export class SftpStore implements ObjectStore {
  private readonly place: CloudUrl;
  private readonly root: string;
  private readonly connection: Connection;
  private readonly sightings = new Sightings();

  constructor(
    private readonly url: string,
    storage: StorageOptions,
    patience: Patience = PATIENCE,
  ) {
    this.place = parseCloudUrl(url)!;
    this.root = folderOf(this.place);
    this.connection = new Connection(serverOf(this.place), storage, patience);
  }

  urlOf(path: string): string {
    return path === '' ? this.url : `${this.url}/${path}`;
  }

  async *list(options: ListOptions = {}): AsyncGenerator<ObjectInfo[]> {
    const { connection, root, sightings } = this;
    try {
      yield* new Walk({ connection, root, sightings, urlOf: (path) => this.urlOf(path) }, options).pages();
    } catch (error) {
      throw storeErrorOf('list', this.urlOf(''), error);
    }
  }

  stat(path: string): Promise<ObjectInfo | undefined> {
    return this.explaining('read', path, async () => {
      const stats = await this.connection.run((session) => session.lstat(this.root + path));
      if (stats?.isFile()) return this.sightings.infoOf(path, stats);
      this.sightings.forget(path);
      return undefined;
    });
  }

  async *read(path: string, options: ReadOptions = {}): AsyncGenerator<Buffer> {
    try {
      yield* download(this.connection, this.root + path, options);
    } catch (error) {
      throw storeErrorOf('read', this.urlOf(path), error);
    }
  }

  put(path: string): Promise<never> {
    const advice = 'Write to a folder, or to a path on S3, Azure or GCS.';
    return Promise.reject(new LandfallError(`Cannot write ${this.urlOf(path)}: SFTP can only be a source. ${advice}`));
  }

  putIfAbsent(path: string): Promise<never> {
    return this.put(path);
  }

  async delete(path: string, version?: string): Promise<void> {
    await this.explaining('delete', path, () => deleteFile(this.connection, this.root + path, version));
    this.sightings.forget(path);
  }

  async move(path: string, version: string, destination: Destination): Promise<boolean> {
    const target = parseCloudUrl(destination.root);
    if (target?.cloud !== 'sftp' || target.bucket !== this.place.bucket || target.user !== this.place.user)
      throw new LandfallError(`Cannot move ${this.urlOf(path)}: choose a place on the same server, for the same user.`);
    const to = folderOf(target) + destination.path;
    const isMoved = await this.explaining('move', path, () =>
      moveVersion(this.connection, this.root + path, version, to),
    );
    if (isMoved) this.sightings.forget(path);
    return isMoved;
  }

  private explaining<T>(verb: Verb, path: string, work: () => Promise<T>): Promise<T> {
    return work().catch((error: unknown) => {
      throw storeErrorOf(verb, this.urlOf(path), error);
    });
  }
}
