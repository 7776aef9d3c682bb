import { compact } from '../delta/compact.js';
import { isClustered, planFullCompaction } from '../delta/plan-compaction.js';
import { describeCompaction } from '../pipeline/commit/maintenance.js';
import { plural } from '../pipeline/report.js';
import { withScratchFolder } from '../storage/scratch.js';
import { forEachTable, type TableFlags } from './each-table.js';

/** Takes no checkpoint lock: the table's log orders its commit among those of a running pipeline. */
export function optimizeCommand(args: string[], flags: TableFlags): Promise<number> {
  return forEachTable(
    args,
    flags,
    async ({ name, sink: { targetFileSize, compression } }, { store, table, snapshot }) => {
      const result = await withScratchFolder((scratch) =>
        compact({ store, table, plan: planFullCompaction, targetFileSize, compression, scratch }),
      );
      const text =
        result.filesRemoved === 0
          ? 'Nothing to compact'
          : `${describeCompaction(result)}. The replaced files stay on disk until a vacuum.`;
      const filesLeftAlone = [...snapshot.files.values()].filter(
        (file) => file.size < targetFileSize && isClustered(file),
      ).length;
      const lines = [`${name}: ${text}`];
      if (filesLeftAlone > 0)
        lines.push(
          `Left ${plural(filesLeftAlone, 'small file')} alone, since merging would undo another engine's clustering.`,
        );
      return { json: { ...result, filesLeftAlone }, lines };
    },
  );
}
