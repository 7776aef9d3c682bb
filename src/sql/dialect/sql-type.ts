/** The types of expressions: Delta's, and those that only a query meets. */
import { duckType, quoteIdentifier, VARIANT_FIELDS } from '../../engine/sql.js';
import { isFloating, type DataType, type ScalarType, type SimpleKind } from '../../values/types.js';
import { is, nameOf, spelling, split, tokenize, type Token } from './tokens.js';

export type SqlType =
  /** `isForeign`: DuckDB has it in a type of its own, such as UUID or HUGEINT. */
  | (ScalarType & { isForeign?: true })
  | { kind: 'null' }
  | Interval
  | { kind: 'other'; name: string }
  | { kind: 'array'; element: SqlType }
  | { kind: 'map'; key: SqlType; value: SqlType }
  | { kind: 'struct'; fields: { name: string; type: SqlType }[] };

export type IntervalField = 'YEAR' | 'MONTH' | 'DAY' | 'HOUR' | 'MINUTE' | 'SECOND';

export interface Interval {
  kind: 'interval';
  /** Known only within the expression that makes it. */
  fields?: [first: IntervalField, last: IntervalField];
  /** It may mix months with days, and leaves a date a date. */
  isCalendar?: true;
}

export const STRING: SqlType = { kind: 'string' };
export const BINARY: SqlType = { kind: 'binary' };
export const BOOLEAN: SqlType = { kind: 'boolean' };
export const INT: SqlType = { kind: 'integer' };
export const BIGINT: SqlType = { kind: 'long' };
export const DOUBLE: SqlType = { kind: 'double' };
export const DATE: SqlType = { kind: 'date' };
export const TIMESTAMP: SqlType = { kind: 'timestamp' };
export const TIMESTAMP_NTZ: SqlType = { kind: 'timestamp_ntz' };
export const VARIANT: SqlType = { kind: 'variant' };

const OWN: Record<string, SimpleKind> = {
  VARCHAR: 'string',
  BLOB: 'binary',
  BOOLEAN: 'boolean',
  TINYINT: 'byte',
  SMALLINT: 'short',
  INTEGER: 'integer',
  BIGINT: 'long',
  FLOAT: 'float',
  DOUBLE: 'double',
  DATE: 'date',
  TIMESTAMP: 'timestamp_ntz',
  TIMESTAMPTZ: 'timestamp',
  'TIMESTAMP WITH TIME ZONE': 'timestamp',
};
const FOREIGN: [RegExp, SimpleKind][] = [
  [/^(?:JSON|UUID|ENUM)/, 'string'],
  [/^(?:U?HUGEINT|U(?:TINY|SMALL|BIG)INT|UINTEGER)$/, 'long'],
  [/^TIMESTAMP_(?:S|MS|NS)$/, 'timestamp_ntz'],
];
/** The decimal digits that each integer type needs. */
const INTEGER_DIGITS: Record<string, number> = { byte: 3, short: 5, integer: 10, long: 20 };

export const isInteger = ({ kind }: SqlType): boolean => kind in INTEGER_DIGITS;
export { isFloating };
export const isNumber = (type: SqlType): boolean => isInteger(type) || isFloating(type) || type.kind === 'decimal';
export const isTime = ({ kind }: SqlType): boolean => kind === 'date' || kind.startsWith('timestamp');

export function decimalOf(type: SqlType): { precision: number; scale: number } {
  return type.kind === 'decimal' ? type : { precision: INTEGER_DIGITS[type.kind] ?? 38, scale: 0 };
}

/** Where 38 digits are too few, Spark gives up fraction digits, down to six. */
export function boundedDecimal(precision: number, scale: number): SqlType & { kind: 'decimal' } {
  if (precision <= 38) return { kind: 'decimal', precision, scale };
  return { kind: 'decimal', precision: 38, scale: Math.max(38 - (precision - scale), Math.min(scale, 6)) };
}

/** As DuckDB spells it. */
export function typeName(type: SqlType): string {
  switch (type.kind) {
    case 'null':
      return 'INTEGER';
    case 'interval':
      return 'INTERVAL';
    case 'other':
      return type.name;
    case 'array':
      return `${typeName(type.element)}[]`;
    case 'map':
      return `MAP(${typeName(type.key)}, ${typeName(type.value)})`;
    case 'struct':
      return `STRUCT(${type.fields.map((field) => `${quoteIdentifier(field.name)} ${typeName(field.type)}`).join(', ')})`;
    default:
      return duckType(type as DataType);
  }
}

export function parseDuckType(text: string): SqlType {
  return typeIn(tokenize(text, false));
}

function typeIn(tokens: Token[]): SqlType {
  const [first, group] = tokens;
  if (tokens.at(-1)!.kind === '[') return { kind: 'array', element: typeIn(tokens.slice(0, -1)) };
  const parts = split(group?.inner ?? []);
  if (is(first, 'DECIMAL') && parts[1])
    return { kind: 'decimal', precision: Number(parts[0]![0]!.text), scale: Number(parts[1][0]!.text) };
  if (is(first, 'MAP') && parts[1]) return { kind: 'map', key: typeIn(parts[0]!), value: typeIn(parts[1]) };
  if (is(first, 'STRUCT') && parts[0] && nameOf(parts[0][0]!) === VARIANT_FIELDS.metadata) return VARIANT;
  // The fields of a row such as (1, 2) have no names.
  const isNamed = (part: Token[]): boolean =>
    (part[1]?.kind === 'word' && !is(part[1], 'WITH')) || part[1]?.kind === 'string';
  if (is(first, 'STRUCT') && parts.every(isNamed))
    return { kind: 'struct', fields: parts.map(([name, ...type]) => ({ name: nameOf(name!), type: typeIn(type) })) };
  if (is(first, 'STRUCT'))
    return { kind: 'struct', fields: parts.map((type, at) => ({ name: `col${at + 1}`, type: typeIn(type) })) };

  const name = spelling(tokens);
  if (name === '"NULL"') return { kind: 'null' };
  if (name === 'INTERVAL') return { kind: 'interval' };
  const foreign = FOREIGN.find(([pattern]) => pattern.test(name))?.[1];
  return foreign
    ? { kind: foreign, isForeign: true }
    : Object.hasOwn(OWN, name)
      ? { kind: OWN[name]! }
      : { kind: 'other', name };
}

/** As Spark names it. */
export function sparkName(type: SqlType): string {
  if (type.kind === 'array') return `array<${sparkName(type.element)}>`;
  if (type.kind === 'map') return `map<${sparkName(type.key)},${sparkName(type.value)}>`;
  if (type.kind === 'struct')
    return `struct<${type.fields.map((field) => `${field.name}:${sparkName(field.type)}`).join()}>`;
  const renamed: Record<string, string> = {
    null: 'void',
    string: 'string',
    integer: 'int',
    binary: 'binary',
    timestamp: 'timestamp',
    timestamp_ntz: 'timestamp_ntz',
    variant: 'variant',
  };
  return renamed[type.kind] ?? typeName(type).toLowerCase();
}
