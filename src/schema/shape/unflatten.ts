/**
 * A table that another engine has filled has a column for each object: a struct, a map, a variant, or its JSON as text.
 * Flattening would leave that column empty, so an object that is new to the pipeline goes there whole.
 */
import { foldCase } from '../names.js';
import type { SchemaRules, Shape } from '../rules.js';
import type { MappedColumn } from '../state.js';
import { forEachStruct, type StructNode } from '../tree.js';
import { leavesOf, renamer, reservedNames } from './columns.js';
import { explodes } from './explode.js';
import { pathMatcher } from './shape.js';

interface Columns {
  /** The pipeline's own. */
  stored: MappedColumn[];
  inTable: readonly { name: string }[];
}

/** Changes `root` in place. */
export function unflattenFor(root: StructNode, { stored, inTable }: Columns, rules: SchemaRules, shape: Shape): void {
  const free = new Set(inTable.map(({ name }) => foldCase(name)));
  for (const name of [...stored.map((column) => column.name), ...reservedNames(rules, shape)])
    free.delete(foldCase(name));
  if (free.size === 0) return;

  const renamed = renamer(shape);
  const leaves = leavesOf(root, shape);
  // A field of that very name has the better claim, and a config that renames a flattened one wants it flattened.
  for (const { wanted, path } of leaves) free.delete(foldCase(renamed(wanted, path) ?? wanted));
  const renames = Object.keys(shape.rename).map((from) => ({ from: foldCase(from), matches: pathMatcher(from) }));
  const pinned = [
    ...stored.map(({ path }) => path),
    ...leaves.flatMap(({ wanted, path }) =>
      renames.some(({ from, matches }) => from === foldCase(wanted) || matches(path)) ? [path] : [],
    ),
  ];
  leavesOf(root, shape, (struct, path, wanted) => {
    const name = foldCase(renamed(wanted, path) ?? wanted);
    if (!free.has(name) || explodes(struct) || pinned.some((other) => path.every((key, at) => key === other[at])))
      return false;
    free.delete(name);
    forEachStruct(struct, (each) => delete each.flat);
    return (struct.unflattened = true);
  });
}
