/** Finds the rows that earlier versions of some source files gave, and writes their data files without them. */
import { createdFilesOf, type Rewritten } from '../../../delta/commit/change.js';
import { ROW } from '../../../delta/read/scan.js';
import type { Snapshot } from '../../../delta/table.js';
import { discardDataFiles } from '../../../delta/write/data-files.js';
import { rewriteFiles } from '../../../delta/write/rewrite.js';
import { quoteString } from '../../../engine/sql.js';
import { ConfigError } from '../../../errors.js';
import { urlsOf } from '../../file-keys.js';
import { commandText } from '../../shell-text.js';
import type { Target } from '../target.js';
import { SOURCE_FILE } from '../write-settings.js';
import { InseparableRowsError, type EarlierRows } from './earlier-rows.js';
import { mayHoldRows } from './old-files.js';

export interface OldRows extends Rewritten {
  /** How many there are of each file. */
  counts: number[];
  /** The paths of which the table came with rows that may be an earlier file's, and so stay. */
  inheritedPaths: string[];
}

/** Counts of the rows that have one file's path. */
interface Found {
  rows: number;
  own: number;
  /** Own rows of this file, and not of an earlier one with its path. */
  old: number;
  /** Own rows without `_ingested_at`. */
  untimed: number;
  /** Own rows that the table came with, and that stay. */
  inherited: number;
  /** They may be another pipeline's. */
  disputed: number;
  /** Own rows that have no path at all. */
  pathless: number;
}

const NONE: Found = { rows: 0, own: 0, old: 0, untimed: 0, inherited: 0, disputed: 0, pathless: 0 };
const COUNTS = Object.keys(NONE) as (keyof Found)[];

const NO_SOURCE_FILE = `Replacing rows needs the column ${SOURCE_FILE}`;

/** With `countOnly`, nothing is written. */
export async function withoutOldRows(
  target: Target,
  earlier: EarlierRows[],
  countOnly: boolean = false,
): Promise<OldRows> {
  const { config } = target.context;
  const base = target.snapshot;
  const nothing = { counts: earlier.map(() => 0), inheritedPaths: [], adds: [], removes: [], changeFiles: [] };
  if (!base || earlier.length === 0 || base.files.size === 0) return nothing;
  const isWritten = config.shape.metadata.includes(SOURCE_FILE);
  if (!isWritten || !base.columns.some(({ name }) => name === SOURCE_FILE)) {
    if (!earlier.some(({ loads }) => loads)) return nothing;
    const cause = isWritten
      ? 'which the table lacks: it was turned off, or another engine has dropped it. Run'
      : 'which transform.metadata has turned off. Turn it on, and run';
    throw new ConfigError(`${NO_SOURCE_FILE}, ${cause} ${commandText(config, 'reset')} to load every file anew.`);
  }
  const { rewritten, found, withoutPath } = await rewrite(target, base, earlier, countOnly);
  const areFewer = (at: number): boolean => found[at]!.old < (earlier[at]!.loads?.rows ?? 0);
  const inDoubt = earlier.filter(({ since }, at) => since > 0 && found[at]!.untimed > 0 && areFewer(at));
  // Another engine may have deleted the others. But they may also be among the pipeline's rows that name no file.
  const untraced = withoutPath > 0 ? earlier.filter((_, at) => areFewer(at)) : [];
  const disputed = earlier.flatMap(({ path }, at) => (found[at]!.disputed > 0 && areFewer(at) ? path : []));
  const inheritedPaths = earlier.flatMap(({ path }, at) => (found[at]!.inherited > 0 ? path : []));
  if (inDoubt.length + untraced.length + disputed.length === 0)
    return { ...rewritten, counts: found.map(({ old }) => old), inheritedPaths };

  await discardDataFiles(target.history.store, createdFilesOf(rewritten));
  if (disputed.length > 0) throw new InseparableRowsError(disputed, 'other pipeline');
  if (inDoubt.length === 0) {
    throw new ConfigError(
      `Cannot replace the rows of ${untraced[0]!.keys[0]}${untraced.length > 1 ? ' and others' : ''}. ${NO_SOURCE_FILE}, but some were loaded while it was turned off. Run ${commandText(config, 'reset')} to load every file anew.`,
    );
  }
  // Rows without a time may be those of an earlier file of the path. They are not if the last load accounts for them all.
  const inseparable = inDoubt.filter((each) => found[earlier.indexOf(each)]!.own !== each.loads!.rows);
  if (inseparable.length > 0)
    throw new InseparableRowsError(
      inseparable.map(({ path }) => path),
      'earlier file',
    );
  const byPath = earlier.map((each) => (inDoubt.includes(each) ? { ...each, since: 0 } : each));
  return withoutOldRows(target, byPath, countOnly);
}

