/** Between column types and the JSON of Delta's `schemaString`. */
import { LandfallError } from '../errors.js';
import type { Column, DataType, SimpleKind } from '../values/types.js';

export interface DeltaField {
  name: string;
  type: DeltaType;
  nullable: boolean;
  metadata?: Record<string, unknown>;
}

export interface DeltaStruct {
  type: 'struct';
  fields: DeltaField[];
}

export type DeltaType =
  | string
  | DeltaStruct
  | { type: 'array'; elementType: DeltaType; containsNull: boolean }
  | { type: 'map'; keyType: DeltaType; valueType: DeltaType; valueContainsNull: boolean };

const SIMPLE_KINDS: SimpleKind[] = [
  'string',
  'long',
  'integer',
  'short',
  'byte',
  'float',
  'double',
  'boolean',
  'binary',
  'date',
  'timestamp',
  'timestamp_ntz',
];

export function parseSchemaString(text: string): DeltaStruct {
  return JSON.parse(text) as DeltaStruct;
}

export function toColumns(struct: DeltaStruct): Column[] {
  return struct.fields.map(({ name, type }) => ({ name, type: toDataType(type, name) }));
}

export function toDataType(type: DeltaType, column: string): DataType {
  if (typeof type !== 'string') {
    if (type.type === 'struct') return { kind: 'struct', fields: toColumns(type) };
    if (type.type === 'array') return { kind: 'array', element: toDataType(type.elementType, column) };
    if (type.type === 'map')
      return { kind: 'map', key: toDataType(type.keyType, column), value: toDataType(type.valueType, column) };
  } else {
    const kind = SIMPLE_KINDS.find((simple) => simple === type);
    if (kind) return { kind };
    const decimal = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(type);
    if (decimal) return { kind: 'decimal', precision: Number(decimal[1]), scale: Number(decimal[2]) };
  }
  throw new LandfallError(`its column ${column} has the type ${JSON.stringify(type)}, which Landfall does not support`);
}

export function toDeltaField({ name, type }: Column): DeltaField {
  return { name, type: toDeltaType(type), nullable: true, metadata: {} };
}

export function toDeltaType(type: DataType): DeltaType {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'struct':
      return { type: 'struct', fields: type.fields.map(toDeltaField) };
    case 'array':
      return { type: 'array', elementType: toDeltaType(type.element), containsNull: true };
    case 'map':
      return {
        type: 'map',
        keyType: toDeltaType(type.key),
        valueType: toDeltaType(type.value),
        valueContainsNull: true,
      };
    default:
      return type.kind;
  }
}

/** The type and every type inside it. */
export function typesWithin(type: DeltaType): DeltaType[] {
  if (typeof type === 'string') return [type];
  if (type.type === 'struct') return [type, ...type.fields.flatMap((field) => typesWithin(field.type))];
  if (type.type === 'array') return [type, ...typesWithin(type.elementType)];
  return [type, ...typesWithin(type.keyType), ...typesWithin(type.valueType)];
}

export function fieldsWithin(schema: DeltaStruct): DeltaField[] {
  return typesWithin(schema).flatMap((type) => (typeof type !== 'string' && type.type === 'struct' ? type.fields : []));
}
