/** Encodes a column buffer as a Parquet data page. */
import { Physical, type ColumnBuffer } from './column-buffer.js';
import { ENCODING } from './format.js';
import { encodeThrift, pushVarint } from './thrift.js';

const DATA_PAGE = 0;

/** The page's header and content. They share the column's memory, so write them before the column is used again. */
export function encodePage(column: ColumnBuffer): Uint8Array[] {
  const values = column.bytes.subarray(0, column.size);
  const content = [
    ...encodeLevels(column.repetitions.subarray(0, column.count), column.maxRepetition),
    ...encodeLevels(column.definitions.subarray(0, column.count), column.maxDefinition),
    column.physical === Physical.Boolean ? packBits(values, 1) : values,
  ];
  const size = content.reduce((sum, bytes) => sum + bytes.length, 0);
  return [
    encodeThrift({
      1: DATA_PAGE,
      2: size,
      3: size,
      5: { 1: column.count, 2: ENCODING.plain, 3: ENCODING.rle, 4: ENCODING.rle },
    }),
    ...content,
  ];
}

/** One run, repeated if all levels are equal and bit-packed if not, behind its length. */
export function encodeLevels(levels: Uint8Array, maxLevel: number): Uint8Array[] {
  if (maxLevel === 0) return [];
  const allEqual = Buffer.compare(levels.subarray(1), levels.subarray(0, -1)) === 0;
  const header: number[] = [0, 0, 0, 0];
  pushVarint(header, allEqual ? levels.length * 2 : Math.ceil(levels.length / 8) * 2 + 1);
  const run = allEqual ? levels.subarray(0, 1) : packBits(levels, 32 - Math.clz32(maxLevel));
  const prefix = Buffer.from(header);
  prefix.writeInt32LE(header.length - 4 + run.length);
  return [prefix, run];
}

/** The way back from `encodeLevels`, for any mix of runs. `runs` are the bytes after the length. */
export function decodeLevels(runs: Uint8Array, count: number, maxLevel: number): Uint8Array {
  const width = 32 - Math.clz32(maxLevel);
  const levels = new Uint8Array(count);
  for (let at = 0, filled = 0; filled < count;) {
    if (at >= runs.length) throw new RangeError('a page has too few levels');
    let header = 0;
    for (let weight = 1, more = true; more; weight *= 128) {
      more = runs[at]! >= 128;
      header += (runs[at++]! & 127) * weight;
    }
    const length = Math.floor(header / 2);
    if (header % 2 === 0) {
      levels.fill(runs[at++]!, filled, (filled += length));
      continue;
    }
    for (let bit = 0; bit < length * 8 * width; bit += width) {
      const pair = runs[at + (bit >> 3)]! | (runs[at + (bit >> 3) + 1]! << 8);
      levels[filled++] = (pair >> (bit & 7)) & ((1 << width) - 1);
    }
    at += length * width;
  }
  return levels;
}

/** Least significant bit first, padded to whole groups of eight values. */
function packBits(values: Uint8Array, width: number): Uint8Array {
  const packed = new Uint8Array(Math.ceil(values.length / 8) * width + 1);
  let at = 0;
  let pending = 0;
  let pendingBits = 0;
  for (let index = 0; index < values.length; index++) {
    pending |= values[index]! << pendingBits;
    pendingBits += width;
    packed[at] = pending;
    if (pendingBits >= 8) {
      pending >>>= 8;
      pendingBits -= 8;
      packed[++at] = pending;
    }
  }
  return packed.subarray(0, -1);
}
