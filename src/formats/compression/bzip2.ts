import { createRequire } from 'node:module';
import { messageOf } from '../../errors.js';
import type { Chunks } from '../chunks.js';
import { UnreadableFileError } from '../reader.js';
import { damagedData } from './limits.js';

type Bits = { bytesRead: number };
interface Decoder {
  header(bits: Bits): number;
  /** Returns the stream's checksum so far, or null at the stream's end. */
  decompress(
    bits: Bits,
    write: (byte: number) => void,
    work: Int32Array,
    size: number,
    checksum: number,
  ): number | null;
}

// The package's stream decodes all that it holds at once, so no limit could stop it. Its parts go block by block.
const require = createRequire(import.meta.url);
const decoder = require('unbzip2-stream/lib/bzip2.js') as Decoder;
const bitsOf = require('unbzip2-stream/lib/bit_iterator.js') as (next: () => Buffer | undefined) => Bits;

const BLOCK_UNIT = 100_000;
/** The decoder cannot wait for input, so it starts a block only with the largest possible one at hand. */
const LARGEST_STORED_BLOCK = 2 * 1024 * 1024;
const RANDOMISED =
  'The bzip2 data has a randomised block, which Hadoop writes for very repetitive data and Landfall cannot read. Unpack it with bunzip2, or write it with another codec.';

export async function* bunzip2(chunks: Chunks): Chunks {
  const queue: Buffer[] = [];
  let received = 0;
  let bits: Bits | undefined;
  let stream: { work: Int32Array; checksum: number } | undefined;

  function* decodeWhileMoreThan(reserve: number): Generator<Buffer> {
    while (received - (bits ??= bitsOf(() => queue.shift())).bytesRead > reserve) {
      let block = Buffer.allocUnsafe(10 * BLOCK_UNIT);
      let size = 0;
      const write = (byte: number): void => {
        if (size === block.length) block = Buffer.concat([block], size * 2);
        block[size++] = byte;
      };
      try {
        stream ??= { work: new Int32Array(decoder.header(bits) * BLOCK_UNIT), checksum: 0 };
        const checksum = decoder.decompress(bits, write, stream.work, stream.work.length, stream.checksum);
        stream = checksum === null ? undefined : { ...stream, checksum };
      } catch (error) {
        if (messageOf(error) === 'unsupported obsolete version') throw new UnreadableFileError(RANDOMISED);
        throw damagedData('bzip2', error instanceof TypeError ? 'it ends too soon' : messageOf(error));
      }
      yield block.subarray(0, size);
    }
  }

  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    queue.push(chunk);
    received += chunk.length;
    yield* decodeWhileMoreThan(LARGEST_STORED_BLOCK);
  }
  yield* decodeWhileMoreThan(0);
  if (stream) throw damagedData('bzip2', 'it ends too soon');
}