/** `withoutPath` counts the pipeline's rows that have no `_source_file`, in the data files that were read. */
async function rewrite(
  target: Target,
  base: Snapshot,
  earlier: EarlierRows[],
  countOnly: boolean,
): Promise<{ rewritten: Rewritten; found: Found[]; withoutPath: number }> {
  const origin = target.context.ledger.get('origin')!;
  const own = await target.ownRows(base);
  const paths = earlier.flatMap(({ keys, since, inheritedSince, loads }, at) =>
    [...new Set(keys.flatMap((key) => urlsOf(origin, key)))].map((url) => ({
      url: url.toWellFormed(),
      since,
      inheritedSince,
      at,
      isLoaded: Boolean(loads),
    })),
  );
  const sought = `(SELECT unnest(from_json(${quoteString(JSON.stringify(paths))},
    '[{"url":"VARCHAR","since":"BIGINT","inheritedSince":"DOUBLE","at":"INTEGER","isLoaded":"BOOLEAN"}]')) AS ";sought")`;
  const tests = { isLoaded: '";sought".isLoaded', isOfSource: '";sought" IS NOT NULL' };
  const hasPath = `${own.url} = ";sought".url`;
  const isFrom = (start: string): string =>
    `(";sought".${start} = 0 OR coalesce(epoch_ms(${own.time}) >= ";sought".${start}, false))`;
  const isInherited = `coalesce(${own.isOlder}, false) OR (${own.time} IS NULL AND NOT ";sought".isLoaded)`;
  const isOwnOfPath = `";own" AND ${isFrom('since')}`;
  const stays = `(${isInherited}) AND NOT ${isFrom('inheritedSince')}`;
  const isOld = `coalesce(${isOwnOfPath} AND NOT (${stays}), false)`;

  const places = paths.map(({ url, at }) => ({ url, loads: earlier[at]!.loads }));
  const among = [...base.files.values()].filter((add) => mayHoldRows(base, add, places, own.historyStart));
  const found = earlier.map(() => ({ ...NONE }));
  let withoutPath = 0;
  const job = { ...target.settings, table: base, columns: base.columns, among };
  const rewritten = await rewriteFiles(job, async (connection, select, _folder, add) => {
    const isOwn = await own.condition(connection, select, add, tests);
    const judged = `(SELECT *, ${isOwn} AS ";own" FROM (${select}) LEFT JOIN ${sought} ON ${hasPath})`;
    const conditions: Record<keyof Found, string> = {
      rows: 'true',
      own: '";own"',
      old: isOld,
      untimed: `";own" AND ${own.time} IS NULL`,
      inherited: `${isOwnOfPath} AND ${stays}`,
      disputed: await own.isDisputed(connection, select, add),
      pathless: `";own" AND ${own.url} IS NULL`,
    };
    const counts = await connection.runAndReadAll(
      `SELECT ";sought"."at" AS "at", ${COUNTS.map((name) => `count(*) FILTER (${conditions[name]}) AS "${name}"`).join()}
       FROM ${judged} GROUP BY 1`,
    );
    const file = { ...NONE };
    for (const row of counts.getRowObjects())
      for (const sum of row['at'] === null ? [file] : [file, found[Number(row['at'])]!])
        for (const name of COUNTS) sum[name] += Number(row[name]);
    withoutPath += file.pathless;
    if (file.old === 0 || countOnly) return undefined;
    const kept = `FROM (${select}) ANTI JOIN (SELECT ${ROW} FROM ${judged} WHERE ${isOld}) USING (${ROW})`;
    return { select: kept, rows: file.rows - file.old };
  });
  return { rewritten, found, withoutPath };
}
