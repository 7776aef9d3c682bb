/** The fast path for rows of text cells. Like the JSON scanner, it writes what the fit rules would, or gives up. */
import type { CellRow } from '../../formats/reader.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { fitScalar, isRounded } from '../../schema/fit/fit-scalar.js';
import type { Learner } from '../../schema/infer/learner.js';
import type { SchemaRules } from '../../schema/rules.js';
import type { ScalarNode } from '../../schema/tree.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import type { CellColumns } from './cell-columns.js';

export class CellScanner {
  constructor(
    private readonly columns: CellColumns,
    private readonly learner: Learner,
    private readonly rules: SchemaRules,
  ) {}

  /** After false the columns may hold a part of the row. */
  scan(cells: CellRow): boolean {
    if (!this.columns.beginRow(cells.keys)) return false;
    const { slots } = this.columns;
    const { count, starts, ends } = cells.row;
    for (let cell = 0; cell < slots.length; cell++) {
      const slot = slots[cell];
      if (cell >= count || starts[cell] === ends[cell]) slot?.writeNull(0);
      else if (slot === undefined || (slot.kind !== SlotKind.Dropped && !this.write(slot, cells, cell))) return false;
    }
    return true;
  }

  private write(slot: Slot, cells: CellRow, cell: number): boolean {
    if (!slot.isScalar) return false;
    const column = slot.column!;
    column.entry(0, slot.definition);
    const { size } = column;
    const { bytes, starts, ends } = cells.row;
    if (cells.isPlain(cell) && this.copy(slot, column, bytes, starts[cell]!, ends[cell]!)) return true;
    column.size = size;

    const value = cells.value(cell);
    if (value === null) {
      column.redefineLast(slot.nullDefinition);
      return true;
    }
    const node = slot.node as ScalarNode;
    const fitted =
      this.learner.learnsFrom(node, value) || isRounded(node, value) ? undefined : fitScalar(node, value, this.rules);
    if (fitted !== undefined) column.cell(fitted);
    return fitted !== undefined;
  }

  private copy(slot: Slot, column: ColumnBuffer, bytes: Buffer, start: number, end: number): boolean {
    if (slot.kind !== SlotKind.String) return this.columns.copyTyped(slot, column, bytes, start) === end;
    column.copy(bytes, start, end);
    return true;
  }
}
