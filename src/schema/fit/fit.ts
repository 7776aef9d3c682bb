/** Divides a record into what its columns take and what must be rescued. */
import type { Cell } from '../../values/types.js';
import {
  EntriesValue,
  isVacant,
  MapValue,
  ObjectValue,
  RefusedValue,
  TypedValue,
  type ArrayValue,
  type Value,
} from '../../values/value.js';
import { asNodeExpects, textAndAttributes } from '../decode/xml-forms.js';
import { welcomesFields, type WorkingSchema } from '../infer/learner.js';
import type { SchemaRules } from '../rules.js';
import type { Drops } from '../shape/drops.js';
import {
  fieldPosition,
  isScalarNode,
  typeOf,
  winningEntries,
  type ArrayNode,
  type MapNode,
  type ScalarNode,
  type SourceNode,
  type StructNode,
} from '../tree.js';
import { fitsArray, takesKey } from './entries.js';
import { fitScalar, isRounded, misfitOf } from './fit-scalar.js';
import { fitVariant } from './fit-variant.js';
import { withDistinctKeys, withElement } from './rescued-data.js';

/** A struct is a list by field position, an array a list of elements, a map or the entries of an object a list of keys and values in turn, and a variant its two parts. */
export type Fitted = null | Cell | Fitted[];

export type RescueReason =
  | 'type mismatch'
  | 'rounded'
  | 'new field'
  | 'repeated key'
  | 'too many columns'
  | 'surplus cell'
  | 'attribute'
  | 'too long'
  | 'inexact variant'
  | 'not JSON'
  | 'bad type wrapper';

/** `path` is only valid during the call. */
export type RescueListener = (path: readonly string[], reason: RescueReason, value: NonNullable<Value>) => void;

/** A typed file says whether its keys are text or bytes. */
function keyOf(map: ObjectValue, text: string): string | TypedValue {
  return map instanceof MapValue && /^(?:string|binary)$/.test(map.keyType.kind)
    ? new TypedValue(map.keyType, text)
    : text;
}

export class Fitter {
  private readonly path: string[] = [];
  /** What the last call of `fitValue` could not place; null when it placed everything. */
  private leftOver: Value = null;

  constructor(
    private readonly schema: WorkingSchema,
    private readonly rules: SchemaRules,
    private readonly onRescue: RescueListener,
    /** Without it, what is rescued stays whole. */
    private readonly drops?: Drops,
  ) {}

  fit(record: ObjectValue): { cells: Fitted; rescued: ObjectValue | null } {
    const cells = this.fitStruct(this.schema.root, record);
    return { cells, rescued: this.leftOver as ObjectValue | null };
  }

  private fitValue(node: SourceNode, given: Value): Fitted {
    const value = asNodeExpects(node, given, this.rules);
    this.leftOver = null;
    if (value === null) return null;
    if (value instanceof RefusedValue) {
      this.onRescue(this.path, value.reason, value);
      this.leftOver = value;
      return null;
    }
    if (node.kind === 'struct' && value instanceof ObjectValue) return this.fitStruct(node, value);
    if (node.kind === 'array' && fitsArray(node, value)) return this.fitArray(node, value);
    if (node.kind === 'map' && value instanceof ObjectValue) return this.fitMap(node, value);
    if (node.kind === 'variant') return this.fitVariant(value);
    const element = textAndAttributes(node, value, this.rules);
    if (element) return this.fitElement(node, value, element.text, element.attributes);
    const untyped = node.kind === 'unknown';
    if (untyped && isVacant(value)) return null;
    const cell = isScalarNode(node) ? fitScalar(node, value, this.rules) : undefined;
    if (cell !== undefined && !isRounded(node as ScalarNode, value)) return cell;
    this.rescue(value, untyped ? 'new field' : cell === undefined ? misfitOf(node, value) : 'rounded');
    return cell ?? null;
  }

  /** If the text must be rescued too, it stays with its attributes. */
  private fitElement(node: SourceNode, whole: NonNullable<Value>, text: Value, attributes: ObjectValue): Fitted {
    const cell = this.fitValue(node, text);
    if (this.leftOver !== null) this.leftOver = this.drops?.without(whole, this.path) ?? whole;
    else if (attributes.keys.length > 0) this.rescue(attributes, 'attribute');
    return cell;
  }

