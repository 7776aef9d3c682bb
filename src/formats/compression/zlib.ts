import { pipeline, type Transform } from 'node:stream';
import { createGunzip, createInflateRaw } from 'node:zlib';
import { codeOf, messageOf } from '../../errors.js';
import type { Chunks } from '../chunks.js';
import { damagedData } from './limits.js';

const OPTIONS = { chunkSize: 256 * 1024 };

export function gunzip(chunks: Chunks): Chunks {
  return through(chunks, createGunzip(OPTIONS), 'gzip');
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
