import { pipeline } from 'node:stream';
import {
  createGunzip,
  createInflate,
  createInflateRaw,
  gunzipSync,
  type Gunzip,
  type Zlib,
  type ZlibOptions,
} from 'node:zlib';
import { codeOf, messageOf } from '../../errors.js';
import { peek, type Chunks } from '../chunks.js';
import { damagedData } from './limits.js';

const OPTIONS = { chunkSize: 256 * 1024 };

/** A stream's trips to the thread pool cost more than inflating this much. */
const SMALL_BYTES = 128 * 1024;
const MAX_EXPANDED_AT_ONCE = 8 * 1024 * 1024;

export async function* gunzip(chunks: Chunks): Chunks {
  const start = await peek(chunks, SMALL_BYTES);
  const whole = start.complete ? inflatedAtOnce(start.head) : undefined;
  if (whole) yield whole;
  else yield* asDamage(allMembers(start.chunks, createGunzip), 'gzip');
}

/** zlib's own format, which Hadoop names `.deflate`. */
export function inflate(chunks: Chunks): Chunks {
  return asDamage(allMembers(chunks, createInflate), 'deflate');
}

/** zlib takes a zero byte after a member for the end of the file. Members may follow such padding, so each run gets a decoder. */
async function* allMembers(chunks: Chunks, create: (options: ZlibOptions) => Gunzip): Chunks {
  const source = chunks[Symbol.asyncIterator]();
  const next = async (): Promise<Buffer | undefined> => (await source.next()).value as Buffer | undefined;
  try {
    for (let chunk = await next(); chunk;) {
      const start = chunk.findIndex((byte) => byte !== 0);
      chunk = start < 0 ? await next() : yield* untilPadding(create(OPTIONS), chunk.subarray(start), next);
    }
  } finally {
    await source.return?.();
  }
}

/** Returns what the decoder left of the last chunk, if anything. */
async function* untilPadding(
  decoder: Gunzip,
  first: Buffer,
  next: () => Promise<Buffer | undefined>,
): AsyncGenerator<Buffer, Buffer | undefined> {
  let [last, fed] = [first, 0];
  async function feed(): Promise<void> {
    for (let chunk: Buffer | undefined = first; chunk; chunk = await next()) {
      [last, fed] = [chunk, fed + chunk.length];
      await new Promise((written) => decoder.write(last, written));
      if (decoder.bytesWritten < fed) return;
    }
    decoder.end();
  }
  feed().catch((error: unknown) => decoder.destroy(error as Error));
  yield* decoder;
  return decoder.bytesWritten < fed ? last.subarray(decoder.bytesWritten - fed) : undefined;
}

/** Undefined if the data is damaged, is padded or expands far. The stream then deals with it. */
function inflatedAtOnce(stored: Buffer): Buffer | undefined {
  try {
    // A single member ends with its size.
    const chunkSize = Math.min(
      Math.max(stored.readUInt32LE(stored.length - 4) + 1, 4 * stored.length, 1024),
      MAX_EXPANDED_AT_ONCE,
    );
    const options = { chunkSize, maxOutputLength: MAX_EXPANDED_AT_ONCE, info: true };
    const { buffer, engine } = gunzipSync(stored, options) as unknown as { buffer: Buffer; engine: Zlib };
    return engine.bytesWritten === stored.length ? buffer : undefined;
  } catch {
    return undefined;
  }
}

export function inflateZipEntry(chunks: Chunks): Chunks {
  return asDamage(inflateRaw(chunks), 'zip');
}

async function* inflateRaw(chunks: Chunks): Chunks {
  // A failure of either stream surfaces in the iteration.
  yield* pipeline(chunks, createInflateRaw(OPTIONS), () => undefined);
}

async function* asDamage(decoded: Chunks, kind: string): Chunks {
  try {
    yield* decoded;
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? damagedData(kind, messageOf(error)) : error;
  }
}
