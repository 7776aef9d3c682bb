/** Puts a stream on the local disk, for what cannot be read from start to end: zip, Excel and Parquet. */
import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Chunks } from '../chunks.js';
import type { FileInput } from '../reader.js';

const CHUNK_BYTES = 1024 * 1024;

export function readerOf(path: string): FileInput['read'] {
  return async function* (start: number = 0, end: number = Infinity): Chunks {
    if (start < end) yield* createReadStream(path, { start, end: end - 1, highWaterMark: CHUNK_BYTES });
  };
}

/** The copy is deleted when `use` ends. */
export async function withScratchCopy<Result>(
  file: FileInput,
  scratch: string,
  use: (copy: FileInput, path: string) => Promise<Result>,
): Promise<Result> {
  const path = join(scratch, `${randomUUID()}.unpacked`);
  try {
    await writeFile(path, file.read());
    return await use({ ...file, size: (await stat(path)).size, read: readerOf(path) }, path);
  } finally {
    await rm(path, { force: true });
  }
}
