/** Reads the `stats` of an add action. */
import { JsonProblem, parseDocuments } from '../../values/json-parser.js';
import type { Value } from '../../values/value.js';
import { vectorOf, type AddFile } from './actions.js';

export interface ReadStats {
  numRecords?: number;
  minValues?: Record<string, unknown>;
  maxValues?: Record<string, unknown>;
  nullCount?: Record<string, unknown>;
}

/** Empty if the file has none that can be read. Large numbers lose digits. */
export function statsOf({ stats }: AddFile): ReadStats {
  try {
    return (JSON.parse(stats ?? '{}') as ReadStats | null) ?? {};
  } catch {
    return {};
  }
}

/** Without the deleted ones. Undefined if the log does not say. */
export function liveRowsOf(add: AddFile): number | undefined {
  const { numRecords } = statsOf(add);
  return typeof numRecords === 'number' ? numRecords - (vectorOf(add)?.cardinality ?? 0) : undefined;
}

/** Null if a data file has no statistics. */
export function rowsIn(table: { files: ReadonlyMap<string, AddFile> } | undefined): number | null {
  let rows = 0;
  for (const add of table?.files.values() ?? []) rows += liveRowsOf(add) ?? NaN;
  return Number.isNaN(rows) ? null : rows;
}

/** A file's statistics with every digit. Null if the file has none that can be read. */
export function exactStatsOf({ stats }: AddFile): Value {
  const documents = parseDocuments(stats ?? 'null');
  return documents instanceof JsonProblem ? null : (documents[0] ?? null);
}
