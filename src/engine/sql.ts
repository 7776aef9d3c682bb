/** Turns names, text, types and paths into DuckDB SQL. */
import type { DataType, SimpleKind } from '../values/types.js';

/**
 * The fields of the struct that stands for a variant. DuckDB's own VARIANT takes JSON's null for NULL, and its writer
 * shreds. No Delta column has a semicolon in its name, so no other struct is taken for one.
 */
export const VARIANT_FIELDS = { metadata: ';metadata', value: ';value' } as const;

export const DUCK_TYPES: Record<SimpleKind, string> = {
  string: 'VARCHAR',
  long: 'BIGINT',
  integer: 'INTEGER',
  short: 'SMALLINT',
  byte: 'TINYINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  boolean: 'BOOLEAN',
  binary: 'BLOB',
  date: 'DATE',
  timestamp: 'TIMESTAMPTZ',
  timestamp_ntz: 'TIMESTAMP',
  variant: `STRUCT("${VARIANT_FIELDS.metadata}" BLOB, "${VARIANT_FIELDS.value}" BLOB)`,
};

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteString(text: string): string {
  const literal = `'${text.replaceAll("'", "''")}'`;
  // A NUL would end the statement's text.
  return text.includes('\0') ? `concat(${literal.replaceAll('\0', "', chr(0), '")})` : literal;
}

export function duckType(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'struct':
      return `STRUCT(${type.fields.map((field) => `${quoteIdentifier(field.name)} ${duckType(field.type)}`).join(', ')})`;
    case 'array':
      return `${duckType(type.element)}[]`;
    case 'map':
      return `MAP(${duckType(type.key)}, ${duckType(type.value)})`;
    default:
      return DUCK_TYPES[type.kind];
  }
}

/** A list of exactly these files, for a reader function that would take each name as a glob. */
export function fileList(paths: string[]): string {
  return `[${paths.map((path) => quoteString(path.replace(/[*?[]/g, '[$&]'))).join(', ')}]`;
}

/** Some writers leave NaN out of a row group's bounds, and DuckDB would skip such rows unless it is told. */
export function readParquet(paths: string[], ...options: string[]): string {
  return `read_parquet(${[fileList(paths), 'hive_partitioning = false', 'can_have_nan = true', ...options].join(', ')})`;
}

/** `times` are epoch milliseconds. DuckDB takes one text much faster than thousands of literals. */
export function isOneOfTimes(timestamp: string, times: number[]): string {
  return `epoch_us(${timestamp}) IN (SELECT unnest(from_json('${JSON.stringify(times)}', '["BIGINT"]')) * 1000)`;
}
