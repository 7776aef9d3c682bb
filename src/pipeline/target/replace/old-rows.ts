/** Finds the rows that earlier versions of some source files gave, and writes their data files without them. */
import type { Snapshot } from '../../../delta/table.js';
import { discardDataFiles } from '../../../delta/write/data-files.js';
import { newFilesOf, rewriteFiles, type Rewritten } from '../../../delta/write/rewrite.js';
import { isOneOfTimes, quoteString } from '../../../engine/sql.js';
import { ConfigError } from '../../../errors.js';
import type { Context } from '../../context.js';
import { urlsOf } from '../../file-keys.js';
import { commandText } from '../../shell-text.js';
import type { EarlierRows } from '../../source/files/entries.js';
import { pipelinesOf } from '../history/recovery.js';
import { InseparableRowsError } from './inseparable-rows.js';
import { mayHoldRows } from './old-files.js';

export interface OldRows extends Rewritten {
  rows: number;
}

/** Of the rows that have one file's path. */
interface Found {
  all: number;
  old: number;
  /** Without `_ingested_at`. */
  untimed: number;
}

const NO_SOURCE_FILE = 'Replacing rows needs the column _source_file';

/** With `countOnly`, nothing is written. */
export async function withoutOldRows(
  context: Context,
  base: Snapshot,
  earlier: EarlierRows[],
  countOnly: boolean = false,
): Promise<OldRows> {
  const { config, sink } = context;
  if (earlier.length === 0 || base.files.size === 0) return { rows: 0, adds: [], removes: [], changeFiles: [] };
  const isWritten = config.shape.metadata.includes('_source_file');
  if (!isWritten || !base.columns.some(({ name }) => name === '_source_file')) {
    const cause = isWritten
      ? 'which the table lacks: it was turned off, or another engine has dropped it. Run'
      : 'which transform.metadata has turned off. Turn it on, and run';
    throw new ConfigError(`${NO_SOURCE_FILE}, ${cause} ${commandText(config, 'reset')} to load every file anew.`);
  }
  const { rewritten, found, unmarked } = await rewrite(context, base, earlier, countOnly);
  const rows = found.reduce((sum, { old }) => sum + old, 0);
  const lacksRows = unmarked > 0 && rows < earlier.reduce((sum, each) => sum + each.rows, 0);
  const inDoubt = earlier.filter((each, at) => found[at]!.untimed > 0 && found[at]!.old < each.rows && each.since > 0);
  if (!lacksRows && inDoubt.length === 0) return { ...rewritten, rows };

  await discardDataFiles(sink, newFilesOf(rewritten));
  if (inDoubt.length === 0) {
    throw new ConfigError(
      `Cannot replace the rows of ${earlier[0]!.keys[0]}${earlier.length > 1 ? ' and others' : ''}. ${NO_SOURCE_FILE}, but some were loaded while it was turned off. Run ${commandText(config, 'reset')} to load every file anew.`,
    );
  }
  // If the path has just as many rows as its last load gave, no earlier life has left any.
  const inseparable = inDoubt.filter((each) => found[earlier.indexOf(each)]!.all !== each.rows);
  if (inseparable.length > 0) throw new InseparableRowsError(inseparable.map(({ file }) => file));
  const byPath = earlier.map((each) => (inDoubt.includes(each) ? { ...each, since: 0 } : each));
  return withoutOldRows(context, base, byPath, countOnly);
}

async function rewrite(
  { config, ledger, sink }: Context,
  base: Snapshot,
  earlier: EarlierRows[],
  countOnly: boolean,
): Promise<{ rewritten: Rewritten; found: Found[]; unmarked: number }> {
  const origin = ledger.get('origin')!;
  const paths = earlier.flatMap(({ keys, since }, at) =>
    [...new Set(keys.flatMap((key) => urlsOf(origin, key)))].map((url) => ({ url: url.toWellFormed(), since, at })),
  );
  const lives = `(SELECT unnest(from_json(${quoteString(JSON.stringify(paths))},
    '[{"url":"VARCHAR","since":"BIGINT","at":"INTEGER"}]'), recursive := true)) AS life`;
  const time = base.columns.some(({ name }) => name === '_ingested_at') ? 'kept._ingested_at' : 'NULL::TIMESTAMPTZ';
  const isOurs =
    pipelinesOf(base).length > 1 ? `(${time} IS NULL OR ${isOneOfTimes(time, ledger.history.loadTimes())})` : 'true';
  const hasPath = 'kept._source_file = life.url';
  const isOfLife = `${isOurs} AND (life.since = 0 OR ${time} >= make_timestamptz(life.since * 1000))`;

  const sought = paths.map(({ url, at }) => ({ url, times: earlier[at]!.times }));
  const candidates = [...base.files.values()].filter((add) => mayHoldRows(base, add, sought));

  const found = earlier.map((): Found => ({ all: 0, old: 0, untimed: 0 }));
  let unmarked = 0;
  const rewritten = await rewriteFiles(
    {
      store: sink,
      table: base,
      columns: base.columns,
      targetFileSize: config.sink.targetFileSize,
      compression: config.sink.compression,
      among: candidates,
    },
    async (connection, select) => {
      const counts = await connection.runAndReadAll(
        `SELECT coalesce(life."at", -1), count(*), count(*) FILTER (life.url IS NOT NULL AND ${isOfLife}), count(${time}), count(kept._source_file)
       FROM (${select}) AS kept LEFT JOIN ${lives} ON ${hasPath} GROUP BY 1`,
      );
      const file = { all: 0, old: 0 };
      for (const row of counts.getRows()) {
        const [at, all, old, timed, marked] = row.map(Number) as [number, number, number, number, number];
        const life = found[at];
        if (life) found[at] = { all: life.all + all, old: life.old + old, untimed: life.untimed + all - timed };
        unmarked += all - marked;
        file.all += all;
        file.old += old;
      }
      if (file.old === 0 || countOnly) return undefined;
      const others = `FROM (${select}) AS kept WHERE NOT EXISTS (FROM ${lives} WHERE ${hasPath} AND ${isOfLife})`;
      return { select: others, rows: file.all - file.old };
    },
  );
  return { rewritten, found, unmarked };
}
