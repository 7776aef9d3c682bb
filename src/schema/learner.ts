/** Grows a schema, in place, from the records it is shown. */
import { isNumberText } from '../values/numbers.js';
import { sameType } from '../values/types.js';
import {
  ArrayValue,
  isNested,
  MapValue,
  ObjectValue,
  textOf,
  TextValue,
  TypedValue,
  type Value,
} from '../values/value.js';
import { canWiden, widerTypes } from '../values/widening.js';
import { fitScalar } from './fit-scalar.js';
import { inferScalar, joinScalars } from './infer-scalar.js';
import { widensTypes, type SchemaRules, type Shape } from './rules.js';
import { dropMatcher, spreadsElement } from './shape.js';
import {
  addField,
  countLeaves,
  fieldPosition,
  isScalarNode,
  NOT_SEEN,
  retyped,
  scalarTypeOf,
  winningEntries,
  type ScalarNode,
  type SourceNode,
  type StructNode,
} from './tree.js';
import { asNodeExpects, enriched } from './xml-forms.js';

/** Deeper values are kept as JSON text. Delta's Rust readers give up on a schema of about 40 nested structs. */
const MAX_TYPED_DEPTH = 32;
/** The time that DuckDB takes over a type doubles with each array in an array. */
const MAX_TYPED_ARRAYS = 12;

/** A schema while a batch is read. */
export interface WorkingSchema {
  root: StructNode;
  /** No batch has inferred the schema yet, so new fields are welcome whatever the evolution mode. */
  inferring: boolean;
}

export function welcomesFields(node: SourceNode, inferring: boolean, rules: SchemaRules): boolean {
  return rules.evolution === 'addNewColumns' || widensTypes(rules) || (inferring && !node.declared);
}

export const enum Change {
  None,
  /** Something to remember, which leaves the stored rows as they are. */
  Marks,
  Layout,
}

export class Learner {
  leaves: number;
  private change = Change.None;
  private file = 0;
  private readonly path: string[] = [];
  private readonly isDropped: (path: readonly string[]) => boolean;

  constructor(
    readonly schema: WorkingSchema,
    private readonly rules: SchemaRules,
    private readonly shape: Shape,
    /** Sightings are numbered from here, so that those of several learners can be put in order. */
    public nextOrder: number,
  ) {
    this.leaves = countLeaves(schema.root);
    this.isDropped = dropMatcher(shape);
  }

  observe(record: ObjectValue, file: number): Change {
    this.file = file;
    this.change = Change.None;
    this.observeFields(this.schema.root, record);
    return this.change;
  }

  /** Holds a place, in this order, for each top-level key that is new. It becomes a column with its first value. */
  expect(keys: string[], file: number): Change {
    this.file = file;
    this.change = Change.None;
    const { root } = this.schema;
    for (const key of keys) {
      this.path.push(key);
      const field = root.fields[fieldPosition(root, key, this.rules.caseSensitive)];
      if (!field) this.admit(root, key);
      else if (field.novel?.order === NOT_SEEN) field.novel = this.sighting();
      this.path.pop();
    }
    return this.change;
  }

  /** False when showing this value would change nothing. */
  learnsFrom(node: ScalarNode, value: NonNullable<Value>): boolean {
    return this.nextScalar(node, value) !== node;
  }

  private observeFields(struct: StructNode, object: ObjectValue): void {
    const { caseSensitive } = this.rules;
    const winners = winningEntries(struct, object, caseSensitive);
    object.keys.forEach((key, entry) => {
      const value = object.values[entry]!;
      if (value === null) return;
      this.path.push(key);
      let position = fieldPosition(struct, key, caseSensitive);
      if (position < 0 && this.admit(struct, key)) position = winners.push(object.keys.lastIndexOf(key)) - 1;
      const field = position < 0 ? undefined : struct.fields[position];
      if (field && !field.dropped && winners[position] === entry) {
        if (field.novel?.order === NOT_SEEN) field.novel = this.sighting();
        field.node = this.observeValue(field.node, value, Boolean(struct.flat) && this.shape.flatten);
      }
      this.path.pop();
    });
  }

  private admit(struct: StructNode, key: string): boolean {
    const dropped = this.isDropped(this.path);
    if (!dropped) {
      // The first field of a struct takes over the leaf that the empty struct counted as.
      const cost = struct.fields.some((field) => !field.dropped) ? 1 : 0;
      if (!welcomesFields(struct, this.schema.inferring, this.rules)) return false;
      if (this.leaves + cost > this.rules.maxColumns) return false;
      this.leaves += cost;
    }
    addField(struct, { key, node: { kind: 'unknown' }, novel: this.sighting(), ...(dropped && { dropped }) });
    this.change = Change.Layout;
    return true;
  }

