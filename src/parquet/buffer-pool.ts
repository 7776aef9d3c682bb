import type { ColumnBuffer } from './column-buffer.js';

/** Passes the memory of one file's columns on to the next file's, since fresh memory costs a page fault every 4 KB. */
export class BufferPool {
  /** Weak, so that an idle thread gives the memory back. */
  private spare: WeakRef<ColumnBuffer[]> | undefined;

  /** Call it before the columns are used. */
  equip(columns: ColumnBuffer[]): void {
    const spare = this.spare?.deref() ?? [];
    this.spare = undefined;
    columns.forEach((column, at) => {
      column.ordinal = at;
      if (spare[at]) column.inherit(spare[at]);
    });
  }

  /** The columns must not be used again. */
  release(columns: ColumnBuffer[]): void {
    this.spare = new WeakRef(columns);
  }
}
