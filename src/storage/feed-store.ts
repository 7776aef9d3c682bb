import { ConfigError } from '../errors.js';
import { readLocalFile } from './local-read.js';
import type { ObjectInfo, ObjectStore, ReadOptions } from './object-store.js';

/** A feed where a store is expected. It has no files, but a batch reads its changes as one. */
export class FeedStore implements ObjectStore {
  readonly put = this.refuse;
  readonly putIfAbsent = this.refuse;
  readonly delete = this.refuse;
  readonly move = this.refuse;

  constructor(
    private readonly url: string,
    private readonly spool: string | undefined,
  ) {}

  urlOf(path: string): string {
    return path === '' ? this.url : `${this.url}/${path}`;
  }

  async *list(): AsyncGenerator<ObjectInfo[]> {}

  stat(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  read(_path: string, { start, end }: ReadOptions = {}): AsyncIterable<Buffer> {
    return this.spool === undefined ? this.refuse() : readLocalFile(this.spool, { start, end });
  }

  private refuse(): never {
    throw new ConfigError(
      `${this.url} is a feed, and holds neither files nor a table. It can be a source.path, or be read by OPENROWSET('CosmosDB', ...).`,
    );
  }
}
