/** Repetition and definition levels, as a data page of version 1 holds them. */
import { hybridRoom, widthOf, writeHybrid } from './hybrid.js';
import { pushVarint } from './thrift.js';

/** Behind their length. A column whose only level is 0 has none. */
export function encodeLevels(levels: Uint8Array, maxLevel: number): Uint8Array[] {
  if (maxLevel === 0) return [];
  const width = widthOf(maxLevel);
  const isOneRun = levels.length > 0 && Buffer.compare(levels.subarray(1), levels.subarray(0, -1)) === 0;
  if (isOneRun) {
    const run = [0, 0, 0, 0];
    pushVarint(run, levels.length * 2);
    run[0] = run.push(levels[0]!) - 4;
    return [Buffer.from(run)];
  }
  const out = Buffer.allocUnsafe(4 + hybridRoom(levels.length, width));
  const end = writeHybrid(levels, levels.length, width, out, 4);
  out.writeInt32LE(end - 4);
  return [out.subarray(0, end)];
}

/** The way back from `encodeLevels`, for any mix of runs. `runs` are the bytes after the length. */
export function decodeLevels(runs: Uint8Array, count: number, maxLevel: number): Uint8Array {
  const width = widthOf(maxLevel);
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
