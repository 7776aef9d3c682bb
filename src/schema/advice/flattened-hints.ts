/** Finds the hints that are written with a column's flattened name in place of a source path. */
import { ConfigError } from '../../errors.js';
import { formatPath, formatType } from '../../values/types.js';
import { foldCase } from '../names.js';
import type { SchemaRules, Shape } from '../rules.js';
import { ColumnNamer } from '../shape/column-namer.js';
import { leavesOf, pathKey } from '../shape/columns.js';
import { samePath } from '../shape/shape.js';
import type { MappedColumn } from '../state.js';
import { isUnseen, type StructNode } from '../tree.js';

interface Settings {
  rules: SchemaRules;
  shape: Shape;
}

/** A hint by a flattened name cannot be told from a real field's until the nested field comes. */
export function takenByHints(added: MappedColumn[], map: MappedColumn[], { rules, shape }: Settings): string[] {
  const namer = new ColumnNamer(shape);
  return rules.hints.flatMap(({ path: hinted, type }) => {
    const holder = hinted.length === 1 ? map.find(({ path }) => samePath(path, hinted)) : undefined;
    const late = added.find(
      ({ path }) => holder && path.length > 1 && foldCase(namer.flattened(path)) === foldCase(holder.name),
    );
    if (!holder || !late) return [];
    return (
      `${formatPath(late.path)} gets the column ${late.name}, since schemaHints gives ${holder.name} to a field of that very name. ` +
      `If the hint means ${formatPath(late.path)}, write it as "${formatPath(late.path)} ${formatType(type)}" and run \`landfall reset\`.`
    );
  });
}

/** Such a hint would add an empty column beside the real one, for good. `rescued` has the paths that were rescued so far. */
export function refuseHintsByColumnName(
  root: StructNode,
  map: MappedColumn[],
  { rules, shape }: Settings,
  rescued: string[] = [],
): void {
  const unseen = leavesOf(root, shape).filter(({ field, dropped }) => !dropped && isUnseen(field));
  const unseenKeys = new Set(unseen.map(({ path }) => pathKey(path)));
  const namer = new ColumnNamer(shape);
  for (const { path, wanted, type } of unseen) {
    const own = map.find((column) => pathKey(column.path) === pathKey(path));
    const meant = map.find(
      (column) =>
        !unseenKeys.has(pathKey(column.path)) &&
        !samePath(column.path, path) &&
        [column.flattened, column.name].some((name) => foldCase(name) === foldCase(wanted)),
    );
    const isHinted = rules.hints.some((hint) => foldCase(hint.path.at(-1)!) === foldCase(path.at(-1)!));
    // A dotted hint is a source path already.
    const isColumnName = isHinted && foldCase(path.at(-1)!) === foldCase(wanted);
    if (!own || !meant || !isColumnName || rescued.includes(formatPath(path))) continue;
    if (namer.renamed(own.flattened, []) !== undefined && own.flattened !== meant.flattened) continue;
    throw new ConfigError(
      `schemaHints names ${formatPath(path)}, but hints take source paths, and the column ${meant.name} comes from ${formatPath(meant.path)}. ` +
        `Write the hint as "${formatPath(meant.path)} ${formatType(type)}". ` +
        `If records will also have a field ${formatPath(path)}, its column would be ${own.flattened}; confirm that by naming it, with transform.rename: {${own.flattened}: another_name}.`,
    );
  }
}
