/** Where the table already has a column, made by another pipeline or engine, its type wins over ours. */
import { ConfigError } from '../errors.js';
import { formatPath, formatType, isScalar, sameType, type DataType } from '../values/types.js';
import { canWiden } from '../values/widening.js';
import { foldCase } from './names.js';
import { isScalarNode, nodeOf, retyped, scalarTypeOf, type Field, type ScalarNode, type SourceNode } from './tree.js';

export function adoptType(node: SourceNode, type: DataType, path: string[]): SourceNode {
  if (node.kind === 'struct' && type.kind === 'struct') {
    const theirs = new Map(type.fields.map((field) => [foldCase(field.name), field]));
    for (const field of node.fields) {
      const existing = theirs.get(foldCase(field.name));
      if (!existing || field.dropped) continue;
      field.name = existing.name;
      field.node = adoptType(field.node, existing.type, [...path, field.key]);
    }
  } else if (node.kind === 'array' && type.kind === 'array') {
    node.element = adoptType(node.element, type.element, [...path, 'element']);
  } else if (node.kind === 'map' && type.kind === 'map') {
    node.key = adoptType(node.key, type.key, [...path, 'key']) as ScalarNode;
    node.value = adoptType(node.value, type.value, [...path, 'value']);
  } else if (!isScalarNode(node) || !isScalar(type) || !sameType(scalarTypeOf(node), type)) {
    if (isScalarNode(node) && isScalar(type)) {
      if (node.widenedBy !== undefined && canWiden(type, node)) return node;
      if (node.fixed && canWiden(node, type))
        return { ...retyped(node, type), ...(node.declared && { declaredAs: node.declaredAs ?? scalarTypeOf(node) }) };
    }
    if (node.declared) {
      throw new ConfigError(
        `The table already stores ${formatPath(path)} as ${formatType(type)}, which is not the declared type. ` +
          'Declare that type, or give the field another column with transform.rename.',
      );
    }
    return { ...nodeOf(type, false), ...(node.unflattened && { unflattened: true }) };
  }
  return node;
}

/** Adds the table's nested fields that the source has never sent, and takes the table's order. Changes `node` in place. */
export function withAllFields(node: SourceNode, type: DataType): SourceNode {
  if (node.kind === 'array' && type.kind === 'array') node.element = withAllFields(node.element, type.element);
  else if (node.kind === 'map' && type.kind === 'map') node.value = withAllFields(node.value, type.value);
  else if (node.kind === 'struct' && type.kind === 'struct') {
    const ours = new Map(node.fields.map((field) => [foldCase(field.name), field]));
    const theirs = type.fields.map(({ name, type: inner }): Field => {
      const field = ours.get(foldCase(name));
      return field
        ? { ...field, node: withAllFields(field.node, inner) }
        : { key: name, name, node: nodeOf(inner, false) };
    });
    const listed = new Set(theirs.map(({ name }) => foldCase(name)));
    node.fields = [...theirs, ...node.fields.filter(({ name }) => !listed.has(foldCase(name)))];
  }
  return node;
}

/** Notes on the node's strings the lengths that the table's type allows them. */
export function flagLengths(node: SourceNode, type: DataType): void {
  if (node.kind === 'string' && type.kind === 'string') {
    if (type.maxLength !== undefined) Object.assign(node, { maxLength: type.maxLength, fixed: true });
  } else if (node.kind === 'array' && type.kind === 'array') flagLengths(node.element, type.element);
  else if (node.kind === 'map' && type.kind === 'map') {
    flagLengths(node.key, type.key);
    flagLengths(node.value, type.value);
  } else if (node.kind === 'struct' && type.kind === 'struct') {
    const theirs = new Map(type.fields.map((field) => [foldCase(field.name), field.type]));
    for (const { name, node: child } of node.fields) {
      const existing = theirs.get(foldCase(name));
      if (existing) flagLengths(child, existing);
    }
  }
}
