/** What DuckDB needs in order to read variants. */
import type * as Duck from '@duckdb/node-api';
import { LandfallError } from '../errors.js';
import { holdsVariant, type Column, type DataType } from '../values/types.js';
import { ArrayValue, ObjectValue, toCompactJson, type Value } from '../values/value.js';
import { decodeVariant } from '../values/variant/decode.js';
import { encodeVariant } from '../values/variant/encode.js';
import { fromDuck, variantFrom, variantStruct } from './duck-values.js';
import { driver, withConnection, withPrivateDatabase } from './duckdb.js';
import { registerFunction } from './register-function.js';
import { quoteString, VARIANT_FIELDS } from './sql.js';

export function variantType(): Duck.DuckDBType {
  const { BLOB, STRUCT } = driver();
  return STRUCT({ [VARIANT_FIELDS.metadata]: BLOB, [VARIANT_FIELDS.value]: BLOB });
}

/** Call it once for a private database. */
export function installVariantReaders(connection: Duck.DuckDBConnection): void {
  const { ANY, VARCHAR } = driver();
  registerFunction(connection, 'variant_text', [[variantType()], VARCHAR], ([variant]) =>
    toCompactJson(decodeVariant(variantFrom(variant!))),
  );
  registerFunction(connection, 'unshredded', [[ANY], variantType()], ([group], type) => {
    const { bytes } = (group as Duck.DuckDBStructValue).entries['metadata'] as Duck.DuckDBBlobValue;
    return variantStruct(encodeVariant(unshredded(group!, type, bytes) ?? null));
  });
}

/** Lends a connection that can scan a table with these columns. As in the shared database, rows have no order. */
export function withConnectionFor<T>(
  columns: Column[],
  work: (connection: Duck.DuckDBConnection) => Promise<T>,
): Promise<T> {
  if (!columns.some(({ type }) => holdsVariant(type))) return withConnection(work);
  return withPrivateDatabase(async (connection) => {
    await connection.run('SET preserve_insertion_order = false');
    installVariantReaders(connection);
    return work(connection);
  });
}

/** SQL for the same value with DuckDB's own VARIANT in place of each variant. */
export function withDuckVariants(value: string, type: DataType, depth: number = 0): string {
  if (!holdsVariant(type)) return value;
  const item = `";item${depth}"`;
  const inner = (sql: string, innerType: DataType): string => withDuckVariants(sql, innerType, depth + 1);
  const part = (at: number): string => `struct_extract_at(${value}, ${at + 1})`;
  if (type.kind === 'array') return `list_transform(${value}, lambda ${item}: ${inner(item, type.element)})`;
  if (type.kind === 'map')
    return `map(map_keys(${value}), list_transform(map_values(${value}), lambda ${item}: ${inner(item, type.value)}))`;
  if (type.kind !== 'struct') return `variant_bytes_to_variant(${part(0)} || ${part(1)})`;
  const members = type.fields.map((field, at) => `${quoteString(field.name)}: ${inner(part(at), field.type)}`);
  return `CASE WHEN ${value} IS NOT NULL THEN {${members.join(', ')}} END`;
}

/** Puts together a group of `value` and `typed_value`, by Parquet's rules for shredding. Undefined if it has neither. */
function unshredded(group: Duck.DuckDBValue, type: Duck.DuckDBType, metadata: Uint8Array): Value | undefined {
  const { value = null, typed_value: typed = null } = (group as Duck.DuckDBStructValue | null)?.entries ?? {};
  const rest = value === null ? undefined : decodeVariant({ metadata, value: (value as Duck.DuckDBBlobValue).bytes });
  if (typed === null) return rest;
  const typedType = (type as Duck.DuckDBStructType).typeForEntry('typed_value');
  if (rest !== undefined && !('entryNames' in typedType && rest instanceof ObjectValue))
    throw new LandfallError('A shredded VARIANT value is damaged: it has both a value and a typed value.');
  if ('valueType' in typedType) {
    const { items } = typed as Duck.DuckDBListValue;
    return new ArrayValue(items.map((item) => unshredded(item, typedType.valueType, metadata) ?? null));
  }
  if (!('entryNames' in typedType)) return fromDuck(typed, typedType);

  const object = new ObjectValue();
  const others = (rest as ObjectValue | undefined) ?? new ObjectValue();
  others.keys.forEach((key, at) => typedType.entryNames.includes(key) || object.add(key, others.values[at]!));
  typedType.entryNames.forEach((key, at) => {
    const field = unshredded((typed as Duck.DuckDBStructValue).entries[key]!, typedType.entryTypes[at]!, metadata);
    if (field !== undefined) object.add(key, field);
  });
  return object;
}
