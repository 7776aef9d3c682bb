import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import {
  CopyObjectCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  GetObjectTaggingCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  UploadPartCommand,
  UploadPartCopyCommand,
} from '@aws-sdk/client-s3';
import { isDirectoryBucket, type CloudUrl, type StorageOptions } from '../../cloud-location.js';
import type { Content } from '../object-store.js';
import type { Bucket, BucketObject, Download, Failure, Page, PageRequest, RangeRequest } from './bucket.js';
import { clientConfig, customEndpoint } from './s3-client.js';
import { classifyS3Error, statusOf } from './s3-errors.js';
import { PART_BYTES, writeInParts, type PartedWrite, type Target } from './s3-parts.js';

export { clientConfig };

/** One request copies at most 5 GB. */
const COPY_PART_BYTES = 2 ** 30;
const AGENT = { keepAlive: true, maxSockets: 256 };

export function openBucket(url: CloudUrl, storage: StorageOptions): Bucket {
  const client = new S3Client({
    ...clientConfig(storage),
    forcePathStyle: customEndpoint(storage) !== undefined && !isDirectoryBucket(url.bucket),
    maxAttempts: 1,
    // Many S3-compatible stores refuse the SDK's CRC trailers. All take Content-MD5.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
    requestHandler: { httpAgent: AGENT, httpsAgent: AGENT },
  });
  return new S3Bucket(client, url.bucket, storage);
}

class S3Bucket implements Bucket {
  readonly isUnordered: boolean;
  private readonly common: Omit<Target, 'Key'>;
  private readonly encryption: PartedWrite['properties'];

  constructor(
    private readonly client: S3Client,
    private readonly name: string,
    { requesterPays, kmsKeyId, serverSideEncryption = kmsKeyId ? 'aws:kms' : undefined }: StorageOptions,
  ) {
    this.isUnordered = isDirectoryBucket(name);
    this.common = { Bucket: name, RequestPayer: requesterPays ? 'requester' : undefined };
    this.encryption = { ServerSideEncryption: serverSideEncryption, SSEKMSKeyId: kmsKeyId };
  }

  async list({ prefix, after, token, limit }: PageRequest, abortSignal: AbortSignal): Promise<Page> {
    const command = new ListObjectsV2Command({
      ...this.common,
      ...(this.isUnordered
        ? { Prefix: prefix.slice(0, prefix.lastIndexOf('/') + 1) || undefined }
        : { Prefix: prefix, StartAfter: token ? undefined : after, MaxKeys: limit }),
      ContinuationToken: token,
      // XML cannot carry every character of a key.
      EncodingType: 'url',
    });
    const page = await this.client.send(command, { abortSignal });
    if (page.IsTruncated ? !page.NextContinuationToken : page.Name === undefined && page.IsTruncated === undefined)
      throw new Error('the answer is not a whole S3 listing');
    const objects = (page.Contents ?? []).map(({ Key = '', Size, ETag, LastModified }) => {
      const key = page.EncodingType === 'url' ? decodeURIComponent(Key.replaceAll('+', ' ')) : Key;
      return objectOf(key, Size, ETag, LastModified);
    });
    return {
      objects: objects.filter(({ key }) => key.startsWith(prefix)),
      next: page.IsTruncated ? page.NextContinuationToken : undefined,
    };
  }

  async stat(key: string, abortSignal: AbortSignal): Promise<BucketObject> {
    const head = await this.client.send(new HeadObjectCommand(this.at(key)), { abortSignal });
    return objectOf(key, head.ContentLength, head.ETag, head.LastModified);
  }

  async read(key: string, { version, start, end }: RangeRequest, abortSignal: AbortSignal): Promise<Download> {
    const Range = start > 0 || end !== undefined ? `bytes=${start}-${end === undefined ? '' : end - 1}` : undefined;
    const command = new GetObjectCommand({ ...this.at(key), Range, IfMatch: quoted(version) });
    const answer = await this.client.send(command, { abortSignal });
    const body = answer.Body as Readable;
    const whole = start === 0 && (answer.ContentLength ?? Infinity) <= (end ?? Infinity);
    if (answer.ContentRange?.startsWith(`bytes ${start}-`) === false) {
      body.destroy();
      throw new Error('the store sent another range than was asked for');
    }
    const ignoresRange = !whole && answer.ContentRange === undefined;
    return { version: versionOf(answer.ETag), length: answer.ContentLength, body, ignoresRange };
  }

