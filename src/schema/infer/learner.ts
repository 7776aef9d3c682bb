/** Grows a schema, in place, from the records it is shown. */
import { isNumberText } from '../../values/numbers.js';
import { sameType } from '../../values/types.js';
import {
  ArrayValue,
  childrenOf,
  isNested,
  MapValue,
  ObjectValue,
  RefusedValue,
  textOf,
  TextValue,
  TypedValue,
  type Value,
} from '../../values/value.js';
import { canWiden, widerTypes } from '../../values/widening.js';
import type { ColumnMark } from '../decode/decimal-marks.js';
import { asNodeExpects } from '../decode/xml-forms.js';
import { asEntries, fitsArray } from '../fit/entries.js';
import { fitScalar } from '../fit/fit-scalar.js';
import { addsColumns, typesNestedValues, widensTypes, type SchemaRules, type Shape } from '../rules.js';
import { dropMatcher, spreadsElement } from '../shape/shape.js';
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
  type Sighting,
  type SourceNode,
  type StructNode,
} from '../tree.js';
import { inferScalar, joinScalars } from './infer-scalar.js';
import { joinNodes } from './join.js';

/** Deeper values are kept as JSON text. Delta's Rust readers give up on a schema of about 40 nested structs. */
const MAX_TYPED_DEPTH = 32;
/** The time that DuckDB takes over a type doubles with each array in an array. */
const MAX_TYPED_ARRAYS = 12;

/** A schema while a batch is read. */
export interface WorkingSchema {
  root: StructNode;
  /** No batch has inferred the schema yet, so new fields are welcome whatever the evolution mode. */
  inferring: boolean;
  /** As the stored state has them. */
  lastFolderKeys?: string[] | undefined;
  decimalMarks?: ColumnMark[] | undefined;
}

/** The names of a table's columns. `isNamed` is false where the file gives none. */
export interface Header {
  keys: string[];
  isNamed: boolean[];
}

export function welcomesFields(node: SourceNode, inferring: boolean, rules: SchemaRules): boolean {
  return addsColumns(rules) || (inferring && !node.declared);
}

