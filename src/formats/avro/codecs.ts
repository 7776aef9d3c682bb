/** Expands the blocks of a container file. */
import { crc32, inflateRawSync } from 'node:zlib';
import { uncompress } from 'snappyjs';
import { codeOf, messageOf } from '../../errors.js';
import { UnreadableFileError } from '../reader.js';
import { Damage, OverLimit } from './cursor.js';

export type Codec = (stored: Buffer, maxSize: number) => Buffer;

const CODECS = new Map<string, Codec>([
  ['null', (stored) => stored],
  ['deflate', inflate],
  ['snappy', unsnappy],
]);

export function codecNamed(name: string): Codec {
  const codec = CODECS.get(name);
  if (codec) return codec;
  throw new UnreadableFileError(
    `It uses the Avro codec ${JSON.stringify(name.slice(0, 40))}, which Landfall cannot read. Write it with deflate, snappy or no codec.`,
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
  let bytes: Buffer;
  try {
    bytes = uncompress(compressed);
  } catch (error) {
    // A RangeError means that memory ran out, which is not the file's fault.
    throw error instanceof RangeError ? error : new Damage('the snappy data is invalid');
  }
  if (crc32(bytes) !== stored.readUInt32BE(compressed.length)) throw new Damage('the snappy checksum is wrong');
  return bytes;
}

/** The expanded size, if the elements add up to it. snappyjs reads a huge literal's length as negative, and may never end. */
function snappySize(bytes: Buffer): number | undefined {
  let at = 0;
  let declared = 0;
  do {
    if (at >= Math.min(bytes.length, 5)) return undefined;
    declared += (bytes[at]! & 0x7f) * 128 ** at;
  } while (bytes[at++]! >= 0x80);
  let size = 0;
  while (at < bytes.length) {
    const tag = bytes[at++]!;
    const kind = tag & 3;
    let length = kind === 1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1;
    if (kind === 0 && length > 60) {
      const width = length - 60;
      if (at + width > bytes.length) return undefined;
      length = bytes.readUIntLE(at, width) + 1;
      at += width;
    }
    at += kind === 0 ? length : 1 << (kind - 1);
    size += length;
  }
  return at === bytes.length && size === declared ? size : undefined;
}
