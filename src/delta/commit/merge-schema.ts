import { LandfallError } from '../../errors.js';
import { formatPath, formatType, isScalar, sameType, type Column, type DataType } from '../../values/types.js';
import { canWiden } from '../../values/widening.js';
import {
  toDataType,
  toDeltaField,
  toDeltaType,
  type DeltaField,
  type DeltaStruct,
  type DeltaType,
} from '../protocol/schema-string.js';
import { withTypeChanges, type TypeChange } from '../protocol/type-changes.js';

/** New files do not fit the table as it now is. */
export class ConflictError extends LandfallError {
  override name = 'ConflictError';
}

/** Adds the columns and nested fields that the table lacks. What it has keeps its spelling, place and metadata. */
export function mergeSchema(
  table: DeltaStruct,
  columns: Column[],
  mayWiden: boolean,
  parent: string[] = [],
): DeltaStruct {
  const fields = [...table.fields];
  const places = new Map(fields.map((field, at) => [field.name.toLowerCase(), at]));
  for (const column of columns) {
    const at = places.get(column.name.toLowerCase()) ?? fields.length;
    const field = fields[at];
    fields[at] = field ? mergeField(field, column.type, mayWiden, [...parent, field.name]) : toDeltaField(column);
  }
  return { ...table, fields };
}

function mergeField(field: DeltaField, fieldType: DataType, mayWiden: boolean, fieldPath: string[]): DeltaField {
  const changes: TypeChange[] = [];

  // `steps` lead through arrays and maps, whose type changes are recorded on the nearest field.
  function merge(stored: DeltaType, type: DataType, steps: string[]): DeltaType {
    const path = [...fieldPath, ...steps];
    if (typeof stored !== 'string') {
      if (stored.type === 'struct' && type.kind === 'struct') return mergeSchema(stored, type.fields, mayWiden, path);
      if (stored.type === 'array' && type.kind === 'array') {
        return { ...stored, elementType: merge(stored.elementType, type.element, [...steps, 'element']) };
      }
      if (stored.type === 'map' && type.kind === 'map') {
        const keyType = merge(stored.keyType, type.key, [...steps, 'key']);
        return { ...stored, keyType, valueType: merge(stored.valueType, type.value, [...steps, 'value']) };
      }
    }
    const storedType = toDataType(stored, formatPath(path));
    if (sameType(storedType, type)) return stored;
    if (!(mayWiden && isScalar(storedType) && isScalar(type) && canWiden(storedType, type))) {
      throw new ConflictError(
        `${formatPath(path)} is ${formatType(storedType)} in the table, but ${formatType(type)} in the new files`,
      );
    }
    const toType = toDeltaType(type);
    changes.push({ fromType: stored, toType, ...(steps.length > 0 && { fieldPath: steps.join('.') }) });
    return toType;
  }

  const type = merge(field.type, fieldType, []);
  return withTypeChanges({ ...field, type }, changes);
}
