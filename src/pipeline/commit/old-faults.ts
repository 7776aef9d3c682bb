/** What users are told of the faults that releases up to 0.4 left in their tables. */
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { withDoubtfulStats } from '../../delta/mend-stats.js';
import { isExposedToVacuum, storePathOf } from '../../delta/paths.js';
import type { Securing } from '../../delta/secure-files.js';
import type { Snapshot } from '../../delta/snapshot.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { plural } from '../report.js';
import { commandText } from '../shell-text.js';

export function exposureWarning(config: PipelineConfig, { url, files }: Snapshot): string | undefined {
  const count = [...files.values()].filter(({ path }) => isExposedToVacuum(path)).length;
  if (count === 0) return undefined;
  return (
    `Spark's VACUUM would delete ${plural(count, 'data file')} that ${url} needs, because of letters outside ASCII in the path. ` +
    `Do not run it until the next run, or ${commandText(config, 'optimize')}, has made safe copies.`
  );
}

export function describeSecuring(config: PipelineConfig, store: ObjectStore, securing: Securing): string[] {
  const { filesCopied, missing, tableVersion } = securing;
  const messages: string[] = [];
  if (filesCopied > 0)
    messages.push(
      `Copied ${plural(filesCopied, 'data file')} to names in ASCII, which are safe from Spark's VACUUM. No row has changed, and the table is at version ${tableVersion}.`,
    );
  if (missing.length > 0)
    messages.push(
      `The table lacks ${plural(missing.length, 'data file')}, which Spark's VACUUM may have deleted, such as ${store.urlOf(storePathOf(store, missing[0]!.path))}. ` +
        "Restore what is missing from a backup, and run again. Or take it out of the log, with FSCK REPAIR TABLE in Databricks or with delta-rs's DeltaTable.repair(), " +
        `and then run ${commandText(config, 'reload', '**')}.`,
    );
  return messages;
}

export function oldStatsWarning(config: PipelineConfig, table: Snapshot): string | undefined {
  const count = withDoubtfulStats(table).length;
  if (count === 0) return undefined;
  return (
    `Landfall 0.4 or earlier wrote the statistics of ${plural(count, 'data file')} in ${table.url}, and by them Spark and delta-rs may miss rows. ` +
    `Run ${commandText(config, 'optimize')} once, which measures them anew.`
  );
}
