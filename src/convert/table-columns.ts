/** Names the columns of a batch, and makes their types agree with the table's. */
import { adoptType, flagLengths } from '../schema/adopt.js';
import { flagPartitionKeys } from '../schema/fit/entries.js';
import { foldCase } from '../schema/names.js';
import {
  extendColumnMap,
  flagDroppedColumns,
  isDroppedColumn,
  leavesOf,
  pathKey,
  type Leaf,
} from '../schema/shape/columns.js';
import { unflattenFor } from '../schema/shape/unflatten.js';
import type { MappedColumn } from '../schema/state.js';
import { flagPartition, type StructNode } from '../schema/tree.js';
import type { ConvertJob } from './job.js';

export interface NamedLeaf extends Leaf {
  name: string;
}

/** The map that the batch will store, and the leaves that are written. */
export function nameColumns(root: StructNode, job: ConvertJob): { map: MappedColumn[]; leaves: NamedLeaf[] } {
  const all = leavesOf(root, job.shape);
  const map = extendColumnMap(job.state?.columns ?? [], all, job.rules, job.shape);
  const names = new Map(map.map(({ path, name }) => [pathKey(path), name]));
  const leaves = all
    .filter(({ dropped }) => !dropped)
    .map((leaf) => ({ ...leaf, name: names.get(pathKey(leaf.path))! }));
  return { map, leaves: leaves.filter(({ name }) => !isDroppedColumn(name, job.shape)) };
}

/** Changes `root` in place. */
export function conformToTable(root: StructNode, job: ConvertJob): void {
  const existing = new Map(job.tableColumns.map(({ name, type }) => [foldCase(name), type]));
  const partitions = new Set(job.partitionBy.map(foldCase));
  flagPartitionKeys(root, job.shape, job.partitionBy);
  unflattenFor(root, { stored: job.state?.columns ?? [], inTable: job.tableColumns }, job.rules, job.shape);
  const { map, leaves } = nameColumns(root, job);
  if (job.shape.drop.length > 0) flagDroppedColumns(leavesOf(root, job.shape), map, job.shape);
  for (const leaf of leaves) {
    const type = existing.get(foldCase(leaf.name));
    const node = type ? adoptType(leaf.node, type, leaf.path) : leaf.node;
    if (type) flagLengths(node, type);
    if (partitions.has(foldCase(leaf.name))) flagPartition(node);
    leaf.replace(node);
  }
}
