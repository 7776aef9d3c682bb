/** Gives a column another type in the table's schema. Only for a commit that leaves no data file of the old type. */
import type { Column } from '../../values/types.js';
import {
  fieldNamed,
  lengthsKept,
  structAt,
  toDeltaField,
  withStructs,
  type DeltaField,
} from '../protocol/schema-string.js';

export function redefinedField(old: DeltaField | undefined, column: Column): DeltaField {
  return withNotesOf(old, toDeltaField(column));
}

/** For rows that were rewritten within the old field's limits: its length, and NOT NULL. */
export function retypedField(old: DeltaField, column: Column): DeltaField {
  const field = redefinedField(old, column);
  return { ...field, nullable: old.nullable, metadata: { ...field.metadata, ...lengthsKept(old, column.type) } };
}

/** Comments and other notes stay, at any depth. What Delta or Spark noted of the old type goes. */
function withNotesOf(old: DeltaField | undefined, field: DeltaField): DeltaField {
  if (!old) return field;
  const notes = Object.entries(old.metadata ?? {}).filter(([key]) => !/^(?:delta\.|__)/.test(key));
  const type = withStructs(field.type, (struct, steps) => ({
    ...struct,
    fields: struct.fields.map((inner) =>
      withNotesOf(fieldNamed(structAt(old.type, steps)?.fields ?? [], inner.name), inner),
    ),
  }));
  return { ...field, type, metadata: Object.fromEntries(notes), ownName: old.ownName };
}
