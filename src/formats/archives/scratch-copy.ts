/** Puts a stream on the local disk, for what cannot be read from start to end: zip, Excel and Parquet. */
import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Chunks } from '../chunks.js';
import type { FileInput } from '../reader.js';

/** The copy is deleted when `use` ends. */
export async function withScratchCopy(
  file: FileInput,
  scratch: string,
  use: (copy: FileInput, path: string) => Promise<void>,
): Promise<void> {
  const path = join(scratch, `${randomUUID()}.unpacked`);
  async function* read(start: number = 0, end: number = Infinity): Chunks {
    if (start < end) yield* createReadStream(path, { start, end: end - 1 });
  }
  try {
    await writeFile(path, file.read());
    await use({ ...file, size: (await stat(path)).size, read }, path);
  } finally {
    await rm(path, { force: true });
  }
}
