import type { StorageOptions } from '../cloud-location.js';
import { LandfallError } from '../errors.js';

/** Where a store is. Plain data, so a thread can open the same store. */
export interface StoreLocation {
  /** An absolute local folder or a cloud URL, without a trailing slash. It never holds a secret. */
  url: string;
  storage?: StorageOptions;
  /** For a feed: the local file that holds the changes to read. */
  spool?: string;
}

export interface ObjectInfo {
  /** Relative to the store's root, with `/` between folders. */
  path: string;
  size: number;
  /** Differs whenever the content may have: an ETag, or size and modification time. */
  version: string;
  /** Epoch milliseconds. */
  modifiedAt: number;
  /** When the file was last written to or moved. Only on stores where a half-written file is visible. */
  touchedAt?: number;
  /** It is of a kind that is made to grow. */
  isAppendable?: boolean;
  /** The bytes are gzip only for storage and transport. Only `stat` tells. */
  isGzipEncoded?: boolean;
}

export interface ListOptions {
  /** Only paths that start with this text. */
  prefix?: string;
  /** Only paths that sort after this one. */
  after?: string;
  /** Lets a store leave out a file, or a folder with all that is in it, before it spends work on it. */
  skip?: (path: string, isFolder: boolean) => boolean;
  /** Told of each file or folder that cannot be listed, and the listing goes on. Without it, the listing throws. */
  onProblem?: (message: string, path: string) => void;
  /** Told of each symbolic link, before any file that is listed through it. */
  onLink?: (path: string) => void;
}

export interface ReadOptions {
  /** Throw ObjectChangedError, at the latest in place of the end, unless every byte came from this version. */
  version?: string;
  start?: number;
  /** Exclusive. */
  end?: number;
}

/** Bytes, or a finished local file that the store may move away. */
export type Content = Uint8Array | { localFile: string };

export interface Destination {
  /** An absolute folder for a local store, else a URL in the same bucket. No trailing slash. */
  root: string;
  path: string;
}

/** A write is atomic (no reader sees a part of it) and durable once its promise resolves. */
export interface ObjectStore {
  /** The full path or URL of an object, free of credentials: for messages and `_source_file`. */
  urlOf(path: string): string;
  /** Present only where objects are local files, which DuckDB can then read in place. */
  localPath?(path: string): string;
  /** Pages of objects at any depth, in no promised order. A missing root lists as empty. */
  list(options?: ListOptions): AsyncIterable<ObjectInfo[]>;
  stat(path: string): Promise<ObjectInfo | undefined>;
  /** Throws ObjectNotFoundError. The caller owns each chunk. */
  read(path: string, options?: ReadOptions): AsyncIterable<Buffer>;
  put(path: string, content: Content): Promise<void>;
  /** False if the path exists. Of racing writers exactly one gets true. After a throw, the object may or may not exist. */
  putIfAbsent(path: string, content: Uint8Array): Promise<boolean>;
  /** Deleting what is not there is no error. With a version, throws ObjectChangedError if another one stands. */
  delete(path: string, version?: string): Promise<void>;
  /**
   * Moves this version, or throws ObjectChangedError or ObjectNotFoundError. False, with nothing moved, if other bytes
   * are at the destination. Calling it again finishes a move that was interrupted.
   */
  move(path: string, version: string, destination: Destination): Promise<boolean>;
}

/** What reading known files takes. */
export type ReadableStore = Pick<ObjectStore, 'urlOf' | 'localPath' | 'stat' | 'read'>;

export class ObjectNotFoundError extends LandfallError {
  override name = 'ObjectNotFoundError';
}

export class ObjectChangedError extends LandfallError {
  override name = 'ObjectChangedError';
}

/** This one object may not be read, though the store works. */
export class ObjectDeniedError extends LandfallError {
  override name = 'ObjectDeniedError';
}

/** The object can be read only from start to end, and may then be longer than its listed size. */
export class WholeOnlyError extends ObjectDeniedError {
  constructor(url: string) {
    super(
      `Cannot read a part of ${url}: the store sends only all of it, as one does that decompresses on download, and onChange: tail and init need parts. Store it without Content-Encoding, or with Cache-Control: no-transform.`,
    );
  }
}

export async function readWhole(store: ReadableStore, path: string, options?: ReadOptions): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of store.read(path, options)) chunks.push(chunk);
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}
