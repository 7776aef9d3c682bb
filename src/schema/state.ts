/** The schema that one batch leaves for the next. Stored in the checkpoint and in manifests, which carry the format's version. */
import type { StoredMark } from './decode/decimal-marks.js';
import { scalarTypeOf, type SourceNode, type StructNode } from './tree.js';

export interface MappedColumn {
  /** Source keys, with `element` after an exploded array. */
  path: string[];
  /** Its name after flattening and before `rename`. */
  flattened: string;
  name: string;
  /** How its numbers are written, for a column of text cells. */
  decimalMark?: StoredMark;
}

export interface SchemaState {
  root: StructNode;
  /** A load only adds to them. */
  columns: MappedColumn[];
  /** Some batch had records to infer from. */
  inferred: boolean;
  /**
   * The folder keys, in lower case, whose column holds the last of several folders with that key. Format 1 read every
   * repeated key so, and its states lack this list.
   */
  lastFolderKeys?: string[];
  /** What `transform.parse` named when the rows were loaded. */
  opened?: string[][] | undefined;
  /** The config's paths and names that have matched a field, though it may have no column. */
  matched?: string[] | undefined;
  /** The last batch ran without `inferColumnTypes`. */
  isUntyped?: true | undefined;
  /** For a table with column mapping: the pipeline's name for each field that it has written, by physical path. */
  knownNames?: Record<string, string>;
}

/** The tree to store: every type fixed, without the fields that have none yet and without the flags of one batch. */
export function withFixedTypes(root: StructNode): StructNode {
  return (fixedNode(root) as StructNode | undefined) ?? { kind: 'struct', fields: [], fixed: true };
}

function fixedNode(node: SourceNode): SourceNode | undefined {
  const flags = node.declared ? { fixed: true, declared: true } : { fixed: true };
  switch (node.kind) {
    case 'unknown':
      return undefined;
    case 'struct': {
      const fields = node.fields.flatMap(({ key, name, node: child }) => {
        const fixed = fixedNode(child);
        return fixed ? [{ key, name, node: fixed }] : [];
      });
      const struct: StructNode = { kind: 'struct', fields, ...flags, ...(node.unflattened && { unflattened: true }) };
      return fields.length > 0 ? struct : undefined;
    }
    case 'array': {
      const element = fixedNode(node.element);
      return element && { kind: 'array', element, ...flags };
    }
    case 'map': {
      const value = fixedNode(node.value);
      return value && { kind: 'map', key: { ...scalarTypeOf(node.key), fixed: true, declared: true }, value, ...flags };
    }
    default:
      return { ...(node.declaredAs ?? scalarTypeOf(node)), ...flags };
  }
}
