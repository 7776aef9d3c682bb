/** Finds the distinct values of a column. Values are equal if their bytes are, so 0.0 and -0.0 stay apart. */
import type { ColumnBuffer } from './column-buffer.js';

export interface Dictionary {
  /** The distinct values, in plain encoding. */
  bytes: Buffer;
  size: number;
  /** One for each value that is written. */
  indices: Uint32Array;
}

/** If nearly all of this many first values differ, the rest are not looked at. */
const SAMPLE = 8192;
const MAX_VALUES = 1 << 20;

/** Keeps its memory from one column to the next. What it returns is good until the next call. */
export class DictionaryBuilder {
  private table = new Int32Array(0);
  private starts = new Int32Array(0);
  private indices = new Uint32Array(0);
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));

  /**
   * `count` values are written. With `repeats`, each of the column's is written that often, and a dictionary always
   * results. Without, it is undefined if too many differ.
   */
  build(column: ColumnBuffer, count: number, repeats: Uint32Array | undefined): Dictionary | undefined {
    const most = repeats?.length ?? Math.min(MAX_VALUES, Math.ceil(count / 3));
    const slots = 2 ** Math.ceil(Math.log2(2 * most + 2));
    this.prepare(column, count, most, slots);
    const { table, starts, indices, view: kept } = this;
    const { view, size: end, width } = column;
    const shift = 32 - Math.log2(slots);
    let distinct = 0;
    let written = 0;
    for (let at = 0, value = 0, length = 0; at < end; at += length, value++) {
      length = width || 4 + view.getInt32(at, true);
      const times = repeats === undefined ? 1 : repeats[value]!;
      if (times === 0) continue;
      // The last word overlaps the one before it, where the length is no multiple of four.
      const last = length - 4;
      let hash = view.getInt32(at + last, true);
      for (let word = 0; word < last; word += 4)
        hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) ^ view.getInt32(at + word, true);
      let slot = Math.imul(hash ^ (hash >>> 16), 0x9e3779b1) >>> shift;
      let index: number;
      for (; (index = table[slot]! - 1) >= 0; slot = (slot + 1) & (slots - 1)) {
        const start = starts[index]!;
        if (
          starts[index + 1]! - start !== length ||
          kept.getInt32(start + last, true) !== view.getInt32(at + last, true)
        )
          continue;
        let word = 0;
        while (word < last && kept.getInt32(start + word, true) === view.getInt32(at + word, true)) word += 4;
        if (word >= last) break;
      }
      if (index < 0) {
        if (repeats === undefined && (distinct === most || (value >= SAMPLE && distinct > 0.9 * value)))
          return undefined;
        const start = starts[(index = distinct)]!;
        for (let word = 0; word < last; word += 4) kept.setInt32(start + word, view.getInt32(at + word, true), true);
        kept.setInt32(start + last, view.getInt32(at + last, true), true);
        starts[(table[slot] = ++distinct)] = start + length;
      }
      for (const stop = written + times; written < stop;) indices[written++] = index;
    }
    return { bytes: this.bytes.subarray(0, starts[distinct]), size: distinct, indices: indices.subarray(0, count) };
  }

  private prepare(column: ColumnBuffer, count: number, most: number, slots: number): void {
    if (this.table.length < slots) this.table = new Int32Array(slots);
    else this.table.fill(0, 0, slots);
    if (this.starts.length <= most) this.starts = new Int32Array(2 * most + 1);
    if (this.indices.length < count) this.indices = new Uint32Array(2 * count);
    if (this.bytes.length >= column.size) return;
    this.bytes = Buffer.allocUnsafeSlow(2 * column.size);
    this.view = new DataView(this.bytes.buffer);
  }
}
