/** DuckDB's part of a conversion: from the query over the staged rows to Parquet files. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { withConnection, withPrivateDatabase } from '../../engine/duckdb.js';
import type { ParquetFile } from '../../engine/parquet-file.js';
import { writeParquet } from '../../engine/write-parquet.js';
import type { Column } from '../../values/types.js';
import type { ConvertJob } from '../job.js';
import type { DeriveContext, Rows } from './derive.js';

export interface Encoded {
  parquet: ParquetFile[];
  columns: Column[];
  warnings: string[];
}

export async function encode(
  rows: Rows,
  inputs: Pick<DeriveContext, 'map' | 'inferred' | 'hidden'>,
  job: ConvertJob,
  folder: string,
): Promise<Encoded> {
  const { partitionBy, targetFileSize, derivations, tableColumns } = job;
  const write = (connection: DuckDBConnection, { select, columns }: Rows): Promise<ParquetFile[]> =>
    writeParquet(connection, { select, columns, partitionBy, targetFileSize, folder });
  if (derivations.length === 0)
    return {
      parquet: await withConnection((connection) => write(connection, rows)),
      columns: rows.columns,
      warnings: [],
    };

  const [{ installSparkFunctions }, { derive, failureWarnings }] = await Promise.all([
    import('../../sql/functions/spark-functions.js'),
    import('./derive.js'),
  ]);
  return withPrivateDatabase(async (connection) => {
    await connection.run('SET preserve_insertion_order = false');
    await installSparkFunctions(connection);
    const derived = await derive(connection, rows, derivations, { ...inputs, tableColumns, partitionBy });
    const parquet = await write(connection, derived);
    return {
      parquet,
      columns: derived.columns,
      warnings: [...derived.warnings, ...(await failureWarnings(connection, derived.failures, parquet))],
    };
  });
}
