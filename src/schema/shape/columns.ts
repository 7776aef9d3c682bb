/** From the source tree to the table's columns: flattened names, collisions, `rename` and `drop`. */
import { ConfigError } from '../../errors.js';
import { formatPath, type DataType } from '../../values/types.js';
import { foldCase, freeName } from '../names.js';
import { FAILED_CHECKS, listsFailedChecks, type SchemaRules, type Shape } from '../rules.js';
import type { MappedColumn } from '../state.js';
import { typeOf, type Field, type SourceNode, type StructNode } from '../tree.js';
import { ColumnNamer } from './column-namer.js';

/** A place in the tree that becomes one column. */
export interface Leaf {
  path: string[];
  /** The innermost field on the path. */
  field: Field;
  node: SourceNode;
  type: DataType;
  /** Its flattened name, if no other leaf wants that too. */
  wanted: string;
  dropped: boolean;
  replace(node: SourceNode): void;
}

/** `isWhole` may make a leaf of a struct that is flattened. */
export function leavesOf(
  root: StructNode,
  shape: Shape,
  isWhole?: (struct: StructNode, path: string[]) => boolean,
): Leaf[] {
  const leaves: Leaf[] = [];
  const namer = new ColumnNamer(shape);
  const visit = (node: SourceNode, place: Omit<Leaf, 'node' | 'type' | 'wanted'>): void => {
    if (node.kind === 'struct' && node.flat && !isWhole?.(node, place.path))
      visitFields(node, place.path, place.dropped);
    else if (node.kind === 'array' && node.explode !== undefined) {
      const replace = (element: SourceNode): void => void (node.element = element);
      visit(node.element, { ...place, path: [...place.path, 'element'], replace });
    } else {
      const type = typeOf(node);
      if (type) leaves.push({ ...place, node, type, wanted: namer.flattened(place.path) });
    }
  };
  const visitFields = (struct: StructNode, path: string[], dropped: boolean): void => {
    for (const field of struct.fields) {
      const replace = (node: SourceNode): void => void (field.node = node);
      visit(field.node, { path: [...path, field.key], field, dropped: dropped || Boolean(field.dropped), replace });
    }
  };
  visitFields(root, [], false);
  return leaves;
}

/** The columns that Landfall adds itself. A source field of the same name gives way to them. */
export function reservedNames(rules: SchemaRules, shape: Shape): string[] {
  const names = [
    ...shape.explode.flatMap(({ index, key }) => [index, key]),
    rules.corruptRecordColumn,
    rules.rescuedDataColumn,
    ...shape.metadata,
    ...shape.derive.map(({ name }) => name),
    listsFailedChecks(shape) ? FAILED_CHECKS : undefined,
  ];
  return names.filter((name) => name !== undefined);
}

export function pathKey(path: readonly string[]): string {
  return JSON.stringify(path);
}

/** The stored map with an entry added for each new leaf. Of two that want one name, the first seen gets it. */
export function extendColumnMap(
  stored: MappedColumn[],
  leaves: Leaf[],
  rules: SchemaRules,
  shape: Shape,
): MappedColumn[] {
  const columns = [...stored];
  const mapped = new Set(stored.map(({ path }) => pathKey(path)));
  const flattenedNames = new Set(stored.map(({ flattened }) => foldCase(flattened)));
  const names = new Set([...stored.map(({ name }) => name), ...reservedNames(rules, shape)].map(foldCase));
  const renameTargets = new Set(Object.values(shape.rename).map(foldCase));
  const namer = new ColumnNamer(shape);

  const newLeaves = leaves.filter(
    ({ path, field, dropped }) => (!dropped || field.dropped === 'by column') && !mapped.has(pathKey(path)),
  );
  for (const { path, wanted } of newLeaves.sort(
    (a, b) => (a.field.firstSeen?.order ?? 0) - (b.field.firstSeen?.order ?? 0),
  )) {
    const flattened = freeName(wanted, (name) => flattenedNames.has(name));
    const target = namer.renamed(flattened, path);
    const holder = target !== undefined && columns.find(({ name }) => foldCase(name) === foldCase(target));
    if (holder) {
      throw new ConfigError(
        `transform.rename gives ${formatPath(path)} the name ${target}, but that is the column of ${formatPath(holder.path)}. Choose another name. To have both in one column, add one with transform.derive and coalesce.`,
      );
    }
    const name = freeName(
      target ?? flattened,
      (taken) => names.has(taken) || (target === undefined && renameTargets.has(taken)),
    );
    flattenedNames.add(foldCase(flattened));
    names.add(foldCase(name));
    columns.push({ path, flattened, name });
  }
  return columns;
}

export function isDroppedColumn(name: string, shape: Shape): boolean {
  return shape.drop.some((entry) => foldCase(entry) === foldCase(name));
}

/** Flags the fields whose column `drop` names, so that none of their values is rescued either. */
export function flagDroppedColumns(leaves: Leaf[], map: MappedColumn[], shape: Shape): void {
  const paths = new Set(map.filter(({ name }) => isDroppedColumn(name, shape)).map(({ path }) => pathKey(path)));
  for (const { path, field, node } of paths.size > 0 ? leaves : [])
    if (node === field.node && paths.has(pathKey(path))) field.dropped ||= 'by column';
}

/** Throws when today's config would put a stored path somewhere else than where its earlier values are. */
export function checkColumnMap(stored: MappedColumn[], leaves: Leaf[], rules: SchemaRules, shape: Shape): void {
  const paths = new Set(leaves.map(({ path }) => pathKey(path)));
  const reserved = new Set(reservedNames(rules, shape).map(foldCase));
  const namer = new ColumnNamer(shape);
  for (const { path, flattened, name } of stored) {
    const holds = `The table has the column ${name}${formatPath(path) === name ? '' : `, from ${formatPath(path)}`}`;
    const remedy = 'Undo the change, or run `landfall reset` to empty the table and load it anew.';
    const target = namer.renamed(flattened, path);
    if (!paths.has(pathKey(path))) {
      throw new ConfigError(
        `${holds}. transform.flatten or transform.explode has changed since it was made, and new rows would no longer fill that column. ${remedy}`,
      );
    }
    if (target !== undefined && foldCase(target) !== foldCase(name)) {
      throw new ConfigError(`${holds}, and a stored column cannot be renamed to ${target}. ${remedy}`);
    }
    if (reserved.has(foldCase(name))) {
      throw new ConfigError(
        `${holds}, so Landfall cannot add a column of that name. Choose another name, turn that column off, or run \`landfall reset\` to empty the table and load it anew.`,
      );
    }
  }
}
