import { createdFilesOf, type Change, type NewRows, type Rewritten } from '../../../delta/commit/change.js';
import { storeInserts } from '../../../delta/write/change-feed.js';
import { discardDataFiles } from '../../../delta/write/data-files.js';
import { someOf } from '../../report.js';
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
    const { counts, inheritedPaths, ...old } = await withoutOldRows(target, earlier);
    if (inheritedPaths.length > 0)
      target.context.logger.warn(
        {},
        `The table came with rows of ${someOf(inheritedPaths)} that are older than the file's last change. They may be those of an earlier file with that path, so they stay, and a record that the file still has is there twice. Delete such rows by their _ingested_at with another engine.`,
      );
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
