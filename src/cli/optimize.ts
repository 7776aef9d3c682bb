import { loadConfig } from '../config/load-config.js';
import { compact } from '../delta/compact.js';
import { isClustered, planFullCompaction } from '../delta/plan-compaction.js';
import { describeCompaction } from '../pipeline/commit/maintenance.js';
import { plural } from '../pipeline/report.js';
import { withScratchFolder } from '../storage/scratch.js';
import { EXIT } from './exit-status.js';
import { openTable } from './open-table.js';

export interface OptimizeFlags {
  json?: boolean;
}

/** Takes no checkpoint lock: the table's log orders its commit among those of a running pipeline. */
export async function optimizeCommand(file: string, { json }: OptimizeFlags): Promise<number> {
  const { name, sink } = await loadConfig(file);
  const { store, table, snapshot } = await openTable(sink.root);
  const result = await withScratchFolder((scratch) =>
    compact({
      store,
      table,
      plan: planFullCompaction,
      targetFileSize: sink.targetFileSize,
      compression: sink.compression,
      scratch,
    }),
  );
  const text =
    result.filesRemoved === 0
      ? 'Nothing to compact'
      : `${describeCompaction(result)}. The replaced files stay on disk until a vacuum.`;
  const filesLeftAlone = [...snapshot.files.values()].filter(
    (file) => file.size < sink.targetFileSize && isClustered(file),
  ).length;
  const lines = [`${name}: ${text}`];
  if (filesLeftAlone > 0)
    lines.push(
      `Left ${plural(filesLeftAlone, 'small file')} alone, since merging would undo another engine's clustering.`,
    );
  process.stdout.write(`${json ? JSON.stringify({ name, ...result, filesLeftAlone }) : lines.join('\n')}\n`);
  return EXIT.done;
}
