/** What a table asks of new data files. Pure. */
import type { Column } from '../../values/types.js';
import { maxColumnIdOf, physicalName, withMapping, type Mapping } from '../protocol/column-mapping.js';
import { mapsColumns } from '../protocol/features.js';
import { withOwnNames } from '../protocol/known-names.js';
import { toDeltaField, type DeltaField, type DeltaStruct } from '../protocol/schema-string.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { indexingOf, type Indexing } from './indexed-fields.js';

/** Plain data, so that a worker can follow it. */
export interface WriteTarget {
  mapping?: Mapping;
  /** The schema of a table without column mapping, if the writer knows some of its fields by other names. */
  renamed?: DeltaStruct;
  indexing: Indexing;
  /** See appended-by.ts. */
  appendedBy?: string | undefined;
}

export function targetOf(
  table: Snapshot | undefined,
  { lookupColumns, appendedBy }: { lookupColumns?: string[] | undefined; appendedBy?: string | undefined } = {},
): WriteTarget {
  const target = { indexing: indexingOf(table, lookupColumns), appendedBy };
  if (table && mapsColumns(table))
    return { ...target, mapping: { tableId: table.tableId, schema: table.schema, maxColumnId: maxColumnIdOf(table) } };
  return table?.knownNames ? { ...target, renamed: table.schema } : target;
}

/** The fields of files with these columns. Under column mapping each has its physical name and id. */
export function fileSchemaOf({ mapping, renamed }: WriteTarget, columns: Column[]): DeltaStruct {
  const schema: DeltaStruct = { type: 'struct', fields: columns.map(toDeltaField) };
  return mapping ? withMapping(schema, mapping) : renamed ? withOwnNames(schema, renamed) : schema;
}

/** The name of such a field in the file and in the log. */
export function fileNameOf({ mapping }: WriteTarget, field: DeltaField): string {
  return mapping ? physicalName(field) : (field.ownName ?? field.name);
}
