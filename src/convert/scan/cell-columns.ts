import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import type { SchemaRules } from '../../schema/rules.js';
import { fieldPosition, type StructNode } from '../../schema/tree.js';
import { readsNumbers, withoutEpochs } from '../../values/read-time.js';
import { fixedOffset } from '../../values/time.js';
import { SlotKind, type Slot } from '../staging/slots.js';
import { copyDate, copyTimestamp } from './iso-times.js';
import { copyDouble, copyInteger } from './json-scalars.js';
import { booleanEnd } from './json-tokens.js';

/** The columns that the cells under one header go to. */
export class CellColumns {
  /** By cell; undefined where the schema has no field. */
  slots: (Slot | undefined)[] = [];
  private keys: readonly string[] = [];
  private unbound: Slot[] = [];
  private readonly isoOnly: boolean;
  /** Under a pattern such as yyyyMMdd, a number can change a new column's type, which the learner must see. */
  private readonly numbersMayBeTimes: boolean;
  private readonly offset: number | undefined;

  constructor(
    private readonly root: Slot,
    private readonly rules: SchemaRules,
  ) {
    this.isoOnly = rules.dateFormat === undefined && rules.timestampFormat === undefined;
    this.numbersMayBeTimes = readsNumbers('timestamp', withoutEpochs(rules));
    this.offset = fixedOffset(rules.timeZone);
  }

  /** Writes NULL for the fields that have no cell. False if rows under this schema cannot be scanned. */
  beginRow(keys: readonly string[]): boolean {
    if (this.root.exploding.length > 0) return false;
    if (keys !== this.keys || keys.length !== this.slots.length) this.bind(keys);
    for (let at = 0; at < this.unbound.length; at++) this.unbound[at]!.writeNull(0);
    return true;
  }

  /** Copies a number, boolean, date or time in its commonest form. Returns the position after it, or -1. */
  copyTyped(slot: Slot, column: ColumnBuffer, bytes: Buffer, at: number): number {
    if (this.numbersMayBeTimes && !slot.node.fixed) return -1;
    switch (slot.kind) {
      case SlotKind.Integer:
        return copyInteger(bytes, at, column);
      case SlotKind.Double:
        return copyDouble(bytes, at, column);
      case SlotKind.Boolean: {
        const end = booleanEnd(bytes, at);
        column.boolean(end - at === 'true'.length);
        return end;
      }
      default:
        if (!this.isoOnly) return -1;
        if (slot.node.kind === 'date') return copyDate(bytes, at, column);
        return slot.node.kind === 'timestamp' ? copyTimestamp(bytes, at, this.offset, column) : -1;
    }
  }

  private bind(keys: readonly string[]): void {
    const { root, rules } = this;
    this.keys = keys;
    this.slots = keys.map((key) => root.children[fieldPosition(root.node as StructNode, key, rules.caseSensitive)]);
    const bound = new Set(this.slots);
    this.unbound = root.children.filter((slot) => !bound.has(slot));
  }
}
