/** Gives a column another type in the table's schema. Only for a commit that leaves no data file of the old type. */
import type { Column } from '../values/types.js';
import { toDeltaField, type DeltaField, type DeltaType } from './schema-string.js';

export function redefinedField(old: DeltaField | undefined, column: Column): DeltaField {
  return withNotesOf(old, toDeltaField(column));
}

/** Comments and other notes stay, at any depth. What Delta or Spark noted of the old type goes. */
function withNotesOf(old: DeltaField | undefined, field: DeltaField): DeltaField {
  if (!old) return field;
  const notes = Object.entries(old.metadata ?? {}).filter(([key]) => !/^(?:delta\.|__)/.test(key));
  return { ...field, type: withInnerNotes(old.type, field.type), metadata: Object.fromEntries(notes) };
}

function withInnerNotes(old: DeltaType, type: DeltaType): DeltaType {
  if (typeof old === 'string' || typeof type === 'string') return type;
  if (old.type === 'array' && type.type === 'array')
    return { ...type, elementType: withInnerNotes(old.elementType, type.elementType) };
  if (old.type === 'map' && type.type === 'map')
    return { ...type, valueType: withInnerNotes(old.valueType, type.valueType) };
  if (old.type !== 'struct' || type.type !== 'struct') return type;
  return { ...type, fields: type.fields.map((field) => withNotesOf(fieldNamed(old.fields, field.name), field)) };
}

export function fieldNamed(fields: DeltaField[], name: string): DeltaField | undefined {
  return fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
}
