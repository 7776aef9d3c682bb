/**
 * Turns optional leaves into required ones, in a file with pages of version 1. Both writers make every field optional,
 * and a page's definition levels depend on that, so the pages of those leaves are written anew.
 */
import { open, type FileHandle } from 'node:fs/promises';
import type { Codec } from './codecs.js';
import { CHUNK, DETAILS, ELEMENT, FILE, GROUP, HEADER, MAGIC, REPETITION, VERSION_1 } from './format.js';
import { decodeLevels, encodeLevels } from './levels.js';
import { leafPaths, type SchemaNode } from './schema-tree.js';
import { ThriftFields } from './thrift-fields.js';

/** Of a leaf, while it is still optional. */
interface Levels {
  maxDefinition: number;
  isRepeated: boolean;
}

interface Pages {
  bytes: Buffer;
  /** Of the first page that is no dictionary. */
  dataOffset: number;
  /** How much larger they are than before, when not compressed. */
  growth: number;
}

/**
 * Copies the column chunks of `from` to a new file, which then lacks only its footer. `footer` and `root` are edited to
 * fit it. None of `leaves` may be NULL where its parent is not.
 */
export async function copyWithRequiredLeaves(
  from: string,
  to: string,
  { footer, root, leaves, codec }: { footer: ThriftFields; root: SchemaNode; leaves: SchemaNode[]; codec: Codec },
): Promise<void> {
  const levels = leafPaths(root).map((path) => (leaves.includes(path.at(-1)!) ? levelsOf(path) : undefined));
  for (const { element } of leaves) element.setInt32(ELEMENT.repetition, REPETITION.required);
  const groups = footer.structs(FILE.rowGroups);
  const source = await open(from);
  const target = await open(to, 'ax').catch(async (error: unknown) => {
    await source.close();
    throw error;
  });
  try {
    await target.appendFile(MAGIC);
    let end = MAGIC.length;
    for (const group of groups) {
      const start = end;
      const chunks = group.structs(GROUP.chunks);
      for (const [at, chunk] of chunks.entries()) {
        const bytes = await moveChunk(chunk, source, end, levels[at], codec);
        await target.appendFile(bytes);
        end += bytes.length;
      }
      group.setStructs(GROUP.chunks, chunks);
      group.setInt64(GROUP.start, start);
      group.setInt64(GROUP.storedSize, end - start);
    }
  } finally {
    await Promise.all([source.close(), target.close()]);
  }
  footer.setStructs(FILE.rowGroups, groups);
}

function levelsOf(path: SchemaNode[]): Levels {
  const repetitions = path.map(({ element }) => element.integer(ELEMENT.repetition));
  return {
    maxDefinition: repetitions.filter((each) => each !== REPETITION.required).length,
    isRepeated: repetitions.includes(REPETITION.repeated),
  };
}

/** Gives the chunk's bytes, and points its entry in the footer at `newStart`. */
async function moveChunk(
  chunk: ThriftFields,
  source: FileHandle,
  newStart: number,
  levels: Levels | undefined,
  codec: Codec,
): Promise<Buffer> {
  const details = chunk.struct(CHUNK.details)!;
  const dataStart = details.integer(DETAILS.dataStart)!;
  const start = details.integer(DETAILS.dictionaryStart) ?? dataStart;
  const stored = Buffer.allocUnsafe(details.integer(DETAILS.storedSize)!);
  if ((await source.read(stored, 0, stored.length, start)).bytesRead < stored.length)
    throw new RangeError('a column chunk is cut off');
  const pages = levels
    ? withoutLastLevel(stored, levels, codec)
    : { bytes: stored, dataOffset: dataStart - start, growth: 0 };

  if (details.has(DETAILS.dictionaryStart)) details.setInt64(DETAILS.dictionaryStart, newStart);
  details.setInt64(DETAILS.dataStart, newStart + pages.dataOffset);
  details.setInt64(DETAILS.size, details.integer(DETAILS.size)! + pages.growth);
  details.setInt64(DETAILS.storedSize, pages.bytes.length);
  details.delete(...DETAILS.bloomFilter, DETAILS.levelCounts);
  chunk.setStruct(CHUNK.details, details);
  chunk.setInt64(CHUNK.start, 0);
  chunk.delete(...CHUNK.pageIndexes);
  return pages.bytes;
}

function withoutLastLevel(stored: Buffer, { maxDefinition, isRepeated }: Levels, codec: Codec): Pages {
  const parts: Buffer[] = [];
  let dataOffset: number | undefined;
  let growth = 0;
  for (let at = 0; at < stored.length;) {
    const header = new ThriftFields(stored, at);
    const end = header.end + header.integer(HEADER.storedSize)!;
    const count = header.struct(HEADER.version1)?.integer(VERSION_1.count);
    if (header.has(HEADER.version2)) throw new Error('DuckDB wrote a page of version 2. This is a bug in Landfall.');
    if (count === undefined) parts.push(stored.subarray(at, end));
    else {
      dataOffset ??= at;
      const page = Buffer.from(codec.expand(stored.subarray(header.end, end)));
      const levelsStart = isRepeated ? 4 + page.readUInt32LE(0) : 0;
      const valuesStart = levelsStart + 4 + page.readUInt32LE(levelsStart);
      const levels = decodeLevels(page.subarray(levelsStart + 4, valuesStart), count, maxDefinition);
      if (levels.includes(maxDefinition - 1)) throw new Error('A required field is NULL. This is a bug in Landfall.');
      const lowered = levels.map((level) => Math.min(level, maxDefinition - 1));
      const body = Buffer.concat([
        page.subarray(0, levelsStart),
        ...encodeLevels(lowered, maxDefinition - 1),
        page.subarray(valuesStart),
      ]);
      const compressed = Buffer.from(codec.compress(body));
      header.setInt32(HEADER.size, body.length);
      header.setInt32(HEADER.storedSize, compressed.length);
      header.delete(HEADER.checksum);
      parts.push(header.toBytes(), compressed);
      growth += parts.at(-2)!.length + body.length - (header.end - at) - page.length;
    }
    at = end;
  }
  return { bytes: Buffer.concat(parts), dataOffset: dataOffset ?? 0, growth };
}
