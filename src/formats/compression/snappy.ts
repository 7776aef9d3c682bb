/** One block of Snappy, which has no signature and no checksum. */
import { uncompress } from 'snappyjs';

/** Undefined if the block is invalid. Call `snappySize` first. */
export function unsnappyBlock(block: Buffer): Buffer | undefined {
  try {
    return uncompress(block);
  } catch (error) {
    // A RangeError means that memory ran out, which is not the file's fault.
    if (error instanceof RangeError) throw error;
    return undefined;
  }
}

/** The expanded size, if the elements add up to it. snappyjs reads a huge literal's length as negative, and may never end. */
export function snappySize(bytes: Buffer): number | undefined {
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
