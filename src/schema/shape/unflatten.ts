/**
 * A table that another engine has filled has a column for each object: a struct, a map, a variant, or its JSON as text.
 * Flattening would leave that column empty, so an object that is new to the pipeline goes there whole.
 */
import { foldCase } from '../names.js';
import type { SchemaRules, Shape } from '../rules.js';
import type { MappedColumn } from '../state.js';
import { forEachStruct, type StructNode } from '../tree.js';
import { ColumnNamer } from './column-namer.js';
import { leavesOf, reservedNames } from './columns.js';
import { explodes } from './explode.js';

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

  const namer = new ColumnNamer(shape);
  const leaves = leavesOf(root, shape);
  // A field of that very name has the better claim, and a config that renames a flattened one wants it flattened.
  for (const { path } of leaves) free.delete(foldCase(namer.wanted(path)));
  const pinned = [...stored, ...leaves.filter(({ wanted, path }) => namer.renamed(wanted, path) !== undefined)].map(
    ({ path }) => path,
  );
  leavesOf(root, shape, (struct, path) => {
    const name = foldCase(namer.wanted(path));
    if (!free.has(name) || explodes(struct) || pinned.some((other) => path.every((key, at) => key === other[at])))
      return false;
    free.delete(name);
    forEachStruct(struct, (each) => delete each.flat);
    return (struct.unflattened = true);
  });
}
