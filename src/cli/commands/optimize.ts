import { compact } from '../../delta/upkeep/compact.js';
import { mendStats } from '../../delta/upkeep/mend-stats.js';
import { forgetMissing } from '../../delta/upkeep/missing-files.js';
import { isClustered, planFullCompaction } from '../../delta/upkeep/plan-compaction.js';
import { secureFiles } from '../../delta/upkeep/secure-files.js';
import { plural } from '../../pipeline/report.js';
import { describeCompaction } from '../../pipeline/target/upkeep/maintenance.js';
import { describeForgotten, describeSecuring } from '../../pipeline/target/upkeep/old-faults.js';
import { LOOKUP_COLUMNS, writeSettingsOf } from '../../pipeline/target/write-settings.js';
import { withScratchFolder } from '../../storage/scratch.js';
import { forEachTable, type TableFlags } from '../each-table.js';
import { warn } from '../print/terminal-text.js';

export interface OptimizeFlags extends TableFlags {
  forgetMissing?: boolean;
}

/** Takes no checkpoint lock: the table's log orders its commit among those of a running pipeline. */
export function optimizeCommand(args: string[], flags: OptimizeFlags): Promise<number> {
  return forEachTable(args, flags, async (config, { store, table, snapshot }) => {
    const { name, sink } = config;
    const settings = writeSettingsOf(config, store);
    if (flags.forgetMissing) warn(describeForgotten(config, await forgetMissing(store, table)));
    warn(describeSecuring(config, store, await withScratchFolder((scratch) => secureFiles({ store, table, scratch }))));
    const result = await withScratchFolder((scratch) =>
      compact({ ...settings, table, plan: planFullCompaction, scratch }),
    );
    const filesMeasured = await mendStats({ store, table, lookupColumns: LOOKUP_COLUMNS });
    const text =
      result.filesRemoved === 0
        ? 'Nothing to compact'
        : `${describeCompaction(result)}. The replaced files stay on disk until a vacuum.`;
    const filesLeftAlone = [...snapshot.files.values()].filter(
      (file) => file.size < sink.targetFileSize && isClustered(file),
    ).length;
    const lines = [`${name}: ${text}`];
    if (filesMeasured > 0) lines.push(`Measured the statistics of ${plural(filesMeasured, 'file')} anew.`);
    if (filesLeftAlone > 0)
      lines.push(
        `Left ${plural(filesLeftAlone, 'small file')} alone, since merging would undo another engine's clustering.`,
      );
    const tableVersion = filesMeasured > 0 ? (await table.refresh())?.version : result.tableVersion;
    return { json: { ...result, tableVersion, filesLeftAlone, filesMeasured }, lines };
  });
}
