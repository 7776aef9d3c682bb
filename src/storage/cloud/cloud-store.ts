import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { parseCloudUrl, type CloudUrl } from '../../cloud-location.js';
import { LandfallError } from '../../errors.js';
import {
  type Content,
  type Destination,
  type ListOptions,
  type ObjectInfo,
  type ObjectStore,
  type ReadOptions,
} from '../object-store.js';
import { sameBytes } from '../same-bytes.js';
import type { Bucket, BucketObject, Page, PageRequest } from './bucket.js';
import { download, type OpenRange } from './download.js';
import { listFilter } from './list-filter.js';
import { failedAs, PATIENCE, RequestFailure, Retrier, type Patience } from './retry.js';
import { storeErrorOf, type Verb } from './store-error.js';

/** The objects below one prefix of a bucket, in any cloud. */
export class CloudStore implements ObjectStore {
  private readonly place: CloudUrl;
  private readonly base: string;
  private readonly retrier: Retrier;
  private bucketSeen = false;
  private probe: Promise<void> | undefined;

  constructor(
    private readonly bucket: Bucket,
    private readonly url: string,
    patience: Patience = PATIENCE,
  ) {
    this.place = parseCloudUrl(url)!;
    this.base = baseOf(this.place);
    this.retrier = new Retrier(bucket, patience);
  }

  urlOf(path: string): string {
    return path === '' ? this.url : `${this.url}/${path}`;
  }

  async *list(options: ListOptions = {}): AsyncGenerator<ObjectInfo[]> {
    const prefix = options.prefix ?? '';
    const request = { prefix: this.base + prefix, after: options.after ? this.base + options.after : undefined };
    const wants = listFilter(options);
    let token: string | undefined;
    do {
      const page = await this.explaining('list', prefix, () => this.page({ ...request, token }));
      const wanted = page.objects.map((object) => this.infoOf(object)).filter(wants);
      if (wanted.length > 0) yield wanted;
      token = page.next;
    } while (token);
  }

  async stat(path: string): Promise<ObjectInfo | undefined> {
    const object = await this.explaining('read', path, () => this.find(this.base + path));
    return object && this.infoOf(object);
  }

  async *read(path: string, options: ReadOptions = {}): AsyncGenerator<Buffer> {
    try {
      yield* this.download(this.base + path, options);
    } catch (error) {
      throw storeErrorOf('read', this.urlOf(path), error);
    }
  }

  async put(path: string, content: Content): Promise<void> {
    const bytes = content instanceof Uint8Array ? content.length : (await stat(content.localFile)).size;
    await this.explaining('write', path, () =>
      this.retrier.run((signal) => this.bucket.put(this.base + path, content, signal), bytes),
    );
  }

  /** If the answer to a write is lost, the next attempt finds the path taken and gives false. */
  async putIfAbsent(path: string, content: Uint8Array): Promise<boolean> {
    await (this.probe ??= this.checkConditionalWrites().catch((error: unknown) => {
      this.probe = undefined;
      throw error;
    }));
    return this.explaining('write', path, () => this.create(this.base + path, content));
  }

  delete(path: string, version?: string): Promise<void> {
    return this.explaining('delete', path, () => this.remove(this.base + path, version));
  }

  async move(path: string, version: string, destination: Destination): Promise<boolean> {
    const target = parseCloudUrl(destination.root);
    const key = this.base + path;
    const to = target && baseOf(target) + destination.path;
    if (!to || target.cloud !== this.place.cloud || target.bucket !== this.place.bucket || to === key)
      throw new LandfallError(`Cannot move ${this.urlOf(path)}: choose another place in the same bucket.`);
    return this.explaining('move', path, async () => {
      const from = await this.find(key);
      if (!from) throw new RequestFailure('missing', 'it does not exist');
      if (from.version !== version) throw new RequestFailure('changed', 'it has changed');
      if (!(await this.copy(from, to))) return false;
      await this.remove(key, version);
      return true;
    });
  }

