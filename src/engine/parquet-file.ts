import type { Compression } from '../values/compression.js';
import type { Column, DataType } from '../values/types.js';

/** What is known of one top-level column or struct leaf in a written file. */
export interface ColumnStats {
  path: string[];
  nullCount?: number;
  /** In DuckDB's text. Exact, to the sign of a zero, but a long text may be cut. Absent without values, and beside a NaN. */
  min?: string;
  max?: string;
}

/** A finished Parquet file in a local scratch folder. */
export interface ParquetFile {
  localFile: string;
  size: number;
  rows: number;
  /** By partition column, in the text form of Delta's log. These columns are not in the file. */
  partitionValues: Record<string, string | null>;
  stats: ColumnStats[];
  compression: Compression;
}

/** The places that have statistics: each column that is no struct, and each such field of a struct. */
export function statsLeaves(columns: Column[], parent: string[] = []): { path: string[]; type: DataType }[] {
  return columns.flatMap(({ name, type }) =>
    type.kind === 'struct' ? statsLeaves(type.fields, [...parent, name]) : [{ path: [...parent, name], type }],
  );
}

export function hasBounds({ kind }: DataType): boolean {
  return !['binary', 'variant', 'array', 'map', 'struct'].includes(kind);
}
