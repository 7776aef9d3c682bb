/** Column mapping by name: files know each field by a physical name, which a rename leaves alone. */
import { quoteString } from '../engine/sql.js';
import { LandfallError } from '../errors.js';
import type { DeltaField, DeltaType } from './schema-string.js';

/** The field as data files have it. */
export function physicalField(field: DeltaField): DeltaField {
  return { ...field, name: physicalName(field), type: physicalType(field.type) };
}

/** SQL that gives a value from a file its logical field names. */
export function withLogicalNames(value: string, type: DeltaType, depth: number = 0): string {
  if (typeof type === 'string') return value;
  const item = `item${depth}`;
  const inner = (sql: string, innerType: DeltaType): string => withLogicalNames(sql, innerType, depth + 1);
  if (type.type === 'array') return `list_transform(${value}, lambda ${item}: ${inner(item, type.elementType)})`;
  if (type.type === 'map') {
    const entry = `{'key': ${inner(`${item}['key']`, type.keyType)}, 'value': ${inner(`${item}['value']`, type.valueType)}}`;
    return `map_from_entries(list_transform(map_entries(${value}), lambda ${item}: ${entry}))`;
  }
  const members = type.fields.map(
    (field) => `${quoteString(field.name)}: ${inner(`${value}[${quoteString(physicalName(field))}]`, field.type)}`,
  );
  return `CASE WHEN ${value} IS NOT NULL THEN {${members.join(', ')}} END`;
}

function physicalType(type: DeltaType): DeltaType {
  if (typeof type === 'string') return type;
  if (type.type === 'struct') return { ...type, fields: type.fields.map(physicalField) };
  if (type.type === 'array') return { ...type, elementType: physicalType(type.elementType) };
  return { ...type, keyType: physicalType(type.keyType), valueType: physicalType(type.valueType) };
}

function physicalName({ name, metadata }: DeltaField): string {
  const physical = metadata?.['delta.columnMapping.physicalName'];
  if (typeof physical === 'string') return physical;
  throw new LandfallError(`the table uses columnMapping, but its field ${name} has no physical name`);
}
