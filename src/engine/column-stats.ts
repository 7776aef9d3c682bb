/** The null counts and bounds of a file's columns: as DuckDB reports them, or by reading the rows. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { isFloating, type Column, type DataType } from '../values/types.js';
import { hasBounds, statsLeaves, type ColumnStats, type ParquetFile } from './parquet-file.js';
import { fileList, quoteIdentifier, readParquet, VARIANT_FIELDS } from './sql.js';

/** What COPY's RETURN_STATS says of one file: by quoted column path, then by statistic. */
export type ReportedStats = Map<string, Map<string, string>>;

/** Arrays and maps get nothing, since the report counts their elements. */
export function reportedStats(columns: Column[], reported: ReportedStats): ColumnStats[] {
  return statsLeaves(columns).map(({ path, type }): ColumnStats => {
    const leaf = type.kind === 'variant' ? [...path, VARIANT_FIELDS.value] : path;
    const report = isRepeated(type) ? undefined : reported.get(leaf.map(quoteIdentifier).join('.'));
    const [nulls, min, max] = ['null_count', 'min', 'max'].map((key) => report?.get(key));
    const counted = { path, ...(nulls !== undefined && { nullCount: Number(nulls) }) };
    if (!hasBounds(type) || min === undefined || max === undefined) return counted;
    return {
      ...counted,
      ...(type.kind === 'boolean' ? { min: `${min === '1'}`, max: `${max === '1'}` } : { min, max }),
    };
  });
}

/**
 * Measures what the report lacks or may have wrong. It has no bounds beside some long texts, forgets a NaN in any row
 * group but the last, and takes -0.0 for 0.0.
 */
export async function correctStats(
  connection: DuckDBConnection,
  files: ParquetFile[],
  columns: Column[],
  mayHoldNegativeZero: boolean,
): Promise<void> {
  const leaves = statsLeaves(columns);
  const hasFloats = files.length > 0 && leaves.some(({ type }) => isFloating(type));
  const notFinite = hasFloats && !mayHoldNegativeZero ? await withUnboundedFloats(connection, files) : [];
  for (const { localFile, rows, stats } of files) {
    const doubtsFloats = mayHoldNegativeZero || notFinite.includes(localFile);
    const doubtful = leaves.filter(({ type }, at) => {
      const { min, nullCount } = stats[at]!;
      return hasBounds(type) && nullCount !== rows && (min === undefined || (doubtsFloats && isFloating(type)));
    });
    if (doubtful.length === 0) continue;
    const select = `FROM ${readParquet([localFile])}`;
    const measured = await measureStats(connection, select, doubtful);
    doubtful.forEach((leaf, at) => (stats[leaves.indexOf(leaf)] = measured.stats[at]!));
  }
}

/** DuckDB leaves a bound out of the footer for a row group that has a NaN or an infinity. */
async function withUnboundedFloats(connection: DuckDBConnection, files: ParquetFile[]): Promise<string[]> {
  const result = await connection.runAndReadAll(
    `SELECT DISTINCT file_name FROM parquet_metadata(${fileList(files.map(({ localFile }) => localFile))})
     WHERE type IN ('FLOAT', 'DOUBLE') AND stats_null_count < num_values AND (stats_min_value IS NULL OR stats_max_value IS NULL)`,
  );
  return result.getRowsJS().flat() as string[];
}

export async function measureStats(
  connection: DuckDBConnection,
  select: string,
  leaves: { path: string[]; type: DataType }[],
): Promise<Pick<ParquetFile, 'rows' | 'stats'>> {
  const items = leaves.flatMap(({ path, type }) => {
    const value = `scan.${path.map(quoteIdentifier).join('.')}`;
    return [`count(${value})`, boundOf(value, type, 'min'), boundOf(value, type, 'max')];
  });
  const result = await connection.runAndReadAll(`SELECT ${['count(*)', ...items].join(', ')} FROM (${select}) AS scan`);
  const [count, ...values] = result.getRowsJS()[0]!;
  const rows = Number(count);
  const stats = leaves.map(({ path }, at): ColumnStats => {
    const [present, min, max] = values.slice(3 * at, 3 * at + 3) as [bigint, string | null, string | null];
    return { path, nullCount: rows - Number(present), ...(min !== null && max !== null && { min, max }) };
  });
  return { rows, stats };
}

function boundOf(value: string, type: DataType, side: 'min' | 'max'): string {
  if (!hasBounds(type)) return 'NULL';
  const text = `CAST(${side}(${value}) AS VARCHAR)`;
  if (!isFloating(type)) return text;
  const isNegative = `${side === 'min' ? 'bool_or' : 'bool_and'}(signbit(${value})) FILTER (${value} = 0)`;
  return `CASE WHEN isnan(max(${value})) THEN NULL WHEN ${side}(${value}) = 0 THEN if(${isNegative}, '-0.0', '0.0') ELSE ${text} END`;
}

function isRepeated({ kind }: DataType): boolean {
  return kind === 'array' || kind === 'map';
}
