/**
 * Hadoop's framing, which Spark's `.snappy` and `.lz4` files have: runs, each with its expanded size and then as many blocks
 * as fill it, each after its own length. Nothing names the codec, so the first block shows it.
 */
import { ChunkReader, type Chunks } from '../chunks.js';
import { damagedData } from './limits.js';
import { MAX_LZ4_RATIO, unlz4Block } from './lz4.js';
import { snappySize, unsnappyBlock } from './snappy.js';

const LENGTH_BYTES = 4;
/** Hadoop's are 256 KB unless it is told otherwise. The bound keeps a damaged length from filling the memory. */
const MAX_BLOCK = 64 * 1024 * 1024;

/** Undefined if the block is invalid, or expands to more than `room`. */
type Codec = (block: Buffer, room: number) => Buffer | undefined;

const snappy: Codec = (block, room) => ((snappySize(block) ?? Infinity) <= room ? unsnappyBlock(block) : undefined);

const lz4: Codec = (block, room) => {
  const output = Buffer.allocUnsafe(Math.min(room, block.length * MAX_LZ4_RATIO));
  try {
    return output.subarray(0, unlz4Block(block, output, 0));
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
};

export async function* unhadoop(chunks: Chunks): Chunks {
  const input = new ChunkReader(chunks);
  const damaged = (fault: string): Error => damagedData('Hadoop Snappy or LZ4', fault);
  const take = async (length: number): Promise<Buffer> => {
    if (length > MAX_BLOCK) throw damaged('a block is larger than 64 MB');
    const bytes = await input.take(length);
    if (bytes.length < length) throw damaged('it ends too soon');
    return bytes;
  };
  const takeLength = async (): Promise<number> => (await take(LENGTH_BYTES)).readUInt32BE();
  let codec: Codec | undefined;
  try {
    while (await input.hasMore()) {
      for (let left = await takeLength(); left > 0;) {
        const block = await take(await takeLength());
        const room = Math.min(left, MAX_BLOCK);
        codec ??= snappy(block, room) ? snappy : lz4;
        const content = codec(block, room);
        if (!content?.length) throw damaged('a block is invalid');
        left -= content.length;
        yield content;
      }
    }
  } finally {
    await input.close();
  }
}