  private sighting(): { order: number; file: number } {
    this.change ||= Change.Marks;
    return { order: this.nextOrder++, file: this.file };
  }

  /** `spread` says whether an object in this place is flattened. */
  private observeValue(known: SourceNode, given: Value, spread: boolean): SourceNode {
    if (given === null) return known;
    const node =
      known.kind === 'unknown' ? this.firstNode(known, given, spread) : this.enrichedBy(known, given, spread);
    const value = asNodeExpects(node, given, this.rules)!;
    if (node.kind === 'struct' && value instanceof ObjectValue) this.observeFields(node, value);
    else if (node.kind === 'array' && value instanceof ArrayValue) {
      node.element = this.observeAll(node.element, value.items, 'element', spreadsElement(node, this.shape));
    } else if (node.kind === 'map' && value instanceof ObjectValue) {
      if (
        value instanceof MapValue &&
        !node.key.fixed &&
        !sameType(node.key, value.keyType) &&
        node.key.kind !== 'string'
      ) {
        node.key = { kind: 'string' };
        this.change = Change.Layout;
      }
      node.value = this.observeAll(node.value, value.values, 'value', false);
    } else if (isScalarNode(node)) {
      const next = this.nextScalar(node, value);
      if (next === node) return node;
      if (!node.vacant && sameType(scalarTypeOf(node), scalarTypeOf(next))) {
        this.change ||= Change.Marks;
        // In place, since the layout in use refers to this node.
        return Object.assign(node, next);
      }
      this.change = Change.Layout;
      return next;
    } else if (node.kind !== 'unknown' && !node.fixed) {
      this.change = Change.Layout;
      this.leaves -= countLeaves(node) - 1;
      return { kind: 'string', heldNested: true };
    }
    return node;
  }

  private enrichedBy(node: SourceNode, value: NonNullable<Value>, flat: boolean): SourceNode {
    if (this.rules.valueTag === undefined || !isNested(value) || !this.mayNest()) return node;
    const form =
      value instanceof ArrayValue
        ? ({ kind: 'array' } as const)
        : ({ kind: 'struct', flat, novel: { order: this.nextOrder++, file: this.file } } as const);
    const richer = enriched(node, form, this.rules);
    if (richer) this.change = Change.Layout;
    return richer ?? node;
  }

  private mayNest(): boolean {
    return (
      this.path.length < MAX_TYPED_DEPTH &&
      this.path.filter((segment) => segment === 'element').length < MAX_TYPED_ARRAYS
    );
  }

  private observeAll(known: SourceNode, values: Value[], segment: string, spread: boolean): SourceNode {
    this.path.push(segment);
    const node = values.reduce((current, value) => this.observeValue(current, value, spread), known);
    this.path.pop();
    return node;
  }

  private firstNode(unknown: SourceNode, value: NonNullable<Value>, spread: boolean): SourceNode {
    if (!welcomesFields(unknown, this.schema.inferring, this.rules)) return unknown;
    this.change = Change.Layout;
    if (isNested(value) && this.mayNest()) {
      if (value instanceof MapValue)
        return { kind: 'map', key: { ...value.keyType, declared: true }, value: { kind: 'unknown' } };
      if (value instanceof ObjectValue && spread) return { kind: 'struct', fields: [], flat: true };
      if (this.rules.inferColumnTypes || this.rules.typedFormat) {
        return value instanceof ObjectValue
          ? { kind: 'struct', fields: [] }
          : { kind: 'array', element: { kind: 'unknown' } };
      }
    }
    return inferScalar(value, this.rules);
  }

  private nextScalar(node: ScalarNode, value: NonNullable<Value>): ScalarNode {
    if (node.kind === 'string' && !node.vacant && (this.rules.valueTag === undefined || !isNested(value))) return node;
    if (node.fixed) return widensTypes(this.rules) ? this.widened(node, value) : node;
    return joinScalars(node, inferScalar(value, this.rules));
  }

  private widened(node: ScalarNode, value: NonNullable<Value>): ScalarNode {
    const fits = (candidate: ScalarNode): boolean => fitScalar(candidate, value, this.rules) !== undefined;
    if (fits(node)) return node;
    const text = isNested(value) ? '' : value instanceof TextValue ? value.reading : textOf(value);
    const number = isNumberText(text) ? text : undefined;
    const own = value instanceof TypedValue && canWiden(node, value.type) ? [value.type] : [];
    const wider = [...own, ...widerTypes(node, number, this.rules.prefersDecimal)]
      .map((type) => retyped(node, type))
      .find(fits);
    return wider ? { ...wider, widenedBy: this.file } : node;
  }
}
