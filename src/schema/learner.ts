/** Grows a schema, in place, from the records it is shown. */
import { fitScalar } from './fit-scalar.js';
import { inferScalar, joinScalars } from './infer-scalar.js';
import { isNumberText } from './numbers.js';
import { widensTypes, type SchemaRules, type Shape } from './rules.js';
import { dropMatcher, spreadsElement } from './shape.js';
import {
  addField,
  countLeaves,
  findField,
  isScalarNode,
  NOT_SEEN,
  retyped,
  scalarTypeOf,
  winningEntries,
  type ScalarNode,
  type SourceNode,
  type StructNode,
} from './tree.js';
import { sameType } from './types.js';
import { ArrayValue, isNested, Numeral, ObjectValue, type Value } from './values.js';
import { widerTypes } from './widening.js';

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

  /** False when showing this value would change nothing. */
  learnsFrom(node: ScalarNode, value: NonNullable<Value>): boolean {
    return this.nextScalar(node, value) !== node;
  }

  private observeFields(struct: StructNode, object: ObjectValue): void {
    const { caseSensitive } = this.rules;
    const winners = new Set(winningEntries(struct, object, caseSensitive));
    object.keys.forEach((key, entry) => {
      const value = object.values[entry]!;
      if (value === null) return;
      this.path.push(key);
      let field = findField(struct, key, caseSensitive);
      if (!field && this.admit(struct, key)) {
        field = struct.fields.at(-1)!;
        winners.add(object.keys.lastIndexOf(key));
      }
      if (field && !field.dropped && winners.has(entry)) {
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
  private observeValue(known: SourceNode, value: Value, spread: boolean): SourceNode {
    if (value === null) return known;
    const node = known.kind === 'unknown' ? this.firstNode(known, value, spread) : known;
    if (node.kind === 'struct' && value instanceof ObjectValue) this.observeFields(node, value);
    else if (node.kind === 'array' && value instanceof ArrayValue) {
      node.element = this.observeAll(node.element, value.items, 'element', spreadsElement(node, this.shape));
    } else if (node.kind === 'map' && value instanceof ObjectValue) {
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
      return { kind: 'string' };
    }
    return node;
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
    const arrays = this.path.filter((segment) => segment === 'element').length;
    if (isNested(value) && this.path.length < MAX_TYPED_DEPTH && arrays < MAX_TYPED_ARRAYS) {
      if (value instanceof ObjectValue && spread) return { kind: 'struct', fields: [], flat: true };
      if (this.rules.inferColumnTypes) {
        return value instanceof ObjectValue
          ? { kind: 'struct', fields: [] }
          : { kind: 'array', element: { kind: 'unknown' } };
      }
    }
    return inferScalar(value, this.rules);
  }

  private nextScalar(node: ScalarNode, value: NonNullable<Value>): ScalarNode {
    if (node.kind === 'string' && !node.vacant) return node;
    if (node.fixed) return widensTypes(this.rules) ? this.widened(node, value) : node;
    return joinScalars(node, inferScalar(value, this.rules));
  }

  private widened(node: ScalarNode, value: NonNullable<Value>): ScalarNode {
    const fits = (candidate: ScalarNode): boolean => fitScalar(candidate, value, this.rules) !== undefined;
    if (fits(node)) return node;
    const text = value instanceof Numeral ? value.text : value;
    const number = typeof text === 'string' && isNumberText(text) ? text : undefined;
    const wider = widerTypes(node, number, this.rules.prefersDecimal)
      .map((type) => retyped(node, type))
      .find(fits);
    return wider ? { ...wider, widenedBy: this.file } : node;
  }
}