  async put(key: string, content: Content, abortSignal: AbortSignal): Promise<void> {
    if (content instanceof Uint8Array) {
      await this.client.send(new PutObjectCommand({ ...this.at(key), ...this.encryption, ...this.checked(content) }), {
        abortSignal,
      });
      return;
    }
    const { size } = await stat(content.localFile);
    if (size <= PART_BYTES) return this.put(key, await readFile(content.localFile), abortSignal);
    const send: PartedWrite['send'] = async (part, start, end) => {
      const bytes = await buffer(createReadStream(content.localFile, { start, end: end - 1, highWaterMark: 2 ** 20 }));
      return (await this.client.send(new UploadPartCommand({ ...part, ...this.checked(bytes) }), { abortSignal })).ETag;
    };
    const write = {
      target: this.at(key),
      properties: this.encryption,
      size,
      partBytes: PART_BYTES,
      ifAbsent: false,
      send,
    };
    await writeInParts(this.client, write, abortSignal);
  }

  /** A 409 does not prove that the key exists, so it is thrown and tried again. */
  async create(key: string, content: Uint8Array, abortSignal: AbortSignal): Promise<boolean> {
    try {
      const command = new PutObjectCommand({
        ...this.at(key),
        ...this.encryption,
        ...this.checked(content),
        IfNoneMatch: '*',
      });
      await this.client.send(command, { abortSignal });
      return true;
    } catch (error) {
      if (statusOf(error) === 412) return false;
      throw error;
    }
  }

  async delete(key: string, version: string | undefined, abortSignal: AbortSignal): Promise<void> {
    try {
      await this.client.send(new DeleteObjectCommand({ ...this.at(key), IfMatch: quoted(version) }), { abortSignal });
    } catch (error) {
      // A store without conditional deletes is left with the check that came just before.
      if (version === undefined || statusOf(error) !== 501) throw error;
      await this.delete(key, undefined, abortSignal);
    }
  }

  async copy(from: BucketObject, to: string, abortSignal: AbortSignal): Promise<boolean> {
    const source = {
      CopySource: `${this.name}/${from.key.split('/').map(encodeURIComponent).join('/')}`,
      CopySourceIfMatch: quoted(from.version),
    };
    if (from.size <= COPY_PART_BYTES) {
      await this.client.send(
        new CopyObjectCommand({ ...this.at(to), ...source, ...this.encryption, IfNoneMatch: '*' }),
        { abortSignal },
      );
      return true;
    }
    const send: PartedWrite['send'] = async (part, start, end) => {
      const command = new UploadPartCopyCommand({ ...part, ...source, CopySourceRange: `bytes=${start}-${end - 1}` });
      return (await this.client.send(command, { abortSignal })).CopyPartResult?.ETag;
    };
    const properties = { ...(await this.propertiesOf(from, abortSignal)), ...this.encryption };
    const write = {
      target: this.at(to),
      properties,
      size: from.size,
      partBytes: COPY_PART_BYTES,
      ifAbsent: true,
      send,
    };
    await writeInParts(this.client, write, abortSignal);
    return true;
  }

  classify(error: unknown): Failure {
    return classifyS3Error(error, this.name);
  }

  /** What a copy in one request keeps by itself, and a copy in parts does not. */
  private async propertiesOf(
    { key, version }: BucketObject,
    abortSignal: AbortSignal,
  ): Promise<PartedWrite['properties']> {
    const head = await this.client.send(new HeadObjectCommand({ ...this.at(key), IfMatch: quoted(version) }), {
      abortSignal,
    });
    const { Metadata, ContentType, ContentEncoding, ContentLanguage, ContentDisposition, CacheControl, Expires } = head;
    const { TagSet = [] } = await this.client
      .send(new GetObjectTaggingCommand(this.at(key)), { abortSignal })
      .catch((error: unknown) => {
        // Such a store has no tags.
        if (statusOf(error) === 501) return { TagSet: [] };
        throw error;
      });
    const tags = TagSet.map(({ Key = '', Value = '' }) => `${encodeURIComponent(Key)}=${encodeURIComponent(Value)}`);
    const headers = { ContentType, ContentEncoding, ContentLanguage, ContentDisposition, CacheControl, Expires };
    return { ...headers, Metadata, Tagging: tags.join('&') || undefined };
  }

  /** A directory bucket takes no Content-MD5. The request's signature covers the bytes there. */
  private checked(Body: Uint8Array): { Body: Uint8Array; ContentMD5?: string } {
    return this.isUnordered ? { Body } : { Body, ContentMD5: createHash('md5').update(Body).digest('base64') };
  }

  private at(key: string): Target {
    return { ...this.common, Key: key };
  }
}

function objectOf(key: string, size = 0, etag?: string, modified?: Date): BucketObject {
  // A listing may have milliseconds, where a HEAD has whole seconds.
  const modifiedAt = Math.floor((modified?.getTime() ?? 0) / 1000) * 1000;
  return { key, size, version: versionOf(etag), modifiedAt };
}

function versionOf(etag = ''): string {
  return etag.replace(/^W\/|"/g, '');
}

function quoted(version: string | undefined): string | undefined {
  return version && `"${version}"`;
}
