/** Cuts a record into one record per output row, so that each row rescues only its own values. */
import { ArrayValue, EntriesValue, ObjectValue, type Value } from '../../values/value.js';
import { asNodeExpects } from '../decode/xml-forms.js';
import { fitsArray } from '../fit/entries.js';
import type { SchemaRules, Shape } from '../rules.js';
import { winningEntries, type ArrayNode, type SourceNode, type StructNode } from '../tree.js';

export interface Row<T extends Value = Value> {
  /** Each exploded array in it has at most one element. */
  value: T;
  /** That element's position in its array, by explode. */
  positions: number[];
}

export class Exploder {
  constructor(
    private readonly shape: Shape,
    private readonly rules: SchemaRules,
  ) {}

  /** `offsets` are the positions at which the record's arrays start, when it is a slice of a longer one. */
  rows(root: StructNode, record: ObjectValue, offsets: readonly number[]): Iterable<Row<ObjectValue>> {
    return this.split(root, record, offsets) as Iterable<Row<ObjectValue>>;
  }

  private *split(node: SourceNode, given: Value, offsets: readonly number[]): Generator<Row> {
    const value = asNodeExpects(node, given, this.rules);
    if (node.kind === 'array' && node.explode !== undefined && fitsArray(node, value) && value.items.length > 0) {
      yield* this.splitArray(node, node.explode, value, offsets);
    } else if (node.kind === 'struct' && value instanceof ObjectValue) {
      const winners = winningEntries(node, value, this.rules.caseSensitive);
      const branches = node.fields.flatMap((field, at) =>
        !field.dropped && explodes(field.node) ? [{ node: field.node, entry: winners[at]! }] : [],
      );
      yield* this.cross(branches, { value, positions: [] }, offsets);
    } else {
      // A value of the wrong kind keeps its row, or there would be nowhere to rescue it.
      const empty = value === null || (node.kind === 'array' && fitsArray(node, value));
      if (!empty || keepsEmpty(node, this.shape)) yield { value, positions: [] };
    }
  }

  private *splitArray(node: ArrayNode, explode: number, array: ArrayValue, offsets: readonly number[]): Generator<Row> {
    for (const [position, item] of array.items.entries()) {
      for (const row of this.split(node.element, item, offsets)) {
        const positions = [...row.positions];
        positions[explode] = (offsets[explode] ?? 0) + position;
        const only =
          array instanceof EntriesValue
            ? new EntriesValue([array.keys[position]!], [row.value])
            : new ArrayValue([row.value]);
        yield { value: only, positions };
      }
    }
  }

  private *cross(
    branches: { node: SourceNode; entry: number }[],
    parent: Row<ObjectValue>,
    offsets: readonly number[],
  ): Generator<Row> {
    const [branch, ...rest] = branches;
    if (!branch) return yield parent;
    const { keys, values } = parent.value;
    for (const row of this.split(branch.node, values[branch.entry] ?? null, offsets)) {
      const value = branch.entry < 0 ? parent.value : new ObjectValue(keys, values.with(branch.entry, row.value));
      const positions = this.shape.explode.map((_, at) => row.positions[at] ?? parent.positions[at]!);
      yield* this.cross(rest, { value, positions }, offsets);
    }
  }
}

/** Whether the node is an exploded array or has one inside. */
export function explodes(node: SourceNode): boolean {
  if (node.kind === 'array') return node.explode !== undefined;
  return (
    node.kind === 'struct' && Boolean(node.flat) && node.fields.some((field) => !field.dropped && explodes(field.node))
  );
}

/** Whether a row survives when the node's value is null or empty. */
export function keepsEmpty(node: SourceNode, shape: Shape): boolean {
  if (node.kind === 'array' && node.explode !== undefined)
    return shape.explode[node.explode]!.outer && keepsEmpty(node.element, shape);
  return node.kind !== 'struct' || node.fields.every((field) => field.dropped || keepsEmpty(field.node, shape));
}
