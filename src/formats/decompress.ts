/** Undoes compression, which is told by a file's first bytes and not by its name. */
import { codeOf, messageOf } from '../errors.js';
import { peek, startsWith, type Chunks } from './chunks.js';
import { UnreadableFileError } from './reader.js';

const GZIP = [0x1f, 0x8b];

export function isCompressed(head: Buffer): boolean {
  return startsWith(head, GZIP);
}

export async function decompress(stored: Chunks): Promise<Chunks> {
  const { head, chunks } = await peek(stored, GZIP.length);
  return isCompressed(head) ? gunzip(chunks) : chunks;
}

async function* gunzip(chunks: Chunks): Chunks {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  try {
    // A failure of either stream surfaces in the iteration.
    yield* pipeline(chunks, createGunzip({ chunkSize: 256 * 1024 }), () => undefined);
  } catch (error) {
    if (!codeOf(error)?.startsWith('Z_')) throw error;
    throw new UnreadableFileError(
      `The gzip data is cut off or damaged (${messageOf(error)}). Put a whole copy in its place.`,
    );
  }
}
