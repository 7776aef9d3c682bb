/** Makes a stored schema agree with the table, whose columns another engine may have retyped or restored. Pure. */
import { isScalar, sameType, type Column, type DataType } from '../values/types.js';
import { canWiden } from '../values/widening.js';
import { declaredTree } from './hints.js';
import { foldCase } from './names.js';
import type { SchemaRules, Shape } from './rules.js';
import { withFixedTypes, type SchemaState } from './state.js';
import { findField, isScalarNode, nodeOf, scalarTypeOf, type SourceNode } from './tree.js';

export function followingTable(state: SchemaState, columns: Column[], rules: SchemaRules, shape: Shape): SchemaState {
  const types = new Map(columns.map(({ name, type }) => [foldCase(name), type]));
  const root = structuredClone(state.root);
  const declared = declaredTree(root, rules, shape);

  const follow = (node: SourceNode, hint: SourceNode | undefined, path: string[], type: DataType): SourceNode => {
    const below = (child: SourceNode, key: string, inner: DataType): SourceNode =>
      follow(child, childOf(hint, key, rules.caseSensitive), path.slice(1), inner);
    const [key] = path;
    if (key !== undefined) {
      const field = node.kind === 'struct' && findField(node, key, true);
      if (field) field.node = below(field.node, key, type);
      else if (node.kind === 'array') node.element = below(node.element, key, type);
    } else if (node.kind === 'struct' && type.kind === 'struct') {
      const theirs = new Map(type.fields.map((field) => [foldCase(field.name), field.type]));
      for (const field of node.fields) {
        const inner = theirs.get(foldCase(field.name));
        if (inner) field.node = below(field.node, field.key, inner);
      }
    } else if (node.kind === 'array' && type.kind === 'array')
      node.element = below(node.element, 'element', type.element);
    else if (node.kind === 'map' && type.kind === 'map') node.value = below(node.value, 'value', type.value);
    else if (!stays(node, hint, type))
      return { ...nodeOf(type, Boolean(node.declared)), ...(type.kind === 'struct' && { unflattened: true }) };
    return node;
  };
  for (const { path, name } of state.columns) {
    const type = types.get(foldCase(name));
    if (type) follow(root, declared, path, type);
  }
  return { ...state, root: withFixedTypes(root) };
}

/** A hint holds on in a column that another writer has widened, since its values still fit. */
function stays(node: SourceNode, hint: SourceNode | undefined, type: DataType): boolean {
  if (!isScalarNode(node) || !isScalar(type)) return false;
  const own = scalarTypeOf(node);
  const isHinted = hint !== undefined && isScalarNode(hint) && sameType(scalarTypeOf(hint), own);
  return sameType(own, type) || (isHinted && canWiden(own, type));
}

function childOf(node: SourceNode | undefined, key: string, caseSensitive: boolean): SourceNode | undefined {
  if (node?.kind === 'struct') return findField(node, key, caseSensitive)?.node;
  return node?.kind === 'array' ? node.element : node?.kind === 'map' ? node.value : undefined;
}
