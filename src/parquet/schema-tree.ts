/** A footer's schema as a tree, to look at and to edit. */
import { DETAILS, ELEMENT, FILE, CHUNK, GROUP } from './format.js';
import type { ThriftFields } from './thrift-fields.js';

export interface SchemaNode {
  element: ThriftFields;
  children: SchemaNode[];
}

export function schemaTreeOf(footer: ThriftFields): SchemaNode {
  const elements = footer.structs(FILE.schema).values();
  const next = (): SchemaNode => {
    const { value: element } = elements.next();
    if (!element) throw new RangeError('its schema is incomplete');
    const children: SchemaNode[] = [];
    for (let left = element.integer(ELEMENT.children) ?? 0; left > 0; left--) children.push(next());
    return { element, children };
  };
  return next();
}

export function nameOf({ element }: SchemaNode): string {
  return element.text(ELEMENT.name) ?? '';
}

/** The node and all below it, in the footer's order. */
export function nodesWithin(node: SchemaNode): SchemaNode[] {
  return [node, ...node.children.flatMap(nodesWithin)];
}

/** For each column, the nodes from below the root down to its leaf. */
export function leafPaths({ children }: SchemaNode): SchemaNode[][] {
  return children.flatMap((child) =>
    child.children.length === 0 ? [[child]] : leafPaths(child).map((path) => [child, ...path]),
  );
}

/** Puts an edited tree back. Each column chunk repeats the names of its path. */
export function setSchemaTree(footer: ThriftFields, root: SchemaNode): void {
  footer.setStructs(
    FILE.schema,
    nodesWithin(root).map(({ element }) => element),
  );
  const paths = leafPaths(root).map((path) => path.map(nameOf));
  const groups = footer.structs(FILE.rowGroups);
  for (const group of groups) {
    const chunks = group.structs(GROUP.chunks);
    for (const [at, chunk] of chunks.entries()) {
      const details = chunk.struct(CHUNK.details)!;
      details.setTexts(DETAILS.path, paths[at]!);
      chunk.setStruct(CHUNK.details, details);
    }
    group.setStructs(GROUP.chunks, chunks);
  }
  footer.setStructs(FILE.rowGroups, groups);
}
