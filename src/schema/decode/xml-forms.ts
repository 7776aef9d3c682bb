/**
 * In XML one field can come in several forms. An element that may repeat looks like a single value when it occurs once,
 * and an element that may have attributes looks like plain text when it has none. The richer form takes the plainer.
 */
import { ArrayValue, isNested, ObjectValue, RefusedValue, TextValue, type Value } from '../../values/value.js';
import { asEntries } from '../fit/entries.js';
import type { SchemaRules } from '../rules.js';
import { addField, forEachStruct, isScalarNode, type Sighting, type SourceNode, type StructNode } from '../tree.js';

/** The value in the form that the node has. */
export function asNodeExpects(node: SourceNode, value: Value, { valueTag }: Pick<SchemaRules, 'valueTag'>): Value {
  if (node.kind === 'array' && node.keyed) return asEntries(node, value);
  if (valueTag === undefined || value === null || value instanceof RefusedValue) return value;
  if (node.kind === 'array' && !(value instanceof ArrayValue)) return new ArrayValue([value]);
  if (node.kind === 'boolean' && node.declared && value instanceof TextValue && /^[01]$/.test(value.reading))
    return new TextValue(value.text, String(value.reading === '1'));
  return node.kind === 'struct' && !isNested(value) ? new ObjectValue([valueTag], [value]) : value;
}

/**
 * The parts of an element that has attributes and no children, if the node takes its text alone. A STRING that nobody
 * declared takes the whole element as JSON, like anything nested.
 */
export function textAndAttributes(
  node: SourceNode,
  value: Value,
  { valueTag, attributePrefix }: Pick<SchemaRules, 'valueTag' | 'attributePrefix'>,
): { text: Value; attributes: ObjectValue } | undefined {
  if (attributePrefix === undefined || !(value instanceof ObjectValue) || !isScalarNode(node)) return undefined;
  if (node.kind === 'variant' || (node.kind === 'string' && !node.declared)) return undefined;
  let text: Value = null;
  const attributes = new ObjectValue();
  for (const [at, key] of value.keys.entries()) {
    const part = value.values[at]!;
    if (isNested(part) || (key !== valueTag && !key.startsWith(attributePrefix))) return undefined;
    if (key === valueTag) text = part;
    else if (part !== null) attributes.add(key, part);
  }
  // Without a prefix, children look like attributes. Only text beside them makes it the likelier reading.
  return attributePrefix === '' && text === null ? undefined : { text, attributes };
}

/** What a new column's node becomes on meeting the richer form `kind`; undefined if that is a conflict. */
export function enriched(
  node: SourceNode,
  richer: { kind: 'array' } | { kind: 'struct'; flat?: boolean; firstSeen: Sighting },
  { valueTag, inferColumnTypes }: SchemaRules,
): SourceNode | undefined {
  if (valueTag === undefined || node.fixed || node.kind === richer.kind || node.kind === 'unknown') return undefined;
  if (richer.kind === 'array') return inferColumnTypes ? { kind: 'array', element: unflattened(node) } : undefined;
  if (!isScalarNode(node) || node.heldNested || !(inferColumnTypes || richer.flat)) return undefined;
  const struct: StructNode = richer.flat ? { kind: 'struct', fields: [], flat: true } : { kind: 'struct', fields: [] };
  addField(struct, { key: valueTag, node, firstSeen: richer.firstSeen });
  return struct;
}

function unflattened(node: SourceNode): SourceNode {
  forEachStruct(node, (struct) => delete struct.flat);
  return node;
}
