import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Bucket as SdkBucket, FileMetadata, GetFilesOptions } from '@google-cloud/storage';
import type { CloudUrl, StorageOptions } from '../../cloud-location.js';
import type { Content } from '../object-store.js';
import type { Bucket, BucketObject, Page, PageRequest } from './bucket.js';
import { connectGcs } from './gcs-client.js';
import { gcsDownloader, type Downloader } from './gcs-download.js';
import { classifyGcs, gcsStatusOf } from './gcs-errors.js';
import { RequestFailure } from './retry.js';

const LARGEST_SINGLE_UPLOAD = 8 * 1024 * 1024;

export async function openBucket(url: CloudUrl, storage: StorageOptions): Promise<Bucket> {
  const client = await connectGcs(storage);
  const userProject = storage.requesterPays ? storage.projectId : undefined;
  return new GcsBucket(client.sdk.bucket(url.bucket, { userProject }), gcsDownloader(client, url.bucket, userProject));
}

class GcsBucket implements Bucket {
  readonly classify = classifyGcs;

  constructor(
    private readonly bucket: SdkBucket,
    readonly read: Downloader,
  ) {}

  async list({ prefix, after, token, limit }: PageRequest): Promise<Page> {
    const [files, nextQuery] = await this.bucket.getFiles({
      autoPaginate: false,
      prefix: literal(prefix),
      ...(after && { startOffset: literal(after) }),
      ...(token && { pageToken: token }),
      ...(limit && { maxResults: limit }),
    });
    const objects = files.map(({ name, metadata }) => objectOf(name, metadata));
    return { objects, next: (nextQuery as GetFilesOptions | null)?.pageToken };
  }

  async stat(key: string): Promise<BucketObject> {
    const [metadata] = await this.bucket.file(key).getMetadata();
    return {
      ...objectOf(key, metadata),
      ...(/^gzip$/i.test(metadata.contentEncoding ?? '') && { isGzipEncoded: true }),
    };
  }

  put(key: string, content: Content, signal: AbortSignal): Promise<void> {
    return this.upload(key, content, signal, undefined);
  }

  async create(key: string, content: Uint8Array, signal: AbortSignal): Promise<boolean> {
    try {
      await this.upload(key, content, signal, { ifGenerationMatch: 0 });
      return true;
    } catch (error) {
      if (gcsStatusOf(error) !== 412) throw error;
      return false;
    }
  }

  async delete(key: string, version: string | undefined): Promise<void> {
    await this.bucket.file(key).delete(version === undefined ? {} : { ifGenerationMatch: version });
  }

  async copy(from: BucketObject, to: string): Promise<boolean> {
    const source = this.bucket.file(from.key);
    // The SDK has no option for the source's condition, and drops the other one when a rewrite takes several calls.
    const conditions = { ifSourceGenerationMatch: from.version, ifGenerationMatch: 0 };
    source.interceptors.push({
      request: (call) => ({ ...call, qs: { ...(call.qs as object), ...conditions } }) as never,
    });
    await source.copy(this.bucket.file(to));
    return true;
  }

  /** Given the hash, the server refuses damaged bytes. The SDK's own check would publish them first and delete them after. */
  private async upload(
    key: string,
    content: Content,
    signal: AbortSignal,
    preconditionOpts: { ifGenerationMatch: number } | undefined,
  ): Promise<void> {
    const chunks = (): Iterable<Uint8Array> | AsyncIterable<Uint8Array> =>
      content instanceof Uint8Array ? [content] : createReadStream(content.localFile, { highWaterMark: 1 << 20 });
    const hash = createHash('md5');
    let size = 0;
    for await (const chunk of chunks()) {
      hash.update(chunk);
      size += chunk.length;
    }
    const upload = this.bucket.file(literal(key)).createWriteStream({
      resumable: size > LARGEST_SINGLE_UPLOAD,
      validation: false,
      metadata: { md5Hash: hash.digest('base64') },
      preconditionOpts,
    });
    // The SDK starts its request at the first write, which an empty file would never make.
    await pipeline(size === 0 ? [Buffer.alloc(0)] : chunks(), upload, { signal });
  }
}

function objectOf(key: string, { size, generation, timeCreated, updated }: FileMetadata): BucketObject {
  // `updated` also moves when only metadata changes.
  return { key, size: Number(size), version: String(generation), modifiedAt: Date.parse(timeCreated ?? updated ?? '') };
}

/** The SDK would replace this text in a query, and so name another object. */
function literal(key: string): string {
  if (!key.includes('{{projectId}}')) return key;
  throw new RequestFailure('fatal', "Google's SDK cannot send a name that holds {{projectId}}. Choose another name");
}
