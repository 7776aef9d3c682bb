import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { BlobServiceClient, type ContainerClient } from '@azure/storage-blob';
import type { CloudUrl, StorageOptions } from '../../cloud-location.js';
import type { Content } from '../object-store.js';
import { connectAzure } from './azure-account.js';
import { azureCodeOf, classifyAzure } from './azure-errors.js';
import type { Bucket, BucketObject, Download, Failure, Page, PageRequest, RangeRequest } from './bucket.js';
import { RequestFailure } from './retry.js';

const BLOCK_BYTES = 8 * 1024 * 1024;
const COPY_POLL_MS = 500;
const TAKEN = new Set(['BlobAlreadyExists', 'ConditionNotMet', 'TargetConditionNotMet', 'LeaseIdMissing']);

interface Properties {
  contentLength?: number;
  etag?: string;
  lastModified?: Date;
  copyStatus?: string;
  blobType?: string;
}

export async function openBucket(url: CloudUrl, storage: StorageOptions): Promise<Bucket> {
  const account = await connectAzure('blob', url, storage);
  const service = new BlobServiceClient(account.url, account.credential, { retryOptions: { maxTries: 1 } });
  return new AzureBucket(service.getContainerClient(url.bucket), account.origin);
}

class AzureBucket implements Bucket {
  constructor(
    private readonly container: ContainerClient,
    private readonly credentialOrigin: string,
  ) {}

  async list({ prefix, token, limit }: PageRequest, abortSignal: AbortSignal): Promise<Page> {
    const pages = this.container
      .listBlobsFlat({ prefix, includeMetadata: true, includeCopy: true, abortSignal })
      .byPage({ continuationToken: token, maxPageSize: limit });
    for await (const { segment, continuationToken, date } of pages) {
      const objects = segment.blobItems
        .filter(({ metadata }) => !isFolder(metadata))
        .map(({ name, properties }) => objectOf(name, properties, date));
      return { objects, next: continuationToken || undefined };
    }
    return { objects: [], next: undefined };
  }

  async stat(key: string, abortSignal: AbortSignal): Promise<BucketObject | undefined> {
    const properties = await this.container.getBlobClient(key).getProperties({ abortSignal });
    return isFolder(properties.metadata) ? undefined : objectOf(key, properties, properties.date);
  }

  async read(key: string, { version, start, end }: RangeRequest, abortSignal: AbortSignal): Promise<Download> {
    const answer = await this.container.getBlobClient(key).download(start, end === undefined ? end : end - start, {
      conditions: matching(version),
      maxRetryRequests: 0,
      abortSignal,
    });
    // The reader meets a fault when it iterates, which may be after the stream has emitted it.
    const body = (answer.readableStreamBody as Readable).on('error', () => undefined);
    return { version: unquoted(answer.etag), length: answer.contentLength, body };
  }

  async put(key: string, content: Content, abortSignal: AbortSignal): Promise<void> {
    const blob = this.container.getBlockBlobClient(key);
    const options = { blockSize: BLOCK_BYTES, maxSingleShotSize: BLOCK_BYTES, concurrency: 4, abortSignal };
    if (content instanceof Uint8Array) await blob.uploadData(content, options);
    else await blob.uploadFile(content.localFile, options);
  }

  create(key: string, content: Uint8Array, abortSignal: AbortSignal): Promise<boolean> {
    return this.container
      .getBlockBlobClient(key)
      .uploadData(content, { conditions: { ifNoneMatch: '*' }, abortSignal })
      .then(() => true, unlessTaken);
  }

  async delete(key: string, version: string | undefined, abortSignal: AbortSignal): Promise<void> {
    await this.container.getBlobClient(key).delete({ conditions: matching(version), abortSignal });
  }

  async copy(from: BucketObject, to: string, abortSignal: AbortSignal): Promise<boolean> {
    const target = this.container.getBlobClient(to);
    const started = await target.beginCopyFromURL(this.container.getBlobClient(from.key).url, {
      sourceConditions: matching(from.version),
      conditions: { ifNoneMatch: '*' },
      abortSignal,
    });
    if (started.getResult()?.copyStatus === 'success') return true;
    for (;;) {
      await sleep(COPY_POLL_MS, undefined, { signal: abortSignal });
      const { copyStatus, etag } = await target.getProperties({ abortSignal });
      if (copyStatus === 'pending') continue;
      if (copyStatus !== 'failed' && copyStatus !== 'aborted') return copyStatus === 'success';
      // A failed copy leaves an empty blob, which would block the next attempt.
      await this.delete(to, unquoted(etag), abortSignal);
      throw new RequestFailure('transient', 'Azure did not finish the copy');
    }
  }

  classify(error: unknown): Failure {
    return classifyAzure(error, this.credentialOrigin);
  }
}

function unlessTaken(error: unknown): false {
  if (!TAKEN.has(azureCodeOf(error) ?? '')) throw error;
  return false;
}

/** With a hierarchical namespace, each folder is also an empty blob. */
function isFolder(metadata: Record<string, string> = {}): boolean {
  return Object.entries(metadata).some(([name, value]) => /^hdi_isfolder=true$/i.test(`${name}=${value}`));
}

/**
 * Each append and each flush shows at once. `answeredAt` is by Azure's clock, which gives the blob's age whatever this
 * machine's says. Both times are in whole seconds, so the age may be a second less.
 */
function objectOf(key: string, blob: Properties, answeredAt: Date = new Date()): BucketObject {
  const modifiedAt = Number(blob.lastModified);
  return {
    key,
    // The target of a copy that still runs may have its full length, and zeros in it.
    size: blob.copyStatus === 'pending' ? 0 : (blob.contentLength ?? 0),
    version: unquoted(blob.etag),
    modifiedAt,
    touchedAt: Date.now() - Math.max(0, Number(answeredAt) - modifiedAt - 1000),
    isAppendable: blob.blobType === 'AppendBlob',
  };
}

/** Headers quote an ETag, and listings do not. */
function unquoted(etag = ''): string {
  return etag.replaceAll('"', '');
}

function matching(version: string | undefined): { ifMatch?: string } {
  return version === undefined ? {} : { ifMatch: `"${version}"` };
}
