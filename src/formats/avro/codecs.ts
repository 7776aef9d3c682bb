/** Expands the blocks of a container file. */
import { Readable } from 'node:stream';
import { crc32, inflateRawSync } from 'node:zlib';
import { codeOf, messageOf } from '../../errors.js';
import { join } from '../chunks.js';
import { decompress, type Compression } from '../compression/decompress.js';
import { DamagedDataError } from '../compression/limits.js';
import { snappySize, unsnappyBlock } from '../compression/snappy.js';
import { UnreadableFileError } from '../reader.js';
import { Damage, OverLimit } from './cursor.js';

export type Codec = (stored: Buffer, maxSize: number) => Buffer | Promise<Buffer>;

const CODECS = new Map<string, Codec>([
  ['null', (stored) => stored],
  ['deflate', inflate],
  ['snappy', unsnappy],
  ['zstandard', likeFile('zstd')],
  ['bzip2', likeFile('bzip2')],
  ['xz', likeFile('xz')],
]);

export function codecNamed(name: string): Codec {
  const codec = CODECS.get(name);
  if (codec) return codec;
  throw new UnreadableFileError(
    `It uses the Avro codec ${JSON.stringify(name.slice(0, 40))}, which Landfall cannot read. Write it with deflate, snappy, zstandard, bzip2, xz or no codec.`,
  );
}

export function blockTooLarge(maxSize: number): OverLimit {
  return new OverLimit(`holds more than ${maxSize} bytes. Unless the file is damaged, write it with smaller blocks.`);
}

function inflate(stored: Buffer, maxSize: number): Buffer {
  try {
    return inflateRawSync(stored, { maxOutputLength: maxSize });
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw blockTooLarge(maxSize);
    throw codeOf(error)?.startsWith('Z_') ? new Damage(`deflate: ${messageOf(error)}`) : error;
  }
}

function unsnappy(stored: Buffer, maxSize: number): Buffer {
  const compressed = stored.subarray(0, -4);
  const size = snappySize(compressed);
  if (size === undefined) throw new Damage('the snappy data is invalid');
  if (size > maxSize) throw blockTooLarge(maxSize);
  const bytes = unsnappyBlock(compressed);
  if (!bytes) throw new Damage('the snappy data is invalid');
  if (crc32(bytes) !== stored.readUInt32BE(compressed.length)) throw new Damage('the snappy checksum is wrong');
  return bytes;
}

/** A codec whose blocks are each what a compressed file would be. */
function likeFile(compression: Compression): Codec {
  return async (stored, maxSize) => {
    const parts: Buffer[] = [];
    let size = 0;
    try {
      for await (const part of await decompress(compression, Readable.from([stored]))) {
        if ((size += part.length) > maxSize) throw blockTooLarge(maxSize);
        parts.push(part);
      }
    } catch (error) {
      throw error instanceof DamagedDataError ? new Damage(`${compression}: ${error.fault}`) : error;
    }
    return join(parts);
  };
}
