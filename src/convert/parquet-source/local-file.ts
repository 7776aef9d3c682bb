/** Gets a Parquet file onto the local disk, in a form that DuckDB reads without loss. */
import { randomUUID } from 'node:crypto';
import { truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../errors.js';
import { UnreadableFileError } from '../../formats/reader.js';
import { wrongFormat } from '../../formats/sniff.js';
import { appendFooter } from '../../parquet/footer-file.js';
import { MAGIC, TAIL_BYTES } from '../../parquet/format.js';
import { readWhole, type ObjectInfo, type ReadableStore } from '../../storage/object-store.js';
import { hasChunksToRewrite } from './column-chunks.js';
import { readFooter, type Footer, type RawTimes } from './footer.js';
import { damaged, encrypted } from './refusals.js';

const ENCRYPTED_MAGIC = 'PARE';

export async function localParquet(
  store: ReadableStore,
  { path, size, version }: ObjectInfo,
  scratch: string,
  raw: RawTimes,
): Promise<{ path: string; footer: Footer }> {
  const read = (start: number, end: number): Promise<Buffer> => readWhole(store, path, { version, start, end });
  const head = await read(0, Math.min(size, 4096));
  if (head.toString('latin1', 0, 4) === ENCRYPTED_MAGIC && (await read(size - 4, size)).toString() === ENCRYPTED_MAGIC)
    throw encrypted();
  if (head.toString('latin1', 0, 4) !== MAGIC) throw wrongFormat(head, 'Parquet');
  const tail = await read(Math.max(0, size - TAIL_BYTES), size);
  const footerStart = tail.toString('latin1', 4) === MAGIC ? size - TAIL_BYTES - tail.readUInt32LE(0) : -1;
  if (footerStart < MAGIC.length) throw damaged('it has no footer');
  const { footer, rewritesChunks } = parsed(await read(footerStart, size - TAIL_BYTES), raw);
  const changes = footer.edited || rewritesChunks;
  // DuckDB takes a backslash in a pattern for a folder's end.
  if (store.localPath && !changes && !path.includes('\\')) return { path: store.localPath(path), footer };

  const copy = join(scratch, `${randomUUID()}.parquet`);
  await writeFile(copy, store.read(path, { version }));
  if (!changes) return { path: copy, footer };
  await truncate(copy, footerStart);
  if (rewritesChunks) {
    const { rewriteChunks } = await import('./rewrite-chunks.js');
    await rewriteChunks(footer, copy, footerStart);
  }
  await appendFooter(copy, footer.fields);
  return { path: copy, footer };
}

function parsed(bytes: Buffer, raw: RawTimes): { footer: Footer; rewritesChunks: boolean } {
  try {
    const footer = readFooter(bytes, raw);
    return { footer, rewritesChunks: hasChunksToRewrite(footer) };
  } catch (error) {
    throw error instanceof UnreadableFileError ? error : damaged(`its footer cannot be read: ${messageOf(error)}`);
  }
}

export async function hasChanged(store: ReadableStore, { path, version }: ObjectInfo): Promise<boolean> {
  return (await store.stat(path))?.version !== version;
}
