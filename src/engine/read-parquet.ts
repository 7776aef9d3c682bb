import type { Column } from '../values/types.js';
import { duckType, quoteString, readParquet } from './sql.js';

/**
 * A table function over Parquet files that gives exactly these columns, matched by name at any depth; what a file lacks is NULL.
 * They come out as c0, c1 and so on, so that none can hide DuckDB's own `file_index`. A type in text is DuckDB's.
 */
export function parquetScan(files: string[], columns: (Column | { name: string; type: string })[]): string {
  const schema = columns.map(({ name, type }, at) => {
    const typeName = typeof type === 'string' ? type : duckType(type);
    return `${quoteString(name)}: {name: 'c${at}', type: ${quoteString(typeName)}, default_value: NULL}`;
  });
  return readParquet(files, `schema = MAP {${schema.join(', ')}}`);
}
