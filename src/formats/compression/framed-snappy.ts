/** Snappy's framing format: frames of a type, a length and, for data, a checksum and one block. */
import { createRequire } from 'node:module';
import { ChunkReader, type Chunks } from '../chunks.js';
import { damagedData } from './limits.js';
import { snappySize, unsnappyBlock } from './snappy.js';

const crc32c = createRequire(import.meta.url)('crc-32/crc32c.js') as { buf(bytes: Buffer): number };

const [COMPRESSED, STORED, FIRST_SKIPPABLE] = [0, 1, 0x80];
const HEADER_BYTES = 4;
const CHECKSUM_BYTES = 4;
const MAX_BLOCK = 65_536;

export async function* unsnappy(chunks: Chunks): Chunks {
  const input = new ChunkReader(chunks);
  const take = async (length: number): Promise<Buffer> => {
    const bytes = await input.take(length);
    if (bytes.length < length) throw damagedData('Snappy', 'it ends too soon');
    return bytes;
  };
  try {
    while (await input.hasMore()) {
      const header = await take(HEADER_BYTES);
      const frame = await take(header.readUIntLE(1, 3));
      if (header[0]! < FIRST_SKIPPABLE) yield contentOf(header[0]!, frame);
    }
  } finally {
    await input.close();
  }
}

function contentOf(type: number, frame: Buffer): Buffer {
  const block = frame.subarray(CHECKSUM_BYTES);
  const canExpand = type === COMPRESSED && (snappySize(block) ?? Infinity) <= MAX_BLOCK;
  const content = canExpand ? unsnappyBlock(block) : type === STORED && block;
  if (!content || frame.length < CHECKSUM_BYTES) throw damagedData('Snappy', 'a frame is invalid');
  if (maskedChecksum(content) !== frame.readUInt32LE()) throw damagedData('Snappy', 'its checksum is wrong');
  return content;
}

/** The format stores its CRC-32C rotated, and with a constant added. */
function maskedChecksum(content: Buffer): number {
  const checksum = crc32c.buf(content);
  return (((checksum >>> 15) | (checksum << 17)) + 0xa282ead8) >>> 0;
}
