/** DuckDB's part of a conversion: from the query over the staged rows to Parquet files. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { withConnection, withPrivateDatabase } from '../../engine/duckdb.js';
import type { ParquetFile } from '../../engine/parquet-file.js';
import { writeParquet } from '../../engine/write-parquet.js';
import { conditionsOf, expressionsOf } from '../../schema/rules.js';
import type { Column } from '../../values/types.js';
import type { ConvertJob } from '../job.js';
import type { FileChecks } from './apply-checks.js';
import type { DeriveContext, Rows } from './derive.js';

export interface Encoded {
  parquet: ParquetFile[];
  columns: Column[];
  fileChecks: FileChecks[];
  /** By position in the batch: a local file of the dropped rows that go to `badRecordsPath`. */
  droppedRows?: Map<number, string> | undefined;
  warnings: string[];
}

interface Surroundings extends Pick<DeriveContext, 'map' | 'inferred'> {
  /** The columns of the rows that only expressions see. */
  hidden: string[];
  urls: string[];
}

export async function encode(
  rows: Rows,
  { hidden, urls, ...inputs }: Surroundings,
  job: ConvertJob,
  folder: string,
): Promise<Encoded> {
  const { partitionBy, targetFileSize, compression, tableColumns, shape } = job;
  const write = (connection: DuckDBConnection, { select, columns }: Rows): Promise<ParquetFile[]> =>
    writeParquet(connection, { select, columns, partitionBy, targetFileSize, compression, folder });
  if (expressionsOf(shape).length === 0) {
    const parquet = await withConnection((connection) => write(connection, rows));
    return { parquet, columns: rows.columns, fileChecks: [], warnings: [] };
  }

  const [
    { installSparkFunctions },
    { derive, failureWarnings },
    { applyChecks },
    { writeDroppedRows },
    { underStoredNames },
  ] = await Promise.all([
    import('../../sql/functions/spark-functions.js'),
    import('./derive.js'),
    import('./apply-checks.js'),
    import('./dropped-rows.js'),
    import('./field-names.js'),
  ]);
  return withPrivateDatabase(async (connection) => {
    await connection.run('SET preserve_insertion_order = false');
    await installSparkFunctions(connection);
    const derived = await derive(connection, rows, shape.derive, { ...inputs, tableColumns, partitionBy });
    const shown = derived.columns.filter(({ name }) => !hidden.includes(name));
    const checked =
      conditionsOf(shape).length > 0 ? await applyChecks(connection, derived, shown, job, urls) : undefined;
    const { fileChecks, warnings, ...kept } = checked ?? {
      ...derived,
      columns: shown,
      fileChecks: [],
      warnings: [],
    };
    const { select, columns } = underStoredNames(
      kept,
      shape.derive.map(({ name }) => name),
      tableColumns,
    );
    const parquet = await write(connection, { select, columns });
    const keepsDropped = job.badRecords && fileChecks.some(({ droppedRows }) => droppedRows > 0);
    return {
      parquet,
      columns,
      fileChecks,
      droppedRows: keepsDropped
        ? await writeDroppedRows(connection, checked!.droppedRows, shown, urls, folder)
        : undefined,
      warnings: [...derived.warnings, ...(await failureWarnings(connection, derived.failures, parquet)), ...warnings],
    };
  });
}
