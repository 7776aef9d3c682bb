/** Parquet's description of a column. The field ids are those of parquet.thrift. */
import type { ScalarType } from '../values/types.js';
import { Physical } from './column-buffer.js';
import type { ThriftStruct } from './thrift.js';

export const enum Repetition {
  Required = 0,
  Optional = 1,
  Repeated = 2,
}

const enum Converted {
  Utf8 = 0,
  Map = 1,
  List = 3,
  Decimal = 5,
  Date = 6,
  TimestampMicros = 10,
  Int8 = 15,
  Int16 = 16,
}

/** A schema element with its descendants, depth first, as the footer lists them. */
export type Elements = ThriftStruct[];

const MAX_INT32_DECIMAL_DIGITS = 9;
const MAX_INT64_DECIMAL_DIGITS = 18;

export function physicalOf(type: ScalarType): Physical {
  switch (type.kind) {
    case 'boolean':
      return Physical.Boolean;
    case 'byte':
    case 'short':
    case 'integer':
    case 'date':
      return Physical.Int32;
    case 'float':
      return Physical.Float;
    case 'double':
      return Physical.Double;
    case 'string':
    case 'binary':
      return Physical.Bytes;
    case 'decimal':
      if (type.precision <= MAX_INT32_DECIMAL_DIGITS) return Physical.Int32;
      return type.precision > MAX_INT64_DECIMAL_DIGITS ? Physical.Fixed : Physical.Int64;
    default:
      return Physical.Int64;
  }
}

export function leafElement(name: string, type: ScalarType, repetition: Repetition): Elements {
  const physical = physicalOf(type);
  return [
    { 1: physical, 2: physical === Physical.Fixed ? 16 : undefined, 3: repetition, 4: name, ...annotation(type) },
  ];
}

function annotation(type: ScalarType): ThriftStruct {
  const timestamp = (isUtc: boolean): ThriftStruct => ({ 8: { 1: isUtc, 2: { 2: {} } } });
  switch (type.kind) {
    case 'string':
      return { 6: Converted.Utf8 };
    case 'byte':
      return { 6: Converted.Int8 };
    case 'short':
      return { 6: Converted.Int16 };
    case 'date':
      return { 6: Converted.Date };
    case 'decimal':
      return { 6: Converted.Decimal, 7: type.scale, 8: type.precision };
    case 'timestamp':
      return { 6: Converted.TimestampMicros, 10: timestamp(true) };
    case 'timestamp_ntz':
      return { 10: timestamp(false) };
    default:
      return {};
  }
}

export function groupElement(
  name: string,
  repetition: Repetition | undefined,
  children: Elements[],
  converted?: Converted,
): Elements {
  return [{ 3: repetition, 4: name, 5: children.length, 6: converted }, ...children.flat()];
}

export function listElement(name: string, element: Elements): Elements {
  return groupElement(
    name,
    Repetition.Optional,
    [groupElement('list', Repetition.Repeated, [element])],
    Converted.List,
  );
}

export function mapElement(name: string, key: Elements, value: Elements): Elements {
  return groupElement(
    name,
    Repetition.Optional,
    [groupElement('key_value', Repetition.Repeated, [key, value])],
    Converted.Map,
  );
}
