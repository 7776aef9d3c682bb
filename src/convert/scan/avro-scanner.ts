/** The fast path for Avro: decodes a record by its schema straight into the columns. It writes what the fit rules would, or gives up. */
import { isUtf8 } from 'node:buffer';
import { Damage, type Cursor } from '../../formats/avro/cursor.js';
import type { AvroScalar } from '../../formats/avro/scalars.js';
import type { AvroRecord, AvroType } from '../../formats/avro/schema.js';
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { fitScalar, isRounded } from '../../schema/fit/fit-scalar.js';
import type { Learner } from '../../schema/infer/learner.js';
import type { SchemaRules } from '../../schema/rules.js';
import { fieldPosition, type MapNode, type ScalarNode, type StructNode } from '../../schema/tree.js';
import { SlotKind, type Slot } from '../staging/slots.js';

/** Moves one value into its slot. False gives up. */
type Step = (cursor: Cursor, repetition: number) => boolean;
type Copy = (cursor: Cursor, column: ColumnBuffer) => boolean;

const GIVE_UP = -1;
const giveUp: Step = () => false;

export class AvroScanner {
  private schema: AvroType | undefined;
  private step: Step = giveUp;

  constructor(
    private readonly root: Slot,
    private readonly learner: Learner,
    private readonly rules: SchemaRules,
  ) {}

  /** Returns how many output rows the record makes. After -1 the columns may hold a part of it. */
  scan(schema: AvroType, cursor: Cursor): number {
    if (schema !== this.schema)
      this.step = (this.schema = schema).kind === 'record' ? this.stepFor(schema, this.root) : giveUp;
    try {
      return this.step(cursor, 0) ? this.root.rows : GIVE_UP;
    } catch (error) {
      // The reader meets it again, and says where.
      if (error instanceof Damage) return GIVE_UP;
      throw error;
    }
  }

  /** It follows the slots, and so ends also where a type holds itself. */
  private stepFor(type: AvroType, slot: Slot | undefined): Step {
    switch (type.kind) {
      case 'null':
        return (_, repetition) => (slot?.writeNull(repetition), true);
      case 'union': {
        const steps = type.branches.map((branch) => (branch.member ? giveUp : this.stepFor(branch.type, slot)));
        return (cursor, repetition) => cursor.oneOf(steps, 'a union')(cursor, repetition);
      }
      case 'scalar':
        if (slot?.kind === SlotKind.Dropped) return (cursor) => Boolean(type.read(cursor));
        return slot?.isScalar ? this.scalar(type, slot) : giveUp;
      case 'record':
        return slot?.kind === SlotKind.Struct ? this.record(type, slot) : giveUp;
      case 'array':
        return slot?.kind === SlotKind.Array && !slot.entryKeys ? this.entries(type.element, slot) : giveUp;
      case 'map': {
        const key = slot?.kind === SlotKind.Map ? (slot.node as MapNode).key : undefined;
        return key?.kind === 'string' && key.maxLength === undefined ? this.entries(type.value, slot!) : giveUp;
      }
    }
  }

  private record({ keys, types }: AvroRecord, slot: Slot): Step {
    const fields = keys.map(
      (key) => slot.children[fieldPosition(slot.node as StructNode, key, this.rules.caseSensitive)],
    );
    const present = fields.filter((field) => field !== undefined);
    const bound = new Set(present);
    if (bound.size < present.length || keys.length === 0) return giveUp;
    const steps = types.map((type, at) => this.stepFor(type, fields[at]));
    const missing = slot.children.filter((child) => !bound.has(child));
    const { exploding } = slot;
    return (cursor, repetition) => {
      for (let at = 0; at < steps.length; at++) if (!steps[at]!(cursor, repetition)) return false;
      for (let at = 0; at < missing.length; at++) missing[at]!.writeNull(repetition);
      slot.rows = 1;
      for (let at = 0; at < exploding.length; at++) slot.rows *= exploding[at]!.rows;
      return true;
    };
  }

  /** Of an array or a map. */
  private entries(type: AvroType, slot: Slot): Step {
    const element = slot.children[0]!;
    const step = this.stepFor(type, element);
    const { column } = slot;
    const hasRows = element.exploding.length > 0 || element.explode >= 0;
    return (cursor, repetition) => {
      let left = cursor.runLength();
      if (left === 0) return (slot.writeNull(repetition, slot.definition), true);
      const keys = slot.kind === SlotKind.Map ? new Set<string>() : undefined;
      slot.rows = 0;
      for (let position = 0; left > 0; left = left - 1 || cursor.runLength(), repetition = slot.repetition) {
        const start = cursor.position;
        column?.entry(repetition, slot.definition + 1);
        if (keys) {
          const key = cursor.string();
          if (keys.has(key)) return false;
          keys.add(key);
          column!.cell(key);
        } else column?.int64(position++);
        // Elements that take no bytes could be of any number, which the reader limits.
        if (!step(cursor, repetition) || cursor.position === start) return false;
        slot.rows += hasRows ? element.rows : 1;
      }
      return true;
    };
  }

  private scalar(type: AvroScalar, slot: Slot): Step {
    const node = slot.node as ScalarNode;
    const column = slot.column!;
    const isChecked = node.partitions || node.neverEmpty || node.maxLength !== undefined;
    const copy = node.kind === type.type.kind && !isChecked ? copyOf(type) : undefined;
    return (cursor, repetition) => {
      column.entry(repetition, slot.definition);
      const start = cursor.position;
      if (copy?.(cursor, column)) return true;
      cursor.position = start;
      const value = type.read(cursor);
      const cell =
        this.learner.learnsFrom(node, value) || isRounded(node, value) ? undefined : fitScalar(node, value, this.rules);
      if (cell !== undefined) column.cell(cell);
      return cell !== undefined;
    };
  }
}

/** For a column of the value's own type. It gives false, having written nothing, where the full rules must decide. */
function copyOf({ type, plain }: AvroScalar): Copy | undefined {
  if (plain === undefined) return undefined;
  switch (type.kind) {
    case 'boolean':
      return (cursor, column) => (column.boolean(cursor.boolean()), true);
    case 'integer':
      return (cursor, column) => (column.int32(cursor.int()), true);
    case 'float':
      return (cursor, column) => (column.cell(cursor.float()), true);
    case 'double':
      return (cursor, column) => (column.double(cursor.double()), true);
    case 'string':
    case 'binary':
      return type.kind === 'string' ? copyText : (cursor, column) => (column.cell(cursor.bytes()), true);
    default: {
      const unit = plain === true ? 1 : plain;
      return (cursor, column) => {
        const value = cursor.long();
        return typeof value === 'number' && Number.isSafeInteger(value * unit) && (column.int64(value * unit), true);
      };
    }
  }
}

function copyText(cursor: Cursor, column: ColumnBuffer): boolean {
  const start = cursor.skip(Number(cursor.long()));
  const { buffer, position: end } = cursor;
  let bits = 0;
  for (let at = start; at < end; at++) bits |= buffer[at]!;
  if (bits >= 0x80 && !isUtf8(buffer.subarray(start, end))) return false;
  column.copy(buffer, start, end);
  return true;
}
