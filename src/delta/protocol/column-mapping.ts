/** Column mapping: files, statistics and partition values know each field by a physical name, which a rename leaves alone. */
import { createHash } from 'node:crypto';
import { LandfallError } from '../../errors.js';
import { uuidText } from '../../values/value-text.js';
import { mapsColumns, type TableTraits } from './features.js';
import {
  COLUMN_ID,
  fieldNamed,
  fieldsWithin,
  PHYSICAL_NAME,
  structAt,
  withStructs,
  type DeltaField,
  type DeltaStruct,
} from './schema-string.js';

export const MAX_COLUMN_ID = 'delta.columnMapping.maxColumnId';

/** What decides the physical names and ids of new files' fields. Plain data. */
export interface Mapping {
  tableId: string;
  schema: DeltaStruct;
  maxColumnId: number;
}

export function physicalName({ name, metadata }: DeltaField): string {
  const physical = metadata?.[PHYSICAL_NAME];
  if (typeof physical === 'string') return physical;
  throw new LandfallError(`the table uses columnMapping, but its field ${name} has no physical name`);
}

export function columnId({ name, metadata }: DeltaField): number {
  const id = metadata?.[COLUMN_ID];
  if (typeof id === 'number') return id;
  throw new LandfallError(`the table uses columnMapping, but its field ${name} has no id`);
}

/** The name under which the log has the field. */
export function storedName(table: TableTraits, field: DeltaField): string {
  return mapsColumns(table) ? physicalName(field) : (field.ownName ?? field.name);
}

/** The same for a top-level column that the table may lack. */
export function storedColumnName(table: TableTraits, name: string): string {
  const field = fieldNamed(table.schema.fields, name);
  return field ? storedName(table, field) : name;
}

export function maxColumnIdOf({ schema, configuration }: Pick<TableTraits, 'schema' | 'configuration'>): number {
  return fieldsWithin(schema).reduce(
    (max, { metadata }) => Math.max(max, Number(metadata?.[COLUMN_ID]) || 0),
    Number(configuration[MAX_COLUMN_ID]) || 0,
  );
}

/**
 * Gives each field the physical name and id that the table has for it, or else the next free ones. Those follow from the
 * fields and the mapping alone, so every worker of a batch comes to the same.
 */
export function withMapping(schema: DeltaStruct, { tableId, schema: known, maxColumnId }: Mapping): DeltaStruct {
  let lastId = maxColumnId;
  const mapped = (struct: DeltaStruct, theirs: DeltaStruct | undefined): DeltaStruct => {
    const byName = new Map(theirs?.fields.map((field) => [field.name.toLowerCase(), field]));
    const fields = struct.fields.map((field) => {
      const inTable = byName.get(field.name.toLowerCase());
      const source = field.metadata?.[PHYSICAL_NAME] === undefined ? inTable : field;
      const id = source ? columnId(source) : ++lastId;
      const metadata = {
        ...field.metadata,
        [COLUMN_ID]: id,
        [PHYSICAL_NAME]: source ? physicalName(source) : newPhysicalName(tableId, id),
      };
      const type = withStructs(field.type, (inner, steps) => mapped(inner, structAt(inTable?.type, steps)));
      return { ...field, type, metadata };
    });
    return { ...struct, fields };
  };
  return mapped(schema, known);
}

/** An id is never given twice, so neither is this name. */
function newPhysicalName(tableId: string, id: number): string {
  return `col-${uuidText(createHash('sha256').update(`${tableId} ${id}`).digest().subarray(0, 16))}`;
}
