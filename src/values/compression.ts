/** What a table's data files may be compressed with, under DuckDB's names. */
export const COMPRESSIONS = ['snappy', 'zstd', 'gzip', 'lz4_raw', 'uncompressed'] as const;
export type Compression = (typeof COMPRESSIONS)[number];
