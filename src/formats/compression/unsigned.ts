/** Tells the compressed files that have no signature from text, by what their first bytes must be like. */
import { constants, inflateSync } from 'node:zlib';

const LOOKED_AT = 512;
/** A run's expanded size, and the length of its first block. */
const LENGTHS_BYTES = 8;
/** Twice Hadoop's default. Below this, the length's first two bytes are no character of UTF-16 text. */
const USUAL_BLOCK = 0x09_0000;

export function hasHadoopFraming(head: Buffer): boolean {
  // Spark's empty file is one run of no bytes. Any other that is as short as this was cut off.
  if (head.length <= LENGTHS_BYTES) return head[0] === 0 && (head[1] ?? 0) < 9;
  const [size, stored] = [head.readUInt32BE(0), head.readUInt32BE(4)];
  // No block starts with a zero, and each character of UTF-32 does.
  if (size === 0 || stored === 0 || head[LENGTHS_BYTES] === 0 || stored > 32 + size + size / 6) return false;
  return (size < 2 ** 29 && stored < USUAL_BLOCK) || startsWithVarint(head.subarray(LENGTHS_BYTES), size);
}

/** A block of Snappy starts with its expanded size. */
function startsWithVarint(bytes: Buffer, value: number): boolean {
  for (let at = 0; ; value >>>= 7) {
    if (bytes[at++] !== (value < 0x80 ? value : (value & 0x7f) | 0x80)) return false;
    if (value < 0x80) return true;
  }
}

/** Its second byte gives the level. All but the default can also start text, such as `x^2`. */
export function hasZlibHeader(head: Buffer): boolean {
  if (head[0] !== 0x78) return false;
  if (head[1] === 0x9c) return true;
  if (head[1] !== 0x01 && head[1] !== 0x5e && head[1] !== 0xda) return false;
  const start = head.subarray(0, LOOKED_AT);
  // Short text can pass for the start of a stream, so without a control character it must be a whole one.
  try {
    inflateSync(start, { finishFlush: hasControlBytes(start) ? constants.Z_SYNC_FLUSH : constants.Z_FINISH });
    return true;
  } catch {
    return false;
  }
}

/** Whether the name says that a file with no known signature is compressed, and its bytes do not say otherwise. */
export function isOtherCompression(path: string, head: Buffer): boolean {
  return /\.(?:snappy|lz4|deflate|lzo|lzo_deflate|br)$/i.test(path) && hasControlBytes(head.subarray(0, LOOKED_AT));
}

function hasControlBytes(bytes: Buffer): boolean {
  return bytes.some((byte) => byte < 0x09 || (byte > 0x0d && byte < 0x20));
}
