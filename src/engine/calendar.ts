/** The keys of a Parquet footer that tell Spark which calendar the file's dates are in. */

const VERSION_KEY = 'org.apache.spark.version';

/**
 * Without a version, Spark 3 refuses dates before 1582 and timestamps before 1900.
 * From this version on, it reads all of them as Gregorian, as DuckDB writes them.
 */
export const GREGORIAN_METADATA = { [VERSION_KEY]: '3.1.0' };
/** The same as an option of COPY. */
export const GREGORIAN_FOOTER = `KV_METADATA {'${VERSION_KEY}': '${GREGORIAN_METADATA[VERSION_KEY]}'}`;
