/** What each cloud supplies. CloudStore adds prefixes, retries and time limits, so turn the SDK's own retries off. */
import type { Content } from '../object-store.js';

export interface BucketObject {
  /** The whole key, from the top of the bucket. */
  key: string;
  size: number;
  /** Spelled the same by `list`, `stat` and `read`: an ETag without its quotes, or a generation. */
  version: string;
  /** Epoch milliseconds. */
  modifiedAt: number;
  /** By this machine's clock. Only where an object can be seen while it is written. */
  touchedAt?: number;
  isAppendable?: boolean;
  /** From `stat`, where the store's own readers undo `Content-Encoding: gzip`. */
  isGzipEncoded?: boolean;
}

export interface PageRequest {
  prefix: string;
  /** A hint: keys up to this one may be left out. */
  after?: string | undefined;
  /** The `next` of the page before. */
  token?: string | undefined;
  limit?: number | undefined;
}

export interface Page {
  /** In key order unless the bucket `isUnordered`, without folders that only metadata marks as such. Keys that end in a slash may stay. */
  objects: BucketObject[];
  next: string | undefined;
}

export interface RangeRequest {
  version: string | undefined;
  start: number;
  /** Exclusive, above `start`, and perhaps past the object's end. */
  end: number | undefined;
}

export interface Download {
  version: string;
  /** How many bytes the body should bring, where the answer says so. */
  length: number | undefined;
  /** The stored bytes, where the store lets them be had. */
  body: AsyncIterable<Uint8Array>;
  /** The body is the whole object, though a range was asked for. A store that decompresses it does that. */
  ignoresRange?: boolean;
}

export interface Failure {
  /**
   * - missing: no such object (no such bucket is fatal)
   * - changed: another version stands
   * - pastEnd: the range starts at or past the object's end (416)
   * - denied: any other refusal, which may be of this object alone (credentials known to be wrong are fatal)
   * - wholeOnly: the object can be had, but no range of it
   * - transient: throttling, a server's error, a network fault, or a conflict that proves nothing
   */
  kind: 'missing' | 'changed' | 'pastEnd' | 'denied' | 'wholeOnly' | 'transient' | 'fatal';
  /** One line with the cause and the next step, no secret, and no full stop. It follows "Cannot read <url>: ". */
  message: string;
  /** The same for a write, where its next step is another. */
  ofWrite?: string;
}

/** Each call is one attempt, throws the SDK's own errors, and should end when `signal` fires. */
export interface Bucket {
  readonly isUnordered?: boolean;
  list(request: PageRequest, signal: AbortSignal): Promise<Page>;
  /** For an absent object, gives undefined or throws a `missing` error. */
  stat(key: string, signal: AbortSignal): Promise<BucketObject | undefined>;
  /** `signal` also covers the body, and fires if the reader leaves early. */
  read(key: string, range: RangeRequest, signal: AbortSignal): Promise<Download>;
  /** Sends a large local file in parts, and leaves the file where it is. */
  put(key: string, content: Content, signal: AbortSignal): Promise<void>;
  /** False if the key exists. */
  create(key: string, content: Uint8Array, signal: AbortSignal): Promise<boolean>;
  /** With a version, only if that one stands. May throw a `missing` error. */
  delete(key: string, version: string | undefined, signal: AbortSignal): Promise<void>;
  /** Copies this version on the server, to the end. If `to` exists, gives false or throws a `changed` error. */
  copy(from: BucketObject, to: string, signal: AbortSignal): Promise<boolean>;
  classify(error: unknown): Failure;
}

const NETWORK_CODES =
  /^(?:ECONN(?:RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|E(?:HOST|NET)(?:UNREACH|DOWN)|EAI_AGAIN|ENOTFOUND|ERR_STREAM_PREMATURE_CLOSE)$/;

export function isNetworkCode(code: string | undefined): boolean {
  return NETWORK_CODES.test(code ?? '');
}

export function isTransientStatus(status: number | undefined): boolean {
  return status !== undefined && (status === 408 || status === 429 || (status >= 500 && status !== 501));
}

/** The store has understood the request, and will not do it. */
export function isRefusal(status: number | undefined): boolean {
  return status !== undefined && status >= 400 && status < 500;
}
