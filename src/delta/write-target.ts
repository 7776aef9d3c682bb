/** What a table asks of new data files. Pure. */
import type { Column } from '../values/types.js';
import { maxColumnIdOf, storedName, withMapping, type Mapping } from './column-mapping.js';
import { mapsColumns } from './features.js';
import { toDeltaField, type DeltaStruct } from './schema-string.js';
import type { Snapshot } from './snapshot.js';

/** Plain data, so that a worker can follow it. */
export interface WriteTarget {
  mapping?: Mapping;
  /** Fields that need statistics wherever they stand, by their paths in the log. */
  statsPaths: string[][];
}

export const NEW_TABLE: WriteTarget = { statsPaths: [] };

export function targetOf(table: Snapshot | undefined): WriteTarget {
  if (!table) return NEW_TABLE;
  const required = table.schema.fields.filter(({ nullable }) => !nullable).map((field) => [storedName(table, field)]);
  const statsPaths = [...required, ...clusteringPaths(table)];
  if (!mapsColumns(table)) return { statsPaths };
  return { statsPaths, mapping: { tableId: table.tableId, schema: table.schema, maxColumnId: maxColumnIdOf(table) } };
}

/** The fields of files with these columns. Under column mapping each has its physical name and id. */
export function fileSchemaOf({ mapping }: WriteTarget, columns: Column[]): DeltaStruct {
  const schema: DeltaStruct = { type: 'struct', fields: columns.map(toDeltaField) };
  return mapping ? withMapping(schema, mapping) : schema;
}

/** The protocol gives each as a name, Spark as a path, and the preview as an object with a path. */
export function clusteringPaths({ domains }: Snapshot): string[][] {
  const domain = domains.get('delta.clustering') ?? domains.get('delta.liquid');
  const { clusteringColumns = [] } = JSON.parse(domain?.configuration ?? '{}') as {
    clusteringColumns?: (string | string[] | { physicalName: string[] })[];
  };
  return clusteringColumns.map((column) =>
    typeof column === 'string' ? column.split('.') : Array.isArray(column) ? column : column.physicalName,
  );
}
