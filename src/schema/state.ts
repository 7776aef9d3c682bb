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
  /** Entries are only ever added. */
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

/** The tree to store: every type settled, without the fields that have none yet and without the marks of one batch. */
export function settle(root: StructNode): StructNode {
  return (settleNode(root) as StructNode | undefined) ?? { kind: 'struct', fields: [], fixed: true };
}

function settleNode(node: SourceNode): SourceNode | undefined {
  const marks = node.declared ? { fixed: true, declared: true } : { fixed: true };
  switch (node.kind) {
    case 'unknown':
      return undefined;
    case 'struct': {
      const fields = node.fields.flatMap(({ key, name, node: child }) => {
        const settled = settleNode(child);
        return settled ? [{ key, name, node: settled }] : [];
      });
      const struct: StructNode = { kind: 'struct', fields, ...marks, ...(node.unflattened && { unflattened: true }) };
      return fields.length > 0 ? struct : undefined;
    }
    case 'array': {
      const element = settleNode(node.element);
      return element && { kind: 'array', element, ...marks };
    }
    case 'map': {
      const value = settleNode(node.value);
      return value && { kind: 'map', key: { ...scalarTypeOf(node.key), fixed: true, declared: true }, value, ...marks };
    }
    default:
      return { ...scalarTypeOf(node), ...marks };
  }
}