  /** True also if the same bytes are there already, as after a move that was interrupted. */
  private async copy(from: BucketObject, to: string): Promise<boolean> {
    let standing = await this.find(to);
    if (!standing) {
      try {
        if (await this.retrier.run((signal) => this.bucket.copy(from, to, signal), from.size)) return true;
      } catch (error) {
        // The condition that failed may be the source's or the destination's.
        if (!failedAs(error, 'changed') || !(await this.find(to))) throw error;
      }
      standing = await this.find(to);
    }
    if (standing?.size !== from.size) return false;
    return sameBytes(this.download(from.key, { version: from.version }), this.download(to, {}));
  }

  private async remove(key: string, version: string | undefined): Promise<void> {
    if (version !== undefined) {
      // Some stores ignore the condition on a delete.
      const standing = await this.find(key);
      if (!standing) return;
      if (standing.version !== version) throw new RequestFailure('changed', 'it has changed');
    }
    await this.retrier.run((signal) => this.bucket.delete(key, version, signal)).catch(unlessMissing);
  }

  private async page(request: PageRequest): Promise<Page> {
    try {
      const page = await this.retrier.run((signal) => this.bucket.list(request, signal));
      this.bucketSeen = true;
      return page;
    } catch (error) {
      // A listing's failure is never that of one object.
      throw error instanceof RequestFailure ? new RequestFailure('fatal', error.message) : error;
    }
  }

  private find(key: string): Promise<BucketObject | undefined> {
    return this.reading(key, (signal) => this.bucket.stat(key, signal)).catch(unlessMissing);
  }

  private download(key: string, options: ReadOptions): AsyncGenerator<Buffer> {
    const open: OpenRange = (range) =>
      this.reading(key, async (signal, stopper) => ({ ...(await this.bucket.read(key, range, signal)), stopper }));
    return download(open, this.retrier, options);
  }

  /** An answer without a body does not say whether the object, the bucket or the credentials are at fault. A listing does. */
  private async reading<T>(
    key: string,
    request: (signal: AbortSignal, stopper: AbortController) => Promise<T>,
  ): Promise<T> {
    try {
      return await this.retrier.run(request);
    } catch (error) {
      const denied = failedAs(error, 'denied');
      if (!denied && (this.bucketSeen || !failedAs(error, 'missing'))) throw error;
      const { objects, next } = await this.page({ prefix: key, limit: 1 });
      if (!denied) throw error;
      // S3 denies a read of what does not exist, unless the whole bucket may be listed.
      const isPassed = !next || (objects.length > 0 && !this.bucket.isUnordered);
      if (isPassed && !objects.some((object) => object.key === key))
        throw new RequestFailure('missing', 'it does not exist');
      // The credentials may have been renewed in between.
      return this.retrier.run(request);
    }
  }

  private create(key: string, content: Uint8Array): Promise<boolean> {
    return this.retrier.run((signal) => this.bucket.create(key, content, signal), content.length);
  }

  private async checkConditionalWrites(): Promise<void> {
    const key = `${this.base}_landfall/.probe-${randomUUID()}`;
    const overwrote = await this.explaining('write', '', async () => {
      await this.create(key, Buffer.from('1'));
      return this.create(key, Buffer.from('2'));
    });
    // A probe that stays does no harm.
    await this.remove(key, undefined).catch(() => undefined);
    if (overwrote) {
      throw new LandfallError(
        `Cannot keep a table at ${this.url}: the store ignores conditional writes, so one commit could overwrite another. ` +
          'Upgrade the store, or put sink.path on one that honours them.',
      );
    }
  }

  private infoOf({ key, ...facts }: BucketObject): ObjectInfo {
    return { path: key.slice(this.base.length), ...facts };
  }

  private explaining<T>(verb: Verb, path: string, work: () => Promise<T>): Promise<T> {
    return work().catch((error: unknown) => {
      throw storeErrorOf(verb, this.urlOf(path), error);
    });
  }
}

function baseOf({ prefix }: CloudUrl): string {
  return prefix && `${prefix}/`;
}

function unlessMissing(error: unknown): undefined {
  if (!failedAs(error, 'missing')) throw error;
  return undefined;
}
