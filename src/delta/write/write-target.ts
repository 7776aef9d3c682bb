/** What a table asks of new data files. Pure. */
import type { Column } from '../../values/types.js';
import { maxColumnIdOf, withMapping, type Mapping } from '../protocol/column-mapping.js';
import { mapsColumns } from '../protocol/features.js';
import { toDeltaField, type DeltaStruct } from '../protocol/schema-string.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { DEFAULT_INDEXING, indexingOf, type Indexing } from './indexed-fields.js';

/** Plain data, so that a worker can follow it. */
export interface WriteTarget {
  mapping?: Mapping;
  indexing: Indexing;
}

export const NEW_TABLE: WriteTarget = { indexing: DEFAULT_INDEXING };

export function targetOf(table: Snapshot | undefined): WriteTarget {
  if (!table) return NEW_TABLE;
  const indexing = indexingOf(table);
  if (!mapsColumns(table)) return { indexing };
  return { indexing, mapping: { tableId: table.tableId, schema: table.schema, maxColumnId: maxColumnIdOf(table) } };
}

/** The fields of files with these columns. Under column mapping each has its physical name and id. */
export function fileSchemaOf({ mapping }: WriteTarget, columns: Column[]): DeltaStruct {
  const schema: DeltaStruct = { type: 'struct', fields: columns.map(toDeltaField) };
  return mapping ? withMapping(schema, mapping) : schema;
}
