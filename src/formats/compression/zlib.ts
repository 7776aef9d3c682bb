import { pipeline, type Transform } from 'node:stream';
import { createGunzip, createInflateRaw, gunzipSync } from 'node:zlib';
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
  else yield* through(start.chunks, createGunzip(OPTIONS), 'gzip');
}

/** Undefined if the data is damaged or expands far. The stream then deals with it. */
function inflatedAtOnce(stored: Buffer): Buffer | undefined {
  try {
    // A single member ends with its size.
    const chunkSize = Math.min(
      Math.max(stored.readUInt32LE(stored.length - 4) + 1, 4 * stored.length, 1024),
      MAX_EXPANDED_AT_ONCE,
    );
    return gunzipSync(stored, { chunkSize, maxOutputLength: MAX_EXPANDED_AT_ONCE });
  } catch {
    return undefined;
  }
}

export function inflateZipEntry(chunks: Chunks): Chunks {
  return through(chunks, createInflateRaw(OPTIONS), 'zip');
}

async function* through(chunks: Chunks, decoder: Transform, kind: string): Chunks {
  try {
    // A failure of either stream surfaces in the iteration.
    yield* pipeline(chunks, decoder, () => undefined);
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? damagedData(kind, messageOf(error)) : error;
  }
}
