import type { DuckDBType } from '@duckdb/node-api';
import type { DataType, SimpleKind } from '../values/types.js';
import { DUCK_TYPES } from './sql.js';

const BY_NAME = new Map<string, DataType>([
  ...Object.entries(DUCK_TYPES).map(([kind, name]): [string, DataType] => [name, { kind: kind as SimpleKind }]),
  ['TIMESTAMP WITH TIME ZONE', { kind: 'timestamp' }],
  ['JSON', { kind: 'string' }],
  ['UUID', { kind: 'string' }],
  ['HUGEINT', { kind: 'decimal', precision: 38, scale: 0 }],
  ['UBIGINT', { kind: 'decimal', precision: 20, scale: 0 }],
]);

/** Undefined for a type that Delta has nothing like. */
export function dataTypeOf(type: DuckDBType): DataType | undefined {
  if ('entryNames' in type && !BY_NAME.has(String(type))) {
    const fields = type.entryNames.map((name, at) => ({ name, type: dataTypeOf(type.entryTypes[at]!)! }));
    return fields.every((field) => field.type && field.name) ? { kind: 'struct', fields } : undefined;
  }
  if ('valueType' in type) {
    const [key, value] = ['keyType' in type ? dataTypeOf(type.keyType) : undefined, dataTypeOf(type.valueType)];
    return 'keyType' in type ? key && value && { kind: 'map', key, value } : value && { kind: 'array', element: value };
  }
  return 'scale' in type ? { kind: 'decimal', precision: type.width, scale: type.scale } : BY_NAME.get(String(type));
}