export const enum Change {
  None,
  /** Only flags changed, so the rows that are staged still stand. */
  Flags,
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

  /**
   * Notes the names of a header in their order. Each becomes a column with its first value, or at once where every
   * column is text. A name that Landfall made up for a blank one always waits for a value.
   */
  expect({ keys, isNamed }: Header, file: number): Change {
    this.file = file;
    this.change = Change.None;
    const { root } = this.schema;
    keys.forEach((key, at) => {
      this.path.push(key);
      const position = fieldPosition(root, key, this.rules.caseSensitive);
      const field = position < 0 && this.admit(root, key) ? root.fields.at(-1) : root.fields[position];
      if (field?.firstSeen?.order === NOT_SEEN) field.firstSeen = this.sighting();
      if (field?.node.kind === 'unknown' && isNamed[at] && !this.rules.inferColumnTypes)
        field.node = this.observeValue(field.node, '', false);
      this.path.pop();
    });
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
      // A new field is the struct's last, and takes the last entry of this key.
      if (position < 0 && this.admit(struct, key)) position = winners.push(object.keys.lastIndexOf(key)) - 1;
      const field = position < 0 ? undefined : struct.fields[position];
      if (field && !field.dropped && winners[position] === entry) {
        if (field.firstSeen?.order === NOT_SEEN) field.firstSeen = this.sighting();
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
    addField(struct, { key, node: { kind: 'unknown' }, firstSeen: this.sighting(), ...(dropped && { dropped }) });
    this.change = Change.Layout;
    return true;
  }

  private sighting(): Sighting {
    this.change ||= Change.Flags;
    return { order: this.nextOrder++, file: this.file };
  }

  /** `spread` says whether an object in this place is flattened. */
  private observeValue(known: SourceNode, given: Value, spread: boolean): SourceNode {
    if (given === null || this.showsNoType(asEntries(known, given), spread)) return known;
    const node = this.hasFormOf(known, given) ? known : this.joinedWith(known, given, spread);
    const value = asNodeExpects(node, given, this.rules)!;
    if (isScalarNode(node)) return this.observeScalar(node, value);
    if (node.kind === 'struct' && value instanceof ObjectValue) this.observeFields(node, value);
    else if (node.kind === 'array' && fitsArray(node, value))
      node.element = this.observeAll(node.element, value.items, 'element', spreadsElement(node, this.shape));
    else if (node.kind === 'map' && value instanceof ObjectValue)
      node.value = this.observeAll(node.value, value.values, 'value', false);
    return node;
  }

  /**
   * True for a refused value, for `[]` and `{}`, and for what would be taken apart into nothing but those and null. In XML an empty element is
   * null, so anything nested shows a form.
   */
  private showsNoType(value: Value, spread: boolean): boolean {
    if (!isNested(value) || this.rules.valueTag !== undefined) return value === null || value instanceof RefusedValue;
    const children = childrenOf(value);
    if (!typesNestedValues(this.rules) && !(spread && value instanceof ObjectValue)) return children.length === 0;
    return children.every((child) => this.showsNoType(child, spread && this.shape.flatten));
  }

  /** Whether the node stays a struct, array, map or scalar as it is. What is inside it may still change. */
  private hasFormOf(node: SourceNode, given: NonNullable<Value>): boolean {
    if (node.kind === 'unknown') return !welcomesFields(node, this.schema.inferring, this.rules);
    if (node.fixed) return true;
    const value = asNodeExpects(node, given, this.rules);
    if (node.kind === 'array') return value instanceof ArrayValue;
    if (node.kind === 'map' && value instanceof MapValue)
      return node.key.kind === 'string' || sameType(node.key, value.keyType);
    if (node.kind === 'struct' || node.kind === 'map') return value instanceof ObjectValue;
    // Only XML turns a scalar into something nested.
    return !isNested(value) || this.rules.valueTag === undefined || (Boolean(node.heldNested) && !this.mayList(value));
  }

  private mayList(value: Value): boolean {
    return value instanceof ArrayValue && this.rules.inferColumnTypes && this.mayNest();
  }

  private joinedWith(known: SourceNode, value: NonNullable<Value>, spread: boolean): SourceNode {
    const leavesBefore = countLeaves(known);
    const node = joinNodes(known, this.nodeFor(value, spread), this.rules, this.sighting());
    this.leaves += countLeaves(node) - leavesBefore;
    this.change = Change.Layout;
    return node;
  }

  private observeScalar(node: ScalarNode, value: NonNullable<Value>): ScalarNode {
    const next = this.nextScalar(node, value);
    if (next === node) return node;
    if (sameType(scalarTypeOf(node), scalarTypeOf(next))) {
      this.change ||= Change.Flags;
      // In place, since the layout in use refers to this node.
      return Object.assign(node, next);
    }
    this.change = Change.Layout;
    return next;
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

  /** The node that this value alone would get, with nothing inside it yet. */
  private nodeFor(value: NonNullable<Value>, spread: boolean): SourceNode {
    if (isNested(value) && this.mayNest()) {
      if (value instanceof MapValue)
        return { kind: 'map', key: { ...value.keyType, declared: true }, value: { kind: 'unknown' } };
      if (value instanceof ObjectValue && spread) return { kind: 'struct', fields: [], flat: true };
      if (typesNestedValues(this.rules)) {
        return value instanceof ObjectValue
          ? { kind: 'struct', fields: [] }
          : { kind: 'array', element: { kind: 'unknown' } };
      }
    }
    return inferScalar(value, this.rules);
  }

  private nextScalar(node: ScalarNode, value: NonNullable<Value>): ScalarNode {
    if (node.kind === 'string' && (this.rules.valueTag === undefined || !isNested(value))) return node;
    if (node.fixed) return widensTypes(this.rules) && !node.partitions ? this.widened(node, value) : node;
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
