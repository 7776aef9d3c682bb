/** The schema on the source's side: a tree that mirrors the records, before flattening and renaming. Plain data. */
import type { DataType, ScalarType } from '../values/types.js';
import type { ObjectValue } from '../values/value.js';
import { foldCase, freeName, safeName } from './names.js';

interface Flags {
  /** The type is fixed, by an earlier batch or by the config. A value that does not fit it is rescued. */
  fixed?: boolean;
  /** A hint or `schema` gave the type, so text such as "12" may fit it. */
  declared?: boolean;
  /** An object in this place is not flattened, since the table already had a column for it. */
  unflattened?: boolean;
}

export interface ScalarFlags extends Flags {
  /** It has met an integer that a double cannot hold. */
  inexact?: boolean;
  /** The most digits that an inferred decimal has met before the point. */
  whole?: number;
  /** It is JSON text because of a nested value. */
  heldNested?: boolean;
  /** Its type is one that a file declared. */
  typed?: boolean;
  /** Its hint's type, where the table has a wider one. This is the one to store, so that the hint goes on agreeing. */
  declaredAs?: ScalarType;
  /** The position in the batch of the file that widened it. */
  widenedBy?: number;
  /** It partitions the table. So it never widens, and takes only values that Delta's log can hold as text. */
  partitions?: boolean;
  /** It is text or bytes and partitions the table, so each value must be checked: Delta reads an empty one as null. */
  neverEmpty?: boolean;
  /** The table has it as VARCHAR(n) or CHAR(n). */
  maxLength?: number;
}

export type ScalarNode = ScalarType & ScalarFlags;

export interface StructNode extends Flags {
  kind: 'struct';
  fields: Field[];
  /** Its fields become columns of their own. */
  flat?: boolean;
}

export interface ArrayNode extends Flags {
  kind: 'array';
  element: SourceNode;
  /** Its position in `Shape.explode`, if it is exploded. */
  explode?: number;
  /** In the source it is an object, whose entries are the elements. Only when it is exploded. */
  keyed?: boolean;
  /** Its keys partition the table, and Delta reads an empty partition value as null. */
  keyPartitions?: boolean;
}

export interface MapNode extends Flags {
  kind: 'map';
  key: ScalarNode;
  value: SourceNode;
}

/** A place where only vacant values have been seen: null, `[]` and `{}`. */
export interface UnknownNode extends Flags {
  kind: 'unknown';
}

export type SourceNode = ScalarNode | StructNode | ArrayNode | MapNode | UnknownNode;

/** Where a batch first met a field. */
export interface Sighting {
  /** Smaller for a field that was met earlier. */
  order: number;
  /** The file's position in the batch. */
  file?: number;
}

export interface Field {
  /** The source's spelling. */
  key: string;
  /** Its name inside a struct column. */
  name: string;
  node: SourceNode;
  /** `transform.drop` names its path, or else its column, whose name then stays taken. */
  dropped?: boolean | 'by column';
  /** Set on a field that no earlier batch stored. */
  firstSeen?: Sighting;
}

/** The order of a field that the config names and no record has shown yet. */
export const NOT_SEEN = Number.MAX_SAFE_INTEGER;

export function isUnseen({ firstSeen }: Field): boolean {
  return firstSeen?.order === NOT_SEEN;
}

export function isScalarNode(node: SourceNode): node is ScalarNode {
  return node.kind !== 'struct' && node.kind !== 'array' && node.kind !== 'map' && node.kind !== 'unknown';
}

interface FieldIndex {
  fields: Field[];
  byKey: Map<string, number>;
  byFoldedKey: Map<string, number>;
  foldedNames: Set<string>;
}

const indexes = new WeakMap<StructNode, FieldIndex>();

/** Follows appends to `fields`. To reorder or remove fields, assign a new array. */
function indexOf(struct: StructNode): FieldIndex {
  let index = indexes.get(struct);
  if (index?.fields !== struct.fields) {
    index = { fields: struct.fields, byKey: new Map(), byFoldedKey: new Map(), foldedNames: new Set() };
    indexes.set(struct, index);
  }
  for (let at = index.byKey.size; at < struct.fields.length; at++) {
    const { key, name } = struct.fields[at]!;
    index.byKey.set(key, at);
    if (!index.byFoldedKey.has(foldCase(key))) index.byFoldedKey.set(foldCase(key), at);
    index.foldedNames.add(foldCase(name));
  }
  return index;
}

/** The position of the field that takes this key, or -1. */
export function fieldPosition(struct: StructNode, key: string, caseSensitive: boolean): number {
  const index = indexOf(struct);
  return index.byKey.get(key) ?? (caseSensitive ? -1 : (index.byFoldedKey.get(foldCase(key)) ?? -1));
}

