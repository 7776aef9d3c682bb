import type { Column, DataType } from '../values/types.js';
import type { ColumnStats } from './parquet-file.js';
import { quoteIdentifier, VARIANT_FIELDS } from './sql.js';

/** What COPY's RETURN_STATS says of one file: by quoted column path, then by statistic. */
export type ReportedStats = Map<string, Map<string, string>>;

/** DuckDB cuts string bounds at 256 bytes. */
const WHOLE_STRING_BYTES = 250;

/** Keeps what can be trusted. Arrays and maps get nothing, since the report counts their elements. */
export function trustedStats(columns: Column[], reported: ReportedStats, parent: string[] = []): ColumnStats[] {
  return columns.flatMap(({ name, type }): ColumnStats[] => {
    const path = [...parent, name];
    if (type.kind === 'struct') return trustedStats(type.fields, reported, path);
    const leaf = type.kind === 'variant' ? [...path, VARIANT_FIELDS.value] : path;
    const report =
      type.kind === 'array' || type.kind === 'map' ? undefined : reported.get(leaf.map(quoteIdentifier).join('.'));
    if (!report) return [{ path }];
    const nulls = report.get('null_count');
    return [{ path, ...(nulls !== undefined && { nullCount: Number(nulls) }), ...bounds(type, report) }];
  });
}

function bounds(type: DataType, report: Map<string, string>): Pick<ColumnStats, 'min' | 'max'> {
  const min = report.get('min');
  const max = report.get('max');
  if (min === undefined || ['boolean', 'binary', 'variant'].includes(type.kind)) return {};
  if (type.kind === 'string' && (max === undefined || Buffer.byteLength(max) > WHOLE_STRING_BYTES)) return { min };
  if (max === undefined) return {};
  if (type.kind === 'float' || type.kind === 'double') {
    const finite = report.get('has_nan') === 'false' && Number.isFinite(Number(min)) && Number.isFinite(Number(max));
    if (!finite) return {};
  }
  return { min, max };
}
