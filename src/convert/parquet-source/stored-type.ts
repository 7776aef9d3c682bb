import { duckType } from '../../engine/sql.js';
import { isScalarNode, scalarTypeOf, type SourceNode } from '../../schema/tree.js';
import type { FileType } from './file-types.js';

/** A stored column is read like a Parquet source's, but under the source's keys. */
export function storedType(node: SourceNode): FileType {
  if (node.kind === 'struct')
    return {
      kind: 'struct',
      fields: node.fields.map(({ key, name, node: child }) => ({ key, duckName: name, type: storedType(child) })),
    };
  if (node.kind === 'array') return { kind: 'array', element: storedType(node.element) };
  if (node.kind === 'map') return { kind: 'map', key: storedType(node.key), value: storedType(node.value) };
  const type = isScalarNode(node) ? scalarTypeOf(node) : ({ kind: 'string' } as const);
  return {
    kind: 'scalar',
    type,
    duck: duckType(type),
    leaf: { path: [], int96: false, utcNanos: false, wideScale: undefined },
  };
}