  private rescue(given: NonNullable<Value>, reason: RescueReason): void {
    const value = this.drops?.without(given, this.path) ?? given;
    this.leftOver = value !== given && isVacant(value) ? null : value;
    if (this.leftOver !== null) this.onRescue(this.path, reason, value);
  }

  private fitVariant(value: NonNullable<Value>): Fitted {
    const variant = fitVariant(value, this.rules);
    if (!variant?.isExact) {
      this.onRescue(this.path, variant ? 'inexact variant' : 'too long', value);
      this.leftOver = value;
    }
    return variant ? [variant.metadata, variant.value] : null;
  }

  private fitStruct(struct: StructNode, object: ObjectValue): Fitted {
    const cells = new Array<Fitted>(struct.fields.length).fill(null);
    const winners = winningEntries(struct, object, this.rules.caseSensitive);
    let rescued: ObjectValue | null = null;
    for (let entry = 0; entry < object.keys.length; entry++) {
      const key = object.keys[entry]!;
      const value = object.values[entry]!;
      const position = fieldPosition(struct, key, this.rules.caseSensitive);
      const field = struct.fields[position];
      if (value === null || (field ? field.dropped : isVacant(value))) continue;
      this.path.push(field?.key ?? key);
      if (field && winners[position] === entry) cells[position] = this.fitValue(field.node, value);
      else if (!field && this.drops?.names(this.path, value)) this.leftOver = null;
      else this.rescue(value, field ? 'repeated key' : this.whyNoColumn(struct));
      this.path.pop();
      if (this.leftOver !== null) (rescued ??= new ObjectValue()).add(key, this.leftOver);
    }
    this.leftOver = rescued && withDistinctKeys(rescued);
    return cells;
  }

  private whyNoColumn(struct: StructNode): RescueReason {
    return welcomesFields(struct, this.schema.inferring, this.rules) ? 'too many columns' : 'new field';
  }

  private fitArray(array: ArrayNode, value: ArrayValue): Fitted {
    let rescued: ArrayValue | null = null;
    let entries: ObjectValue | null = null;
    this.path.push('element');
    const cells = value.items.map((item, position) => {
      const cell = this.fitValue(array.element, item);
      if (this.leftOver === null) return cell;
      if (value instanceof EntriesValue) (entries ??= new ObjectValue()).add(value.keys[position]!, this.leftOver);
      else rescued = withElement(rescued, position, this.leftOver);
      return cell;
    });
    this.path.pop();
    this.leftOver = entries ?? rescued;
    if (!(value instanceof EntriesValue)) return cells;
    return cells.flatMap((cell, at) => [takesKey(array, value.keys[at]!) ? value.keys[at]! : null, cell]);
  }

  private fitMap(map: MapNode, object: ObjectValue): Fitted {
    // Until its values have a type a map has no column, and its keys would be lost.
    const hasColumn = typeOf(map) !== undefined;
    const keys = object.keys.map((text) => {
      const key = keyOf(object, text);
      return hasColumn && !isRounded(map.key, key) ? fitScalar(map.key, key, this.rules) : undefined;
    });
    const lastEntries = new Map(keys.map((key, entry) => [String(key), entry]));
    const cells: Fitted[] = [];
    let rescued: ObjectValue | null = null;
    for (const [entry, key] of keys.entries()) {
      const value = object.values[entry]!;
      this.path.push(key === undefined ? 'key' : 'value');
      if (key !== undefined && lastEntries.get(String(key)) === entry) cells.push(key, this.fitValue(map.value, value));
      else {
        if (key === undefined) this.onRescue(this.path, 'type mismatch', object.keys[entry]!);
        else if (value !== null) this.onRescue(this.path, 'repeated key', value);
        this.leftOver = value;
      }
      this.path.pop();
      if (this.leftOver !== null || key === undefined)
        (rescued ??= new ObjectValue()).add(object.keys[entry]!, this.leftOver);
    }
    this.leftOver = rescued && withDistinctKeys(rescued);
    return cells;
  }
}
