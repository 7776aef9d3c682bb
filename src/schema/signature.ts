/** Tells whether rows that were staged under one tree can stand under another. */
import { scalarTypeOf, type ScalarFlags, type SourceNode } from './tree.js';

/** Whether a flag changes what is written for a value. The compiler asks this of every new flag. */
const CHANGES_ROWS: Record<keyof ScalarFlags, boolean> = {
  fixed: true,
  declared: true,
  partitions: true,
  neverEmpty: true,
  maxLength: true,
  unflattened: false,
  inexact: false,
  whole: false,
  heldNested: false,
  typed: false,
  widenedBy: false,
  declaredAs: false,
};
const ROW_FLAGS = (Object.keys(CHANGES_ROWS) as (keyof ScalarFlags)[]).filter((flag) => CHANGES_ROWS[flag]);

/** Equal for two trees exactly when the same records give the same staged rows under both. */
export function signatureOf(root: SourceNode): string {
  return JSON.stringify(outline(root));
}

function outline(node: SourceNode): unknown[] {
  const common = [node.kind, node.fixed, node.declared];
  switch (node.kind) {
    case 'unknown':
      return common;
    case 'struct':
      return [
        common,
        node.flat,
        node.fields.map((field) => [field.key, field.name, field.dropped, outline(field.node)]),
      ];
    case 'array':
      return [common, node.explode, outline(node.element)];
    case 'map':
      return [common, outline(node.key), outline(node.value)];
    default:
      return [scalarTypeOf(node), ROW_FLAGS.map((flag) => node[flag])];
  }
}
