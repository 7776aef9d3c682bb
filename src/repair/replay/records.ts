/** Puts a record together again from its columns and its rescued values. Pure. */
import { isRounded } from '../../schema/fit-scalar.js';
import { foldCase } from '../../schema/names.js';
import { findField, type SourceNode } from '../../schema/tree.js';
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import {
  ArrayValue,
  childrenOf,
  isNested,
  ObjectValue,
  textOf,
  TextValue,
  TypedValue,
  type ScalarValue,
  type Value,
} from '../../values/value.js';

/** The value at the place of its column. `element` is an array only where the tree says so. */
export function atPath(node: SourceNode, path: string[], value: Value): Value {
  const [key, ...rest] = path;
  if (key === undefined) return value;
  if (node.kind === 'array') return new ArrayValue([atPath(node.element, rest, value)]);
  const child = node.kind === 'struct' ? findField(node, key, true)?.node : undefined;
  return new ObjectValue([key], [atPath(child ?? { kind: 'unknown' }, rest, value)]);
}

/** Fills the gaps of `kept` from `extra`. Where both have a value, the extra one goes first, so that it is rescued again. */
export function merged(kept: Value, extra: Value, caseSensitive: boolean): Value | undefined {
  if (kept === null || extra === null) return kept ?? extra;
  if (isNearestDouble(kept, extra)) return extra;
  if (kept instanceof ArrayValue && extra instanceof ArrayValue && extra.items.length <= kept.items.length) {
    const items = kept.items.map((item, at) => merged(item, extra.items[at] ?? null, caseSensitive));
    return items.includes(undefined) ? undefined : new ArrayValue(items as Value[]);
  }
  if (!(kept instanceof ObjectValue && extra instanceof ObjectValue)) return undefined;
  const joined = new ObjectValue([...kept.keys], [...kept.values]);
  const first = new ObjectValue();
  extra.keys.forEach((key, entry) => {
    const exact = kept.keys.indexOf(key);
    // Another spelling may only add to a nested value; a map's keys differ by case.
    const at =
      exact >= 0 || caseSensitive
        ? exact
        : kept.keys.findIndex((other, place) => foldCase(other) === foldCase(key) && isNested(kept.values[place]!));
    const value = at < 0 ? undefined : merged(joined.values[at]!, extra.values[entry]!, caseSensitive);
    if (value === undefined) first.add(key, extra.values[entry]!);
    else joined.values[at] = value;
  });
  return new ObjectValue([...first.keys, ...joined.keys], [...first.values, ...joined.values]);
}

/** A DOUBLE column keeps the nearest number to one whose digits are rescued. */
function isNearestDouble(kept: Value, exact: NonNullable<Value>): boolean {
  if (!(kept instanceof TypedValue && kept.type.kind === 'double') || !isRounded({ kind: 'double' }, exact))
    return false;
  return Number(exact instanceof TextValue ? exact.reading : textOf(exact as ScalarValue)) === Number(kept.text);
}

/** Makes a cell of the text that a field of the record has. */
export type CellReader = (text: string, key: string) => TextValue;

/** Opens JSON text where a nested type is now wanted. With `readCell`, text counts as a CSV cell does. */
export function reread(
  node: SourceNode,
  value: Value,
  readCell: CellReader | undefined,
  caseSensitive: boolean,
  field: string = '',
): Value {
  const text =
    typeof value === 'string'
      ? value
      : value instanceof TypedValue && value.type.kind === 'string'
        ? value.text
        : undefined;
  if (text !== undefined) {
    const parsed = ['struct', 'array', 'map'].includes(node.kind) ? parseDocuments(text) : [];
    const only = parsed instanceof JsonProblem || parsed.length !== 1 ? null : parsed[0]!;
    if (isNested(only) && (node.kind === 'array') === only instanceof ArrayValue)
      return reread(node, only, readCell, caseSensitive);
    return readCell?.(text, field) ?? text;
  }
  if (node.kind === 'array' && value instanceof ArrayValue)
    return new ArrayValue(value.items.map((item) => reread(node.element, item, readCell, caseSensitive)));
  if (!(value instanceof ObjectValue) || (node.kind !== 'struct' && node.kind !== 'map')) return value;
  const values = value.keys.map((key, at) => {
    const child = node.kind === 'map' ? node.value : findField(node, key, caseSensitive)?.node;
    return child ? reread(child, value.values[at]!, readCell, caseSensitive, key) : value.values[at]!;
  });
  return new ObjectValue(value.keys, values);
}

export function countValues(value: Value): number {
  if (!isNested(value)) return value === null ? 0 : 1;
  return childrenOf(value).reduce<number>((sum, child) => sum + countValues(child), 0);
}
