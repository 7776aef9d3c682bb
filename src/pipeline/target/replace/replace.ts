import { createdFilesOf, type Change, type NewRows, type Rewritten } from '../../../delta/commit/change.js';
import { storeInserts } from '../../../delta/write/change-feed.js';
import { discardDataFiles } from '../../../delta/write/data-files.js';
import type { Target } from '../target.js';
import type { EarlierRows } from './earlier-rows.js';
import { withoutOldRows } from './old-rows.js';

/** The change that puts new rows in place of the earlier ones. Undefined if there are none. After a throw, no file is left. */
export async function replacing(
  target: Target,
  rows: NewRows,
  earlier: EarlierRows[],
): Promise<{ change: Change; rowsReplaced: number } | undefined> {
  const { settings, snapshot } = target;
  let files: Rewritten = { adds: rows.adds, removes: [], changeFiles: [] };
  try {
    const { counts, ...old } = await withoutOldRows(target, earlier);
    if (old.removes.length === 0) return undefined;
    files = { ...old, adds: [...rows.adds, ...old.adds] };
    // A commit with change files must have them for its new rows too.
    if (old.changeFiles.length > 0)
      files.changeFiles.push(
        ...(await storeInserts({ ...settings, table: snapshot!, columns: rows.columns }, rows.adds)),
      );
    const change: Change = { kind: 'replace', operation: 'REPLACE FILES', ...rows, ...files };
    return { change, rowsReplaced: counts.reduce((sum, count) => sum + count, 0) };
  } catch (error) {
    // What cannot be removed now is left to vacuum.
    await discardDataFiles(settings.store, createdFilesOf(files)).catch(() => undefined);
    throw error;
  }
}
