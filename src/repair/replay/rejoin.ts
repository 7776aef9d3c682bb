/** Puts a record's stored and rescued values together again, each where it stood. Pure. */
import { textAndAttributes } from '../../schema/decode/xml-forms.js';
import { asEntries, fitsArray } from '../../schema/fit/entries.js';
import { isRounded } from '../../schema/fit/fit-scalar.js';
import { fitVariant } from '../../schema/fit/fit-variant.js';
import { Fitter } from '../../schema/fit/fit.js';
import { withRepeatedKeys } from '../../schema/fit/rescued-data.js';
import type { SchemaRules } from '../../schema/rules.js';
import { fieldPosition, findField, winningEntries, type SourceNode, type StructNode } from '../../schema/tree.js';
import { isNumberText } from '../../values/numbers.js';
import {
  ArrayValue,
  childrenOf,
  EntriesValue,
  isNested,
  ObjectValue,
  textOf,
  TextValue,
  toCompactJson,
  type Value,
} from '../../values/value.js';
import { decodeVariant } from '../../values/variant/decode.js';
import { childOf } from './as-loaded.js';
import type { RescueHistory } from './rescue-history.js';

/** The record with only these values, at their columns' paths. `element` is an array only where the tree says so. */
export function recordOf(
  root: StructNode,
  columns: { path: string[]; value: Value }[],
  entryKeys: string[],
): ObjectValue {
  const put = (node: SourceNode, into: Value, [key, ...rest]: string[], value: Value): Value => {
    if (key === undefined) return value;
    if (node.kind === 'array') {
      const items = [put(node.element, (into as ArrayValue | null)?.items[0] ?? null, rest, value)];
      return node.keyed ? new EntriesValue([entryKeys[node.explode!]!], items) : new ArrayValue(items);
    }
    const object = (into as ObjectValue | null) ?? new ObjectValue();
    if (!object.keys.includes(key)) object.add(key, null);
    const at = object.keys.lastIndexOf(key);
    object.values[at] = put(findField(node as StructNode, key, true)!.node, object.values[at]!, rest, value);
    return object;
  };
  const record = new ObjectValue();
  for (const { path, value } of columns) if (value !== null) put(root, record, path, value);
  return record;
}

export class Rejoiner {
  private readonly path: string[] = [];

  constructor(
    /** The schema that divided the record. */
    private readonly storedRoot: StructNode,
    private readonly history: RescueHistory,
    private readonly rules: SchemaRules,
  ) {}

  join(kept: ObjectValue, rescued: ObjectValue): ObjectValue {
    return this.joinObjects(this.storedRoot, kept, rescued);
  }

  /** Undefined if the rescued value is no part of the kept one, but that of a key which came again. */
  private joinValues(node: SourceNode | undefined, kept: Value, given: Value): Value | undefined {
    const rescued = node ? asEntries(node, given) : given;
    if (rescued === null) return kept;
    if (node && this.wasOverridden(node, rescued)) return undefined;
    const isObject = node?.kind === 'struct' || node?.kind === 'map';
    if (isObject && rescued instanceof ObjectValue && (kept === null || kept instanceof ObjectValue))
      return this.joinObjects(node, kept ?? new ObjectValue(), rescued);
    if (node?.kind === 'array' && fitsArray(node, rescued) && (kept === null || kept instanceof ArrayValue))
      return this.joinArrays(node.element, kept ?? rescued.map(() => null), rescued.items);
    if (node?.kind === 'variant' && isNearestVariant(kept, rescued, this.rules)) return rescued;
    if (kept === null) return rescued;
    const element = node && textAndAttributes(node, rescued, this.rules);
    if (element?.text === null) return withText(element.attributes, kept, this.rules);
    return node?.kind === 'double' && isNearestDouble(kept, element?.text ?? rescued) ? rescued : undefined;
  }

  private joinArrays(element: SourceNode, kept: ArrayValue, rescued: Value[]): Value | undefined {
    if (rescued.length > kept.items.length) return undefined;
    this.path.push('element');
    const items = kept.items.map((item, at) => this.joinValues(element, item, rescued[at] ?? null));
    this.path.pop();
    return items.includes(undefined) ? undefined : kept.map((_, at) => items[at]!);
  }

  /** The rescued entries keep their order, so that those which stay rescued are written as they were. */
  private joinObjects(node: SourceNode, kept: ObjectValue, asRescued: ObjectValue): ObjectValue {
    const { caseSensitive } = this.rules;
    const struct = node.kind === 'struct' ? node : undefined;
    const rescued = withRepeatedKeys(asRescued, (key) => !!struct && fieldPosition(struct, key, true) >= 0);
    const winners = struct && winningEntries(struct, rescued, caseSensitive);
    const others = new Map(kept.keys.map((key, at) => [key, kept.values[at]!]));
    const joined = new ObjectValue();
    rescued.keys.forEach((key, entry) => {
      const value = rescued.values[entry]!;
      const position = struct ? fieldPosition(struct, key, caseSensitive) : -1;
      if ((position < 0 ? rescued.keys.lastIndexOf(key) : winners![position]) !== entry) return joined.add(key, value);

      const ownKey = struct?.fields[position]?.key ?? key;
      const own = others.get(ownKey) ?? null;
      others.delete(ownKey);
      this.path.push(struct ? ownKey : 'value');
      const whole = this.joinValues(childOf(node, key, this.rules), own, value);
      this.path.pop();
      joined.add(key, whole ?? value);
      if (whole === undefined) joined.add(ownKey, own);
    });
    for (const [key, value] of others) joined.add(key, value);
    return joined;
  }

  /** A value of a repeated key looks like a misfit. But a misfit has no part that the stored schema would have taken. */
  private wasOverridden(node: SourceNode, value: NonNullable<Value>): boolean {
    if (!this.history.has(this.path, 'repeated key')) return false;
    if (this.history.hasOnly(this.path, 'repeated key')) return true;
    const root: StructNode = { kind: 'struct', fields: [{ key: '', name: '', node }] };
    const { rescued } = new Fitter({ root, inferring: false }, this.rules, () => undefined).fit(
      new ObjectValue([''], [value]),
    );
    return countValues(rescued) < countValues(value) || rescued === null;
  }
}

/** The XML element whose text went to a column, and whose attributes were rescued. */
function withText({ keys, values }: ObjectValue, text: Value, { valueTag }: SchemaRules): ObjectValue {
  return new ObjectValue([...keys, valueTag!], [...values, text]);
}

/** A DOUBLE column keeps the nearest number to one whose digits are rescued. */
function isNearestDouble(kept: NonNullable<Value>, exact: NonNullable<Value>): boolean {
  if (isNested(kept) || isNested(exact) || !isRounded({ kind: 'double' }, exact)) return false;
  const [near, digits] = [kept, exact].map((value) => (value instanceof TextValue ? value.reading : textOf(value)));
  return isNumberText(near!) && Number(near) === Number(digits);
}

/** A VARIANT column keeps the nearest thing to a value that is rescued whole. */
function isNearestVariant(kept: Value, exact: NonNullable<Value>, rules: SchemaRules): boolean {
  const nearest = fitVariant(exact, rules);
  return nearest?.isExact === false && toCompactJson(decodeVariant(nearest)) === toCompactJson(kept);
}

export function countValues(value: Value): number {
  if (!isNested(value)) return value === null ? 0 : 1;
  return childrenOf(value).reduce<number>((sum, child) => sum + countValues(child), 0);
}
