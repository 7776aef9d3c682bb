/** Between column types and the JSON of Delta's `schemaString`. */
import { LandfallError } from '../../errors.js';
import { parseTypeWithLengths } from '../../schema/ddl.js';
import { formatPath, formatType, type Column, type DataType, type SimpleKind } from '../../values/types.js';
import { parseExact } from './exact-json.js';

export interface DeltaField {
  name: string;
  type: DeltaType;
  nullable: boolean;
  metadata?: Record<string, unknown>;
  /** Its name in the table, where `name` is a writer's own. It is never stored. */
  ownName?: string;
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

/** Keys of a field's metadata. */
export const PHYSICAL_NAME = 'delta.columnMapping.physicalName';
export const COLUMN_ID = 'delta.columnMapping.id';
const SPARK_TYPE = '__CHAR_VARCHAR_TYPE_STRING';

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
  'variant',
];

export function parseSchemaString(text: string | null | undefined): DeltaStruct {
  const schema = parseExact(text ?? 'null') as DeltaStruct | null;
  if (!Array.isArray(schema?.fields)) throw new LandfallError('its metaData has no list of fields');
  return schema;
}

export function toColumns(struct: DeltaStruct): Column[] {
  return struct.fields.map(({ name, type, metadata }) => ({
    name,
    type: withLengths(toDataType(type, name), sparkTypeOf(metadata?.[SPARK_TYPE])),
  }));
}

/** Spark stores VARCHAR(n) and CHAR(n) as a string, and notes the type as it was written. */
function sparkTypeOf(text: unknown): DataType | undefined {
  try {
    return typeof text === 'string' ? parseTypeWithLengths(text) : undefined;
  } catch {
    return undefined;
  }
}

function withLengths(type: DataType, written: DataType | undefined): DataType {
  if (type.kind === 'string' && written?.kind === 'string') return written;
  if (type.kind === 'array' && written?.kind === 'array')
    return { ...type, element: withLengths(type.element, written.element) };
  if (type.kind === 'map' && written?.kind === 'map')
    return { ...type, key: withLengths(type.key, written.key), value: withLengths(type.value, written.value) };
  if (type.kind !== 'struct' || written?.kind !== 'struct') return type;
  const fields = type.fields.map((field) => ({
    ...field,
    type: withLengths(field.type, written.fields.find(({ name }) => name === field.name)?.type),
  }));
  return { ...type, fields };
}

/** The metadata that keeps the old field's limits on length for each string that the new type has in the same place. */
export function lengthsKept(old: DeltaField, type: DataType): Record<string, string> {
  const text = sparkText(withLengths(type, toColumns({ type: 'struct', fields: [old] })[0]!.type));
  return /varchar\(\d+\)/.test(text) ? { [SPARK_TYPE]: text } : {};
}

function sparkText(type: DataType): string {
  if (type.kind === 'string' && type.maxLength !== undefined) return `varchar(${type.maxLength})`;
  if (type.kind === 'array') return `array<${sparkText(type.element)}>`;
  if (type.kind === 'map') return `map<${sparkText(type.key)},${sparkText(type.value)}>`;
  if (type.kind !== 'struct') return formatType(type).toLowerCase();
  return `struct<${type.fields.map(({ name, type }) => `${formatPath([name])}:${sparkText(type)}`).join()}>`;
}

export function toDataType(type: DeltaType, column: string): DataType {
  if (typeof type !== 'string') {
    if (type.type === 'struct') return { kind: 'struct', fields: toColumns(type) };
    if (type.type === 'array') return { kind: 'array', element: toDataType(type.elementType, column) };
    if (type.type === 'map')
      return { kind: 'map', key: toDataType(type.keyType, column), value: toDataType(type.valueType, column) };
  } else {
    // No file has such a column, so it is NULL whatever its type.
    if (type === 'void') return { kind: 'string' };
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

export function fieldNamed(fields: DeltaField[], name: string): DeltaField | undefined {
  return fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
}

/** The type with `change` applied to each outermost struct in it. `steps` lead there through arrays and maps. */
export function withStructs(
  type: DeltaType,
  change: (struct: DeltaStruct, steps: string[]) => DeltaStruct,
  steps: string[] = [],
): DeltaType {
  if (typeof type === 'string') return type;
  if (type.type === 'struct') return change(type, steps);
  const inner = (part: DeltaType, step: string): DeltaType => withStructs(part, change, [...steps, step]);
  if (type.type === 'array') return { ...type, elementType: inner(type.elementType, 'element') };
  return { ...type, keyType: inner(type.keyType, 'key'), valueType: inner(type.valueType, 'value') };
}

/** The struct at the end of such steps, if the type has one there. */
export function structAt(type: DeltaType | undefined, [step, ...rest]: string[]): DeltaStruct | undefined {
  if (typeof type !== 'object') return undefined;
  if (type.type === 'struct') return step === undefined ? type : undefined;
  if (type.type === 'array') return step === 'element' ? structAt(type.elementType, rest) : undefined;
  return step === 'key' || step === 'value' ? structAt(type[`${step}Type`], rest) : undefined;
}
