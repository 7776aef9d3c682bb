/** What users are told of the faults that releases up to 0.4 left in their tables. */
import type { PipelineConfig } from '../../../config/pipeline-config.js';
import type { AddFile } from '../../../delta/protocol/actions.js';
import { isExposedToVacuum, storePathOf } from '../../../delta/protocol/paths.js';
import type { Snapshot } from '../../../delta/protocol/snapshot.js';
import { liveRowsOf } from '../../../delta/protocol/stats.js';
import { withDoubtfulStats } from '../../../delta/upkeep/mend-stats.js';
import { missingAmong } from '../../../delta/upkeep/missing-files.js';
import type { Securing } from '../../../delta/upkeep/secure-files.js';
import type { ObjectStore } from '../../../storage/object-store.js';
import { plural } from '../../report.js';
import { commandText } from '../../shell-text.js';
import { LOOKUP_COLUMNS, SOURCE_FILE } from '../write-settings.js';

/** Empty if Spark's VACUUM can do the table no harm, and has done none. */
export async function exposureWarnings(config: PipelineConfig, store: ObjectStore, table: Snapshot): Promise<string[]> {
  const exposed = [...table.files.values()].filter(({ path }) => isExposedToVacuum(path));
  const missing = await missingAmong(store, exposed);
  const warning =
    `Spark's VACUUM would delete ${plural(exposed.length - missing.length, 'data file')} that ${table.url} needs, because of letters outside ASCII in the path. ` +
    `Do not run it until the next run, or ${commandText(config, 'optimize')}, has made safe copies.`;
  return [...(exposed.length > missing.length ? [warning] : []), ...describeMissing(config, store, missing)];
}

export function describeSecuring(config: PipelineConfig, store: ObjectStore, securing: Securing): string[] {
  const { filesCopied, missing, tableVersion } = securing;
  const copied = `Copied ${plural(filesCopied, 'data file')} to names in ASCII, which are safe from Spark's VACUUM. No row has changed, and the table is at version ${tableVersion}.`;
  return [...(filesCopied > 0 ? [copied] : []), ...describeMissing(config, store, missing)];
}

function describeMissing(config: PipelineConfig, store: ObjectStore, missing: AddFile[]): string[] {
  if (missing.length === 0) return [];
  return [
    `The table lacks ${plural(missing.length, 'data file')}, which Spark's VACUUM may have deleted, such as ${store.urlOf(storePathOf(store, missing[0]!.path))}. ` +
      `Restore what is missing from a backup, and run again. Without a backup, run ${commandText(config, 'optimize', '--forget-missing')}, and then reload the source files.`,
  ];
}

export function describeForgotten(config: PipelineConfig, forgotten: AddFile[]): string[] {
  if (forgotten.length === 0) return [];
  const rows = forgotten.reduce((sum, add) => sum + (liveRowsOf(add) ?? 0), 0);
  const remedy = config.shape.metadata.includes(SOURCE_FILE)
    ? commandText(config, 'reload', '**')
    : commandText(config, 'reset');
  const skipped = config.source.includeExistingFiles
    ? ''
    : ' A reload also loads the files that includeExistingFiles skipped, so give it a glob that leaves those out.';
  return [
    `Took ${plural(forgotten.length, 'missing data file')} with ${plural(rows, 'row')} out of the log. ` +
      `${remedy} brings back the rows whose source files are still in the landing zone, and no others.${skipped}`,
  ];
}

export function oldStatsWarnings(config: PipelineConfig, table: Snapshot): string[] {
  const count = withDoubtfulStats(table, LOOKUP_COLUMNS).length;
  if (count === 0) return [];
  return [
    `Landfall 0.4 or earlier wrote the statistics of ${plural(count, 'data file')} in ${table.url}, and by them Spark and delta-rs may miss rows. ` +
      `Run ${commandText(config, 'optimize')} once, which measures them anew.`,
  ];
}