export function findField(struct: StructNode, key: string, caseSensitive: boolean): Field | undefined {
  return struct.fields[fieldPosition(struct, key, caseSensitive)];
}

export function addField(struct: StructNode, field: Omit<Field, 'name'>): Field {
  const { foldedNames } = indexOf(struct);
  const added = { ...field, name: freeName(safeName(field.key), (name) => foldedNames.has(name)) };
  struct.fields.push(added);
  return added;
}

/** For each field, the position of the object's entry that it takes, or -1: the last, unless an earlier one has the field's own spelling. */
export function winningEntries(struct: StructNode, object: ObjectValue, caseSensitive: boolean): number[] {
  const winners = new Array<number>(struct.fields.length).fill(-1);
  object.keys.forEach((key, entry) => {
    const position = fieldPosition(struct, key, caseSensitive);
    if (position < 0) return;
    const own = struct.fields[position]!.key;
    const rival = winners[position]!;
    if (rival < 0 || key === own || object.keys[rival] !== own) winners[position] = entry;
  });
  return winners;
}

/** The column type that stores the node; undefined while nothing in it has a type. */
export function typeOf(node: SourceNode): DataType | undefined {
  switch (node.kind) {
    case 'unknown':
      return undefined;
    case 'struct': {
      const fields = node.fields.flatMap((field) => {
        const type = field.dropped ? undefined : typeOf(field.node);
        return type ? [{ name: field.name, type }] : [];
      });
      return fields.length > 0 ? { kind: 'struct', fields } : undefined;
    }
    case 'array': {
      const element = typeOf(node.element);
      return element && { kind: 'array', element };
    }
    case 'map': {
      const value = typeOf(node.value);
      return value && { kind: 'map', key: scalarTypeOf(node.key), value };
    }
    default:
      return scalarTypeOf(node);
  }
}

export function scalarTypeOf(node: ScalarNode): ScalarType {
  return node.kind === 'decimal'
    ? { kind: 'decimal', precision: node.precision, scale: node.scale }
    : { kind: node.kind };
}

export function retyped({ fixed, declared }: ScalarNode, type: ScalarType): ScalarNode {
  return { ...type, fixed, declared };
}

/** Flags the node of a partition column. A new column of numbers or dates needs no flag, since it cannot widen yet. */
export function flagPartition(node: SourceNode): void {
  if (node.kind === 'string' || node.kind === 'binary') node.neverEmpty = true;
  if (isScalarNode(node) && (node.fixed || node.neverEmpty || node.kind === 'timestamp')) node.partitions = true;
}

/** A fixed node for a type that the config or the table dictates. */
export function nodeOf(type: DataType, declared: boolean): SourceNode {
  const flags = declared ? { fixed: true, declared } : { fixed: true };
  switch (type.kind) {
    case 'struct': {
      const struct: StructNode = { kind: 'struct', fields: [], ...flags };
      for (const field of type.fields) {
        addField(struct, { key: field.name, node: nodeOf(field.type, declared), firstSeen: { order: NOT_SEEN } });
      }
      return struct;
    }
    case 'array':
      return { kind: 'array', element: nodeOf(type.element, declared), ...flags };
    case 'map':
      // A key is always text in JSON, so it must be allowed to fit as text.
      return { kind: 'map', key: nodeOf(type.key, true) as ScalarNode, value: nodeOf(type.value, declared), ...flags };
    default:
      return { ...type, ...flags };
  }
}

/** Calls `visit` on every struct, parents first, with the struct's source path. */
export function forEachStruct(
  node: SourceNode,
  visit: (struct: StructNode, path: string[]) => void,
  path: string[] = [],
): void {
  if (node.kind === 'array') forEachStruct(node.element, visit, [...path, 'element']);
  else if (node.kind === 'map') forEachStruct(node.value, visit, [...path, 'value']);
  else if (node.kind === 'struct') {
    visit(node, path);
    for (const field of node.fields) forEachStruct(field.node, visit, [...path, field.key]);
  }
}

/** What `maxColumns` counts: the leaves of the tree, inside arrays too. */
export function countLeaves(node: SourceNode): number {
  if (node.kind === 'array') return countLeaves(node.element);
  if (node.kind === 'map') return countLeaves(node.value);
  if (node.kind !== 'struct') return 1;
  return Math.max(
    1,
    node.fields.reduce((sum, field) => sum + (field.dropped ? 0 : countLeaves(field.node)), 0),
  );
}
