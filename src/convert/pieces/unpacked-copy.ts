/** A compressed stream has no middle to start from. A copy of its content on the local disk has, so threads can share it. */
import { randomUUID } from 'node:crypto';
import { rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { peek } from '../../formats/chunks.js';
import { decompress, isCompression } from '../../formats/compression/decompress.js';
import { ExpansionLimit } from '../../formats/compression/limits.js';
import type { FileInput } from '../../formats/reader.js';
import { signatureOf, SIGNATURE_BYTES } from '../../formats/sniff.js';
import type { ReaderOptions } from '../../schema/reader-options.js';
import type { LocalCopy } from './piece.js';

/** Bounds the scratch space. More than this is read as a stream. */
export const MAX_COPY_BYTES = 2 ** 31;

/**
 * Undefined unless the file is compressed, and the first `headBytes` of its content are wanted. Also undefined after any
 * fault: a full disk is none for a stream, and the scan of a damaged file will meet the damage, and record it.
 */
export async function unpackedCopy(
  file: FileInput,
  options: ReaderOptions,
  folder: string,
  headBytes: number,
  isWanted: (head: Buffer) => boolean,
): Promise<LocalCopy | undefined> {
  const path = join(folder, `${randomUUID()}.unpacked`);
  const maxExpandedSize = Math.min(options.maxExpandedSize, MAX_COPY_BYTES);
  const limit = new ExpansionLimit(file.size, { ...options, maxExpandedSize });
  try {
    const stored = await peek(file.read(), SIGNATURE_BYTES);
    try {
      const signature = signatureOf(stored.head);
      if (!isCompression(signature)) return undefined;
      const content = await peek(limit.count(await decompress(signature, stored.chunks)), headBytes);
      if (!isWanted(content.head.subarray(0, headBytes))) return await content.close().then(() => undefined);
      await writeFile(path, content.chunks);
      return { path, size: (await stat(path)).size };
    } finally {
      await stored.close();
    }
  } catch {
    await rm(path, { force: true });
    return undefined;
  }
}
