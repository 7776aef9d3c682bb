/** A blank table was emptied, and keeps its columns and partitioning only until the next rows bring their own. */
import type { Column } from '../../values/types.js';
import type { Snapshot } from './snapshot.js';

export const BLANK_PROPERTY = 'landfall.blank';

export function isBlank({ configuration, files }: Snapshot): boolean {
  return configuration[BLANK_PROPERTY] === 'true' && files.size === 0;
}

/** What new rows must agree with. `wanted` is their partitioning, or empty for the table's. */
export function layoutFor(
  table: Snapshot | undefined,
  wanted: string[],
): { tableColumns: Column[]; partitionBy: string[] } {
  const binding = table && !isBlank(table) ? table : undefined;
  return {
    tableColumns: binding?.columns ?? [],
    partitionBy: wanted.length > 0 ? wanted : (binding?.partitionColumns ?? []),
  };
}
