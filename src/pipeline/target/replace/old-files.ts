/** Picks, by the log's statistics, the data files that may hold a source file's rows. Pure. */
import type { AddFile } from '../../../delta/protocol/actions.js';
import { storedColumnName } from '../../../delta/protocol/column-mapping.js';
import type { Snapshot } from '../../../delta/protocol/snapshot.js';
import { statsOf } from '../../../delta/protocol/stats.js';
import { INGESTED_AT, SOURCE_FILE } from '../write-settings.js';
import type { EarlierRows } from './earlier-rows.js';

export interface Sought {
  url: string;
  loads: EarlierRows['loads'];
}

/** Rows that the history did not load can only be from before `historyStart`. */
export function mayHoldRows(table: Snapshot, add: AddFile, sought: readonly Sought[], historyStart: number): boolean {
  const { minValues = {}, maxValues = {}, nullCount = {} } = statsOf(add);
  // Bounds say nothing of the rows that lack the column.
  const bounds = (name: string): (string | undefined)[] => {
    const column = storedColumnName(table, name);
    return [minValues[column], maxValues[column]].map((bound) =>
      nullCount[column] === 0 && typeof bound === 'string' ? bound : undefined,
    );
  };
  const [least, greatest] = bounds(SOURCE_FILE).map((text) => (text === undefined ? undefined : Buffer.from(text)));
  const [earliest, latest] = bounds(INGESTED_AT).map((text) => Date.parse(text ?? ''));
  return sought.some(({ url, loads }) => {
    if (earliest! >= historyStart && (!loads || earliest! > loads.last || latest! < loads.first)) return false;
    const bytes = Buffer.from(url);
    // Another writer's maximum may be cut short.
    return (
      !(least && bytes.compare(least) < 0) && !(greatest && bytes.subarray(0, greatest.length).compare(greatest) > 0)
    );
  });
}
