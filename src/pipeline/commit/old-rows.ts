/** Finds the rows that earlier versions of some source files gave, and writes their data files without them. */
import { discardDataFiles } from '../../delta/data-files.js';
import { rewriteFiles, type Rewritten } from '../../delta/rewrite.js';
import type { Snapshot } from '../../delta/table.js';
import { quoteString } from '../../engine/sql.js';
import { writeParquet } from '../../engine/write-parquet.js';
import { ConfigError } from '../../errors.js';
import type { Context } from '../context.js';
import { urlsOf } from '../intake/file-keys.js';

export interface OldRows extends Rewritten {
  rows: number;
}

const NO_SOURCE_FILE = 'Replacing rows needs the column _source_file';

/** With `countOnly`, nothing is written. */
export async function withoutOldRows(
  context: Context,
  base: Snapshot,
  keys: string[],
  countOnly: boolean = false,
): Promise<OldRows> {
  const { config, ledger, sink } = context;
  if (!config.shape.metadata.includes('_source_file') || !base.columns.some(({ name }) => name === '_source_file')) {
    throw new ConfigError(
      `${NO_SOURCE_FILE}, which transform.metadata has turned off. Load into a new table with it on.`,
    );
  }
  const urls = keys.flatMap((key) => urlsOf(ledger.get('origin')!, key));
  const isOld = `coalesce(_source_file IN (SELECT unnest([${urls.map(quoteString).join(', ')}])), false)`;
  const found = { old: 0, unmarked: 0 };
  const rewritten = await rewriteFiles(sink, base, base.columns, async (connection, select, folder) => {
    const counts = await connection.runAndReadAll(
      `SELECT count(*), count(*) FILTER (${isOld}), count(_source_file) FROM (${select})`,
    );
    const [all, old, marked] = counts.getRows()[0]!.map(Number) as [number, number, number];
    found.old += old;
    found.unmarked += all - marked;
    if (old === 0 || countOnly) return undefined;
    if (old === all) return [];
    const layout = {
      columns: base.columns,
      partitionBy: base.partitionColumns,
      targetFileSize: config.sink.targetFileSize,
    };
    return writeParquet(connection, { ...layout, folder, select: `FROM (${select}) WHERE NOT ${isOld}` });
  });

  const expected = keys.reduce((sum, key) => sum + (ledger.files.get(key)?.rows ?? 0), 0);
  let problem: string | undefined;
  if (found.old < expected && found.unmarked > 0)
    problem = `${NO_SOURCE_FILE}, but some were loaded while it was turned off. Load into a new table.`;
  if (found.old > expected && config.source.clean) {
    problem =
      'Earlier files of the same path were loaded and cleaned away, and their rows would go too. Land the new content under a new name.';
  }
  if (problem === undefined) return { ...rewritten, rows: found.old };
  await discardDataFiles(sink, rewritten.adds);
  throw new ConfigError(`Cannot replace the rows of ${keys[0]}${keys.length > 1 ? ' and others' : ''}. ${problem}`);
}
