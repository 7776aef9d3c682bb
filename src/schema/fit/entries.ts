/** An object that is exploded by key is an array to the schema, with one element for each entry. */
import { ArrayValue, EntriesValue, ObjectValue, RefusedValue, type Value } from '../../values/value.js';
import { foldCase } from '../names.js';
import type { Shape } from '../rules.js';
import type { ArrayNode, SourceNode } from '../tree.js';

/** Any other value, and any value in another place, comes back as it is. */
export function asEntries(node: SourceNode, value: Value): Value {
  if (node.kind !== 'array' || !node.keyed || !(value instanceof ObjectValue)) return value;
  const items = value.values.map((item, at) =>
    takesKey(node, value.keys[at]!) ? item : new RefusedValue(item, 'type mismatch'),
  );
  return new EntriesValue(value.keys, items);
}

/** An empty array also stands for an empty object, which is how PHP and Lua write one. */
export function fitsArray(node: ArrayNode, value: Value): value is ArrayValue {
  return value instanceof ArrayValue && (!node.keyed || value instanceof EntriesValue || value.items.length === 0);
}

/** Only the rescued data can keep the others. Half a surrogate pair has no form in UTF-8. */
export function takesKey({ keyPartitions }: ArrayNode, key: string): boolean {
  return key.isWellFormed() && !(keyPartitions && key === '');
}

/** Changes the tree in place. */
export function flagPartitionKeys(node: SourceNode, shape: Shape, partitionBy: string[]): void {
  if (node.kind === 'struct') for (const field of node.fields) flagPartitionKeys(field.node, shape, partitionBy);
  if (node.kind !== 'array' || node.explode === undefined) return;
  const { key } = shape.explode[node.explode]!;
  if (key !== undefined && partitionBy.some((name) => foldCase(name) === foldCase(key))) node.keyPartitions = true;
  flagPartitionKeys(node.element, shape, partitionBy);
}
