/**
 * LZ4 pages. Writers have put three layouts under Parquet's one old codec name: Hadoop's, a bare block and the standard
 * frame. They are told apart by which gives exactly the expected bytes, so every length and offset is checked.
 */
import { MAX_LZ4_RATIO, unlz4Block } from '../../formats/compression/lz4.js';

const FRAME_MAGIC = 0x184d2204;

export function decompressLz4(input: Buffer, size: number): Buffer {
  if (size <= input.length * MAX_LZ4_RATIO) {
    const output = Buffer.alloc(size);
    for (const layout of [hadoopBlocks, frame, unlz4Block]) {
      try {
        if (layout(input, output, 0) === size) return output;
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
    }
  }
  throw new RangeError('a page is not valid LZ4');
}

/** Each run has its size, and then as many blocks as fill it, each after its own length. */
function hadoopBlocks(input: Buffer, output: Buffer): number {
  let written = 0;
  for (let at = 0; at < input.length;) {
    const runEnd = written + input.readUInt32BE(at);
    for (at += 4; written < runEnd;) {
      const length = input.readUInt32BE(at);
      written = unlz4Block(slice(input, at + 4, length), output, written);
      at += 4 + length;
    }
    if (written !== runEnd) throw new RangeError('a run is too long');
  }
  return written;
}

function frame(input: Buffer, output: Buffer): number {
  if (input.readUInt32LE(0) !== FRAME_MAGIC) throw new RangeError('not a frame');
  const flags = input.readUInt8(4);
  const [contentSizeBytes, blockChecksumBytes] = [flags & 0x08 ? 8 : 0, flags & 0x10 ? 4 : 0];
  for (let at = 7 + contentSizeBytes, written = 0; ;) {
    const header = input.readInt32LE(at);
    if (header === 0) return written;
    // The top bit marks a block that is stored as it is.
    const bytes = slice(input, at + 4, header & 0x7fffffff);
    if (header < 0) output.set(bytes, written);
    written = header < 0 ? written + bytes.length : unlz4Block(bytes, output, written);
    at += 4 + bytes.length + blockChecksumBytes;
  }
}

function slice(input: Buffer, start: number, length: number): Buffer {
  if (start + length > input.length) throw new RangeError('a block is cut off');
  return input.subarray(start, start + length);
}
