import { loadConfig } from '../config/load-config.js';
import type { RunSummary } from '../pipeline/api.js';
import { createLogger } from '../pipeline/logger.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { plural } from '../pipeline/report.js';
import { runPipeline } from '../pipeline/run-pipeline.js';
import { EXIT } from './exit-status.js';

export interface RepairFlags {
  dryRun?: boolean;
  json?: boolean;
}

const PATHS_SHOWN = 20;

/** Does the work in place of a trigger, with the checkpoint's lock held. */
async function repair<T>(
  file: string,
  work: (pipeline: Pipeline) => Promise<T>,
): Promise<{ result: T; summary: RunSummary }> {
  const config = await loadConfig(file);
  let result: T | undefined;
  const task = async (pipeline: Pipeline): Promise<void> => void (result = await work(pipeline));
  const summary = await runPipeline(config, { kind: 'once' }, { logger: createLogger('warn'), task });
  return { result: result!, summary };
}

function print(lines: string[], json: object, flags: RepairFlags): void {
  const text = [...lines, ...(flags.dryRun ? ['This was a dry run: nothing was changed.'] : [])].join('\n');
  process.stdout.write(
    `${flags.json ? JSON.stringify({ ...json, dryRun: Boolean(flags.dryRun) }) : text.replace(/[^\P{Cc}\n]/gu, '\uFFFD')}\n`,
  );
}

export async function reloadCommand(file: string, glob: string, flags: RepairFlags): Promise<number> {
  const { reload } = await import('../repair/reload.js');
  const { result, summary } = await repair(file, (pipeline) => reload(pipeline, glob, Boolean(flags.dryRun)));
  const { paths, rowsRemoved } = result;
  const old = plural(rowsRemoved, 'old row');
  const quarantined = summary.quarantinedFiles > 0 ? `, ${plural(summary.quarantinedFiles, 'file')} quarantined` : '';
  const headline = flags.dryRun
    ? `would load ${plural(paths.length, 'file')} in place of ${old}`
    : `${plural(summary.rows, 'row')} from ${plural(summary.files, 'file')} in place of ${old}${quarantined}; table version ${summary.tableVersion ?? 'none'}`;
  const listed = [
    ...paths.slice(0, PATHS_SHOWN),
    ...(paths.length > PATHS_SHOWN ? [`and ${paths.length - PATHS_SHOWN} more`] : []),
  ];
  print([`${summary.name}: ${headline}`, ...listed.map((path) => `  ${path}`)], { ...summary, ...result }, flags);
  return quarantined ? EXIT.quarantined : EXIT.done;
}

export async function replayCommand(file: string, flags: RepairFlags): Promise<number> {
  const { replay } = await import('../repair/replay/replay.js');
  const { result, summary } = await repair(file, (pipeline) => replay(pipeline, Boolean(flags.dryRun)));
  const { changes, rowsMended, rowsNewlyRescued, rowsStillRescued, filesRewritten, tableVersion } = result;
  const columns = changes.map(
    ({ column, from, to }) =>
      `  ${column}: ${from === null ? `new, ${to}` : to === null ? 'removed' : `${from} to ${to}`}`,
  );
  const headline =
    `${summary.name}: values moved into columns in ${plural(rowsMended, 'row')}, and out of them in ${rowsNewlyRescued}; ` +
    `rescued data left in ${plural(rowsStillRescued, 'row')}; ${plural(filesRewritten, 'data file')} rewritten; table version ${tableVersion}`;
  print([headline, ...columns], { name: summary.name, ...result }, flags);
  return EXIT.done;
}
