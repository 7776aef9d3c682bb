import { ChunkEncoder } from './chunks.js';
import type { ColumnBuffer } from './column-buffer.js';

/** Passes the memory of one file's columns on to the next file's, since fresh memory costs a page fault every 4 KB. */
export class BufferPool {
  readonly encoder = new ChunkEncoder();
  private spare: ColumnBuffer[] = [];

  /** Call it before the columns are used. */
  equip(columns: ColumnBuffer[]): void {
    const spare = this.spare.splice(0, columns.length);
    columns.forEach((column, at) => {
      column.ordinal = at;
      if (spare[at]) column.inherit(spare[at]);
    });
  }

  /** The columns must not be used again. */
  release(columns: ColumnBuffer[]): void {
    this.spare.unshift(...columns);
  }
}
