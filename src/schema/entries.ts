/** An object that is exploded by key is an array to the schema, with one element for each entry. */
import { ArrayValue, EntriesValue, ObjectValue, RefusedValue, type Value } from '../values/value.js';
import type { ArrayNode, SourceNode } from './tree.js';

/** Any other value, and any value in another place, comes back as it is. */
export function asEntries(node: SourceNode, value: Value): Value {
  if (node.kind !== 'array' || !node.keyed || !(value instanceof ObjectValue)) return value;
  // Half a surrogate pair has no form in UTF-8, so only the rescued data can keep such a key.
  const items = value.values.map((item, at) =>
    value.keys[at]!.isWellFormed() ? item : new RefusedValue(item, 'type mismatch'),
  );
  return new EntriesValue(value.keys, items);
}

/** An empty array also stands for an empty object, which is how PHP and Lua write one. */
export function fitsArray(node: ArrayNode, value: Value): value is ArrayValue {
  return value instanceof ArrayValue && (!node.keyed || value instanceof EntriesValue || value.items.length === 0);
}
