/** The fast path for rows of text cells. Like the JSON scanner, it writes what the fit rules would, or gives up. */
import type { CellRow } from '../../formats/reader.js';
import { fitScalar } from '../../schema/fit-scalar.js';
import type { Learner } from '../../schema/learner.js';
import type { SchemaRules } from '../../schema/rules.js';
import { fixedOffset } from '../../schema/time.js';
import { fieldPosition, type ScalarNode } from '../../schema/tree.js';
import type { ColumnBuffer } from '../staging/column-buffer.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import { copyDate, copyTimestamp } from './iso-times.js';
import { copyDouble, copyInteger } from './json-scalars.js';
import { booleanEnd } from './json-tokens.js';

export class CellScanner {
  private keys: readonly string[] = [];
  /** By cell; undefined where the schema has no field. */
  private slots: (Slot | undefined)[] = [];
  private unbound: Slot[] = [];
  private readonly isoOnly: boolean;
  private readonly offset: number | undefined;

  constructor(
    private readonly root: Slot,
    private readonly learner: Learner,
    private readonly rules: SchemaRules,
  ) {
    this.isoOnly = rules.dateFormat === undefined && rules.timestampFormat === undefined;
    this.offset = fixedOffset(rules.timeZone);
  }

  /** After false the columns may hold a part of the row. */
  scan(cells: CellRow): boolean {
    if (this.root.exploding.length > 0) return false;
    if (cells.keys !== this.keys || cells.keys.length !== this.slots.length) this.bind(cells.keys);
    const { count, starts, ends } = cells.row;
    for (let cell = 0; cell < this.slots.length; cell++) {
      const slot = this.slots[cell];
      if (cell >= count || starts[cell] === ends[cell]) slot?.writeNull(0);
      else if (slot === undefined || (slot.kind !== SlotKind.Dropped && !this.write(slot, cells, cell))) return false;
    }
    for (let at = 0; at < this.unbound.length; at++) this.unbound[at]!.writeNull(0);
    return true;
  }

  private bind(keys: readonly string[]): void {
    this.keys = keys;
    this.slots = keys.map(
      (key) => this.root.children[fieldPosition(this.learner.schema.root, key, this.rules.caseSensitive)],
    );
    const bound = new Set(this.slots);
    this.unbound = this.root.children.filter((slot) => !bound.has(slot));
  }

  private write(slot: Slot, cells: CellRow, cell: number): boolean {
    if (slot.kind > SlotKind.OtherScalar) return false;
    const column = slot.column!;
    column.entry(0, slot.definition);
    const { size } = column;
    const { bytes, starts, ends } = cells.row;
    if (cells.isPlain(cell) && this.copy(slot, column, bytes, starts[cell]!, ends[cell]!)) return true;
    column.size = size;

    const value = cells.value(cell);
    if (value === null) {
      column.definitions[column.count - 1] = slot.nullDefinition;
      return true;
    }
    const node = slot.node as ScalarNode;
    const fitted = this.learner.learnsFrom(node, value) ? undefined : fitScalar(node, value, this.rules);
    if (fitted !== undefined) column.cell(fitted);
    return fitted !== undefined;
  }

  private copy(slot: Slot, column: ColumnBuffer, bytes: Buffer, start: number, end: number): boolean {
    switch (slot.kind) {
      case SlotKind.String:
        column.copy(bytes, start, end);
        return true;
      case SlotKind.Integer:
        return copyInteger(bytes, start, column) === end;
      case SlotKind.Double:
        return copyDouble(bytes, start, column) === end;
      case SlotKind.Boolean:
        column.boolean(end - start === 4);
        return booleanEnd(bytes, start) === end;
      default:
        if (slot.node.kind === 'date') return this.isoOnly && end - start === 10 && copyDate(bytes, start, column);
        return this.isoOnly && slot.node.kind === 'timestamp' && copyTimestamp(bytes, start, end, this.offset, column);
    }
  }
}
