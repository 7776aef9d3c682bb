/** A hint gives a type also to a field that `drop` leaves out. A replay must not add such a field to the table. Pure. */
import type { NamedLeaf } from '../../convert/table-columns.js';
import { foldCase } from '../../schema/names.js';
import type { Shape } from '../../schema/rules.js';
import { isDroppedColumn } from '../../schema/shape/columns.js';
import { dropMatcher } from '../../schema/shape/shape.js';
import { forEachStruct, type Field, type SourceNode, type StructNode } from '../../schema/tree.js';
import type { DataType } from '../../values/types.js';

/** Removes from `root` the dropped fields that the table lacks. `typeInTable` takes a column's name. */
export function removeDroppedFields(
  root: StructNode,
  leaves: NamedLeaf[],
  shape: Shape,
  typeInTable: (column: string) => DataType | undefined,
): void {
  const isDropped = dropMatcher(shape);
  const removed = new Set<Field>();
  const visit = (node: SourceNode, path: string[], type: DataType | undefined): void => {
    if (node.kind === 'array')
      visit(node.element, [...path, 'element'], type?.kind === 'array' ? type.element : undefined);
    if (node.kind === 'map') visit(node.value, [...path, 'value'], type?.kind === 'map' ? type.value : undefined);
    const stored = type?.kind === 'struct' ? type.fields : [];
    for (const field of node.kind === 'struct' ? node.fields : []) {
      const inner = stored.find(({ name }) => foldCase(name) === foldCase(field.name))?.type;
      if (!inner && isDropped([...path, field.key])) removed.add(field);
      else visit(field.node, [...path, field.key], inner);
    }
  };
  for (const { name, path, node, field } of leaves) {
    const type = typeInTable(name);
    if (!type && node === field.node && (isDropped(path) || isDroppedColumn(name, shape))) removed.add(field);
    else visit(node, path, type);
  }
  forEachStruct(root, (struct) => (struct.fields = struct.fields.filter((field) => !removed.has(field))));
}
