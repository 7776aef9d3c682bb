/** Gets a Parquet file onto the local disk, in a form that DuckDB reads without loss. */
import { randomUUID } from 'node:crypto';
import { appendFile, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../errors.js';
import { UnreadableFileError } from '../../formats/reader.js';
import { wrongFormat } from '../../formats/sniff.js';
import { readWhole, type ObjectInfo, type ReadableStore } from '../../storage/object-store.js';
import { readFooter, type FileLeaf } from './footer.js';

const MAGIC = 'PAR1';
/** The footer's length, then the magic. */
const TAIL_BYTES = 8;

export function damaged(cause: string): UnreadableFileError {
  return new UnreadableFileError(`The Parquet data is cut off or damaged (${cause}). Put a whole copy in its place.`);
}

export async function localParquet(
  store: ReadableStore,
  { path, size, version }: ObjectInfo,
  scratch: string,
  int96AsBytes: boolean,
): Promise<{ path: string; leaves: FileLeaf[] }> {
  const read = (start: number, end: number): Promise<Buffer> => readWhole(store, path, { version, start, end });
  const head = await read(0, Math.min(size, 4096));
  if (head.toString('latin1', 0, 4) !== MAGIC) throw wrongFormat(head, 'Parquet');
  const tail = await read(Math.max(0, size - TAIL_BYTES), size);
  const footerStart = tail.toString('latin1', 4) === MAGIC ? size - TAIL_BYTES - tail.readUInt32LE(0) : -1;
  if (footerStart < MAGIC.length) throw damaged('it has no footer');
  const { leaves, plain } = parsed(await read(footerStart, size - TAIL_BYTES), int96AsBytes);
  // DuckDB takes a backslash in a pattern for a folder's end.
  if (store.localPath && !plain && !path.includes('\\')) return { path: store.localPath(path), leaves };

  const copy = join(scratch, `${randomUUID()}.parquet`);
  await writeFile(copy, store.read(path, { version }));
  if (plain) {
    const newTail = Buffer.from(tail);
    newTail.writeUInt32LE(plain.length);
    await truncate(copy, footerStart);
    await appendFile(copy, Buffer.concat([plain, newTail]));
  }
  return { path: copy, leaves };
}

function parsed(footer: Buffer, int96AsBytes: boolean): ReturnType<typeof readFooter> {
  try {
    return readFooter(footer, int96AsBytes);
  } catch (error) {
    throw damaged(`its footer cannot be read: ${messageOf(error)}`);
  }
}

export async function hasChanged(store: ReadableStore, { path, version }: ObjectInfo): Promise<boolean> {
  return (await store.stat(path))?.version !== version;
}
