/** Walks the frames of RFC 8878 and feeds the decoder one block at a time: it checks no checksum and bounds no memory itself. */
import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';
import { messageOf } from '../../errors.js';
import { ChunkReader, type Chunks } from '../chunks.js';
import { UnreadableFileError } from '../reader.js';
import { damagedData } from './limits.js';

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RUN_BLOCK = 1;
/** The zstd tool's own limit. */
const MAX_WINDOW = 128 * 1024 * 1024;

type Take = (length: number) => Promise<Buffer>;

const hashing = xxhash();

export async function* unzstd(chunks: Chunks): Chunks {
  const input = new ChunkReader(chunks);
  const take: Take = async (length) => {
    const bytes = await input.take(length);
    if (bytes.length < length) throw damagedData('zstd', 'it ends too soon');
    return bytes;
  };
  try {
    while (await input.hasMore()) {
      const magic = await take(4);
      if (magic.readUInt32LE() === MAGIC) yield* frame(magic, take);
      else if (magic.readUInt32LE() >>> 4 !== SKIPPABLE_MAGIC) throw damagedData('zstd', 'other data follows a frame');
      else
        for (let left = (await take(4)).readUInt32LE(); left > 0;) left -= (await take(Math.min(left, 65_536))).length;
    }
  } finally {
    await input.close();
  }
}

async function* frame(magic: Buffer, take: Take): Chunks {
  const descriptor = await take(1);
  const flags = descriptor[0]!;
  const singleSegment = (flags & 0x20) !== 0;
  const sizeBytes = [singleSegment ? 1 : 0, 2, 4, 8][flags >> 6]!;
  if (flags & 3) throw new UnreadableFileError('The zstd data needs a dictionary. Compress it again without one.');
  const fields = await take((singleSegment ? 0 : 1) + sizeBytes);
  const window = singleSegment ? Number(Buffer.concat([fields], 8).readBigUInt64LE()) : 2 ** (10 + (fields[0]! >> 3));
  if (window > MAX_WINDOW)
    throw new UnreadableFileError('The zstd data needs a window of over 128 MB. Compress it again without --long.');

  const blocks: Buffer[] = [];
  const decoder = new Decompress((block) => blocks.push(Buffer.from(block)));
  const hash = (await hashing).create64();
  let first = await take(1);
  let header = [magic, descriptor, fields, first];
  for (let last = false; !last; header = []) {
    const rest = await take(2);
    const bits = first[0]! | (rest.readUInt16LE() << 8);
    last = (bits & 1) === 1;
    const content = await take(((bits >> 1) & 3) === RUN_BLOCK ? 1 : bits >> 3);
    const checksum = last && flags & 4 ? await take(4) : undefined;
    // The next block's first byte goes along: the decoder never lets go of input that ends just where a block does.
    first = await take(last ? 0 : 1);
    try {
      decoder.push(Buffer.concat([...header, rest, content, checksum ?? first]), last);
    } catch (error) {
      throw damagedData('zstd', messageOf(error));
    }
    for (const block of blocks) hash.update(block);
    if (checksum && Number(BigInt.asUintN(32, hash.digest())) !== checksum.readUInt32LE())
      throw damagedData('zstd', 'its checksum is wrong');
    yield* blocks.splice(0);
  }
}
