import { LandfallError } from '../errors.js';
import { formatPath, formatType, sameType, type Column, type DataType } from '../schema/types.js';
import { toDataType, toDeltaField, type DeltaStruct, type DeltaType } from './schema-string.js';

/** New files do not fit the table as it now is. */
export class MisfitError extends LandfallError {
  override name = 'MisfitError';
}

/** Adds the columns and nested fields that the table lacks. What it has keeps its spelling, place and metadata. */
export function mergeSchema(table: DeltaStruct, columns: Column[], parent: string[] = []): DeltaStruct {
  const fields = [...table.fields];
  const places = new Map(fields.map((field, at) => [field.name.toLowerCase(), at]));
  for (const column of columns) {
    const at = places.get(column.name.toLowerCase()) ?? fields.length;
    const field = fields[at];
    fields[at] = field
      ? { ...field, type: mergeType(field.type, column.type, [...parent, field.name]) }
      : toDeltaField(column);
  }
  return { ...table, fields };
}

function mergeType(stored: DeltaType, type: DataType, path: string[]): DeltaType {
  if (typeof stored !== 'string') {
    if (stored.type === 'struct' && type.kind === 'struct') return mergeSchema(stored, type.fields, path);
    if (stored.type === 'array' && type.kind === 'array') {
      return { ...stored, elementType: mergeType(stored.elementType, type.element, [...path, 'element']) };
    }
    if (stored.type === 'map' && type.kind === 'map') {
      const keyType = mergeType(stored.keyType, type.key, [...path, 'key']);
      return { ...stored, keyType, valueType: mergeType(stored.valueType, type.value, [...path, 'value']) };
    }
  }
  const storedType = toDataType(stored, formatPath(path));
  if (sameType(storedType, type)) return stored;
  throw new MisfitError(
    `${formatPath(path)} is ${formatType(storedType)} in the table, but ${formatType(type)} in the new files`,
  );
}
