import type { Compression } from '../values/compression.js';

/** What is known of one top-level column or struct leaf in a written file. */
export interface ColumnStats {
  path: string[];
  nullCount?: number;
  /** DuckDB's text of the bounds. Absent where they are unknown or cannot be trusted. */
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
