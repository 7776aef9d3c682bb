/** Parquet's mix of runs and bit-packing, in which levels and dictionary indices are stored. */

/** Gives at least this many bytes to write into. */
export function hybridRoom(count: number, width: number): number {
  return Math.ceil(count / 8) * (width + 2) + 16;
}

export function widthOf(max: number): number {
  return 32 - Math.clz32(max);
}

/** Writes from `at`, and returns the position after. `width` is at most 24. */
export function writeHybrid(
  values: Uint8Array | Uint32Array,
  count: number,
  width: number,
  out: Uint8Array,
  at: number,
): number {
  // A run costs two headers and its value, so a shorter one is cheaper packed.
  const shortestRun = Math.max(8, Math.ceil(48 / width));
  let packedFrom = 0;
  for (let start = 0; start < count;) {
    const value = values[start]!;
    let end = start + 1;
    while (end < count && values[end] === value) end++;
    if (end - start < shortestRun) {
      start += 8;
      continue;
    }
    at = writePacked(values, packedFrom, start, width, out, at);
    at = writeVarint((end - start) * 2, out, at);
    for (let bit = 0; bit < width; bit += 8) out[at++] = value >>> bit;
    start = packedFrom = end;
  }
  return writePacked(values, packedFrom, count, width, out, at);
}

function writePacked(
  values: Uint8Array | Uint32Array,
  start: number,
  end: number,
  width: number,
  out: Uint8Array,
  at: number,
): number {
  if (start >= end) return at;
  return packBits(values, start, end, width, out, writeVarint(Math.ceil((end - start) / 8) * 2 + 1, out, at));
}

/** Least significant bit first, padded to whole groups of eight values. */
export function packBits(
  values: Uint8Array | Uint32Array,
  start: number,
  end: number,
  width: number,
  out: Uint8Array,
  at: number,
): number {
  const stop = at + Math.ceil((end - start) / 8) * width;
  let pending = 0;
  let bits = 0;
  for (let index = start; index < end; index++) {
    pending |= values[index]! << bits;
    for (bits += width; bits >= 8; bits -= 8, pending >>>= 8) out[at++] = pending;
  }
  for (; at < stop; pending = 0) out[at++] = pending;
  return stop;
}

function writeVarint(value: number, out: Uint8Array, at: number): number {
  for (; value >= 128; value >>>= 7) out[at++] = value | 128;
  out[at] = value;
  return at + 1;
}
