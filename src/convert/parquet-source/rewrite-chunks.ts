/** Rewrites the column chunks that DuckDB cannot read, so that their file then goes the same way as any other. */
import { open, type FileHandle } from 'node:fs/promises';
import { messageOf } from '../../errors.js';
import { UnreadableFileError } from '../../formats/reader.js';
import { CHUNK, CODEC, DETAILS, FILE, GROUP } from '../../parquet/format.js';
import type { ThriftFields } from '../../parquet/thrift-fields.js';
import { needsRewrite } from './column-chunks.js';
import type { Footer, PageLayout } from './footer.js';
import { plainPage, type PlainPage } from './plain-pages.js';
import { damaged, unsupported } from './refusals.js';

/** The most that Node reads from a file in one call. */
const MAX_CHUNK_BYTES = 2 ** 31 - 1;

/**
 * `path` is a scratch copy of the file without its footer, and has `size` bytes. The new chunks are appended, and the
 * footer is pointed at them. The other chunks stay where they are.
 */
export async function rewriteChunks({ fields, layouts }: Footer, path: string, size: number): Promise<void> {
  const groups = fields.structs(FILE.rowGroups);
  const copy = await open(path, 'a+');
  try {
    let end = size;
    for (const group of groups) {
      const chunks = group.structs(GROUP.chunks);
      for (const [at, chunk] of chunks.entries())
        if (needsRewrite(chunk, layouts[at])) end = await rewriteChunk(chunk, layouts[at]!, copy, end);
      group.setStructs(GROUP.chunks, chunks);
      group.delete(GROUP.start, GROUP.storedSize);
    }
  } finally {
    await copy.close();
  }
  fields.setStructs(FILE.rowGroups, groups);
}

/** Returns where the new chunk ends. */
async function rewriteChunk(
  chunk: ThriftFields,
  layout: PageLayout,
  copy: FileHandle,
  newStart: number,
): Promise<number> {
  const details = chunk.struct(CHUNK.details)!;
  const number = (id: number): number => details.integer(id) ?? 0;
  // Some writers give 0 for a dictionary that they do not have.
  const start = Math.min(...[DETAILS.dictionaryStart, DETAILS.dataStart].map(number).filter((at) => at > 0));
  const size = number(DETAILS.storedSize);
  if (size <= 0 || start + size > newStart) throw damaged(`the column ${layout.column} lies outside the file`);
  if (size > MAX_CHUNK_BYTES)
    throw unsupported(`The column ${layout.column} has over 2 GB in one row group`, 'with smaller row groups');
  const stored = Buffer.alloc(size);
  for (let filled = 0, count = -1; filled < size && count !== 0; filled += count)
    count = (await copy.read(stored, filled, size - filled, start + filled)).bytesRead;

  details.delete(DETAILS.dictionaryStart, DETAILS.dataStart, DETAILS.indexStart, DETAILS.encodingCounts);
  let end = newStart;
  for (let at = 0, left = number(DETAILS.values); left > 0;) {
    const page = readPage(stored, at, number(DETAILS.codec), layout);
    const startId = page.values === undefined ? DETAILS.dictionaryStart : DETAILS.dataStart;
    if (!details.has(startId)) details.setInt64(startId, end);
    await copy.appendFile(page.bytes);
    end += page.bytes.length;
    left -= page.values ?? 0;
    at = page.end;
  }
  details.setInt32(DETAILS.codec, CODEC.none);
  details.setInt64(DETAILS.size, end - newStart);
  details.setInt64(DETAILS.storedSize, end - newStart);
  chunk.setStruct(CHUNK.details, details);
  chunk.delete(...CHUNK.pageIndexes);
  return end;
}

function readPage(stored: Buffer, start: number, codec: number, layout: PageLayout): PlainPage {
  try {
    return plainPage(stored, start, codec, layout);
  } catch (error) {
    throw error instanceof UnreadableFileError ? error : damaged(`in the column ${layout.column}, ${messageOf(error)}`);
  }
}
