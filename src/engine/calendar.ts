/** The keys of a Parquet footer that tell Spark which calendar the file's dates are in. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { fileList } from './sql.js';

const VERSION_KEY = 'org.apache.spark.version';

/**
 * Without a version, Spark 3 refuses dates before 1582 and timestamps before 1900.
 * From this version on, it reads all of them as Gregorian, as DuckDB writes them.
 */
export const GREGORIAN_METADATA = { [VERSION_KEY]: '3.1.0' };
/** The same as an option of COPY. */
export const GREGORIAN_FOOTER = `KV_METADATA {'${VERSION_KEY}': '${GREGORIAN_METADATA[VERSION_KEY]}'}`;

/** Whether Spark wrote any of these files in its older calendar, which is Julian before 1582. Spark too compares versions as text. */
export async function anyJulianFooter(connection: DuckDBConnection, files: string[]): Promise<boolean> {
  const result = await connection.runAndReadAll(
    `SELECT 1 FROM parquet_kv_metadata(${fileList(files)})
     WHERE key IN ('org.apache.spark.legacyDateTime', 'org.apache.spark.legacyINT96')
       OR (key = '${VERSION_KEY}' AND value < '3.0.0') LIMIT 1`,
  );
  return result.currentRowCount > 0;
}
