/** Column types, under Delta's names. Plain data, so they travel to threads and into manifests as JSON. */

export type SimpleKind =
  | 'string'
  | 'long'
  | 'integer'
  | 'short'
  | 'byte'
  | 'float'
  | 'double'
  | 'boolean'
  | 'binary'
  | 'date'
  | 'timestamp'
  | 'timestamp_ntz'
  | 'variant';

export interface DecimalType {
  kind: 'decimal';
  precision: number;
  scale: number;
}

/** `maxLength`: a table has the string as VARCHAR(n) or CHAR(n). It is no part of the type's name. */
export type ScalarType = { kind: SimpleKind; maxLength?: number } | DecimalType;

export type DataType =
  | ScalarType
  | { kind: 'struct'; fields: Column[] }
  | { kind: 'array'; element: DataType }
  | { kind: 'map'; key: DataType; value: DataType };

export interface Column {
  name: string;
  type: DataType;
}

/** A stored value. Integers, unscaled decimals, epoch days and epoch microseconds are bigints. */
export type Cell = boolean | number | bigint | string | Uint8Array;

export function isScalar(type: DataType): type is ScalarType {
  return type.kind !== 'struct' && type.kind !== 'array' && type.kind !== 'map';
}

export function isFloating({ kind }: { kind: string }): boolean {
  return kind === 'float' || kind === 'double';
}

export function holdsVariant(type: DataType): boolean {
  if (type.kind === 'struct') return type.fields.some((field) => holdsVariant(field.type));
  if (type.kind === 'array') return holdsVariant(type.element);
  return type.kind === 'map' ? holdsVariant(type.value) : type.kind === 'variant';
}

const NUMERIC_KINDS = ['byte', 'short', 'integer', 'long', 'float', 'double', 'decimal'];

export function isNumeric(kind: string): boolean {
  return NUMERIC_KINDS.includes(kind);
}

const SQL_NAMES: Partial<Record<SimpleKind, string>> = {
  long: 'BIGINT',
  integer: 'INT',
  short: 'SMALLINT',
  byte: 'TINYINT',
};

/** The type as a schema hint would spell it. */
export function formatType(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'struct':
      return `STRUCT<${type.fields.map((field) => `${quoteName(field.name)}: ${formatType(field.type)}`).join(', ')}>`;
    case 'array':
      return `ARRAY<${formatType(type.element)}>`;
    case 'map':
      return `MAP<${formatType(type.key)}, ${formatType(type.value)}>`;
    default:
      return SQL_NAMES[type.kind] ?? type.kind.toUpperCase();
  }
}

export function sameType(a: DataType, b: DataType): boolean {
  return formatType(a) === formatType(b);
}

/** A source path as a schema hint would spell it. */
export function formatPath(path: readonly string[]): string {
  return path.map(quoteName).join('.');
}

function quoteName(name: string): string {
  return /^[\p{L}\p{N}_]+$/u.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}
