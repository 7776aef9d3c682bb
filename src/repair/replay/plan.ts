/** Works out what today's hints change in the stored schema. Pure. */
import type { NamedLeaf } from '../../convert/table-columns.js';
import { ConfigError } from '../../errors.js';
import { adoptType, flagLengths, withAllFields } from '../../schema/adopt.js';
import { storedUnopened } from '../../schema/decode/open-json.js';
import { flagPartitionKeys } from '../../schema/fit/entries.js';
import { applyHints } from '../../schema/hints.js';
import { foldCase } from '../../schema/names.js';
import type { SchemaRules, Shape } from '../../schema/rules.js';
import { extendColumnMap, leavesOf, pathKey } from '../../schema/shape/columns.js';
import { applyShape } from '../../schema/shape/shape.js';
import { withFixedTypes, type MappedColumn, type SchemaState } from '../../schema/state.js';
import { flagPartition, type StructNode } from '../../schema/tree.js';
import { formatPath, formatType, sameType, type Column } from '../../values/types.js';
import { removeDroppedFields } from './dropped-fields.js';

export interface ColumnChange {
  column: string;
  sourcePath: string;
  /** Null for a column that is new, and for one that goes. */
  from: string | null;
  to: string | null;
}

export interface ReplayPlan {
  storedRoot: StructNode;
  root: StructNode;
  state: SchemaState;
  before: NamedLeaf[];
  after: NamedLeaf[];
  /** The whole table's, afterwards. */
  columns: Column[];
  changes: ColumnChange[];
}

export function planReplay(
  stored: SchemaState,
  rules: SchemaRules,
  given: Shape,
  table: { columns: Column[]; partitionColumns: string[] },
  /** The root of an earlier plan, once it has learned from the rows. */
  learned?: StructNode,
): ReplayPlan {
  // What `drop` now leaves out is still in the old rows, and must stay there.
  const shape = { ...given, drop: [] };
  const inTable = (name: string): Column | undefined =>
    table.columns.find((column) => foldCase(column.name) === foldCase(name));
  const named = (root: StructNode, map: MappedColumn[]): NamedLeaf[] =>
    leavesOf(root, shape).flatMap((leaf) => {
      const name = map.find(({ path }) => pathKey(path) === pathKey(leaf.path))?.name;
      return name === undefined ? [] : [{ ...leaf, name: inTable(name)?.name ?? name }];
    });

  const oldRoot = structuredClone(stored.root);
  applyShape(oldRoot, shape, rules.caseSensitive);
  if (named(oldRoot, stored.columns).length < stored.columns.length)
    throw new ConfigError(
      'replay applies hints, not a changed flatten or explode. Undo that change, or run `landfall reset` to empty the table and load it anew.',
    );
  // As in a load, a type that another writer has given a column holds.
  const adoptTableType = (leaf: NamedLeaf): void => {
    const theirs = inTable(leaf.name);
    if (theirs) leaf.replace(withAllFields(adoptType(leaf.node, theirs.type, leaf.path), theirs.type));
  };
  const removeDropped = (tree: StructNode, map: MappedColumn[]): void =>
    removeDroppedFields(tree, named(tree, map), given, (name) => inTable(name)?.type);
  removeDropped(oldRoot, stored.columns);
  named(oldRoot, stored.columns).forEach(adoptTableType);
  const before = named(oldRoot, stored.columns).filter(({ name }) => inTable(name));

  const root = learned ?? withFixedTypes(oldRoot);
  if (!learned) {
    for (const { forget } of storedUnopened(root, stored, { rules, shape })) forget();
    applyHints(root, rules, shape, { retype: true });
  }
  applyShape(root, shape, rules.caseSensitive);
  for (const tree of [oldRoot, root]) flagPartitionKeys(tree, shape, table.partitionColumns);
  removeDropped(root, columnMapOf(root, stored, rules, shape));
  const map = columnMapOf(root, stored, rules, shape);
  const isNew = ({ name }: NamedLeaf): boolean => !before.some((leaf) => leaf.name === name);
  named(root, map).filter(isNew).forEach(adoptTableType);
  const after = named(root, map);
  for (const { name, node } of after) {
    if (table.partitionColumns.includes(name)) flagPartition(node);
    const theirs = inTable(name)?.type;
    if (theirs) flagLengths(node, theirs);
  }

  for (const { name, type } of [...before, ...after.filter(isNew)]) {
    if (!sameType(type, inTable(name)?.type ?? type)) {
      throw new ConfigError(
        `Another writer has made or changed the column ${name}, so replay cannot rewrite it. Replay with that writer's config.`,
      );
    }
  }
  const changes = changesOf(before, after);
  const gone = changes.filter(({ to }) => to === null).map(({ column }) => column);
  const partition = gone.find((name) => table.partitionColumns.includes(name));
  if (partition)
    throw new ConfigError(
      `The hints would take away ${partition}, which partitions the table. Remove that hint, or run \`landfall reset\` to empty the table and load it anew.`,
    );
  const added: Column[] = [
    ...after,
    ...(rules.rescuedDataColumn ? [{ name: rules.rescuedDataColumn, type: { kind: 'string' } as const }] : []),
  ];
  const columns = [
    ...table.columns
      .filter(({ name }) => !gone.includes(name))
      .map((column) => after.find(({ name }) => name === column.name) ?? column),
    ...added.filter(({ name }) => !inTable(name)),
  ].map(({ name, type }) => ({ name, type }));
  return {
    storedRoot: oldRoot,
    root,
    state: { ...stored, root: withFixedTypes(root), columns: map, opened: shape.parse },
    before,
    after,
    columns,
    changes,
  };
}

/** The stored entries whose leaves are still there, and one for each new leaf. */
function columnMapOf(root: StructNode, stored: SchemaState, rules: SchemaRules, shape: Shape): MappedColumn[] {
  const leaves = leavesOf(root, shape);
  const paths = new Set(leaves.map(({ path }) => pathKey(path)));
  return extendColumnMap(
    stored.columns.filter(({ path }) => paths.has(pathKey(path))),
    leaves,
    rules,
    shape,
  );
}

function changesOf(before: NamedLeaf[], after: NamedLeaf[]): ColumnChange[] {
  const typeIn = (leaves: NamedLeaf[], column: string): string | null => {
    const leaf = leaves.find(({ name }) => name === column);
    return leaf ? formatType(leaf.type) : null;
  };
  const all = [...after, ...before.filter(({ name }) => typeIn(after, name) === null)];
  const changes = all.map(({ name, path }) => ({
    column: name,
    sourcePath: formatPath(path),
    from: typeIn(before, name),
    to: typeIn(after, name),
  }));
  return changes.filter(({ from, to }) => from !== to);
}
