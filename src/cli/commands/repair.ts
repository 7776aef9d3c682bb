import { createInterface } from 'node:readline/promises';
import { refuseForFeed } from '../../config/check-feed.js';
import { loadConfig } from '../../config/load-config.js';
import { ConfigError } from '../../errors.js';
import type { RunSummary } from '../../pipeline/api.js';
import { createLogger } from '../../pipeline/logger.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { plural } from '../../pipeline/report.js';
import type { Reset } from '../../repair/reset.js';
import { runRepair } from '../../repair/run-repair.js';
import { EXIT } from '../exit-status.js';
import { printable } from '../print/terminal-text.js';

export interface RepairFlags {
  dryRun?: boolean;
  json?: boolean;
}

const PATHS_SHOWN = 20;

async function repair<T>(
  file: string,
  { dryRun = false, ignoresLayout }: RepairFlags & { ignoresLayout?: boolean },
  work: (pipeline: Pipeline, dryRun: boolean) => Promise<T>,
): Promise<{ result: T; summary: RunSummary }> {
  const options = { logger: createLogger('warn'), dryRun, ignoresLayout };
  return runRepair(await loadConfig(file), options, (pipeline) => work(pipeline, dryRun));
}

function print(lines: string[], json: object, flags: RepairFlags): void {
  const text = [...lines, ...(flags.dryRun ? ['This was a dry run: nothing was changed.'] : [])].join('\n');
  process.stdout.write(
    `${flags.json ? JSON.stringify({ ...json, dryRun: Boolean(flags.dryRun) }) : text.replace(/[^\P{Cc}\n]/gu, '\uFFFD')}\n`,
  );
}

export async function reloadCommand(file: string, glob: string, flags: RepairFlags): Promise<number> {
  refuseForFeed(await loadConfig(file), 'reload', 'To load it again from its beginning, use landfall reset.');
  const { reload } = await import('../../repair/reload.js');
  const { result, summary } = await repair(file, flags, (pipeline, dryRun) => reload(pipeline, glob, dryRun));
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
  const { replay } = await import('../../repair/replay/replay.js');
  const { result, summary } = await repair(file, flags, replay);
  const { changes, rowsMended, rowsNewlyRescued, rowsStillRescued, filesRewritten, tableVersion } = result;
  const columns = changes.map(
    ({ column, from, to }) =>
      `  ${column}: ${from === null ? `new, ${to}` : to === null ? 'removed' : `${from} to ${to}`}`,
  );
  const forecast =
    `${summary.name}: would move values into columns in ${plural(rowsMended, 'row')}, and out of them in ${rowsNewlyRescued}; ` +
    `would leave rescued data in ${plural(rowsStillRescued, 'row')}; would rewrite ${plural(filesRewritten, 'data file')}`;
  const headline =
    `${summary.name}: values moved into columns in ${plural(rowsMended, 'row')}, and out of them in ${rowsNewlyRescued}; ` +
    `rescued data left in ${plural(rowsStillRescued, 'row')}; ${plural(filesRewritten, 'data file')} rewritten; table version ${tableVersion}`;
  print([flags.dryRun ? forecast : headline, ...columns], { name: summary.name, ...result }, flags);
  return EXIT.done;
}

export async function resetCommand(file: string, flags: RepairFlags & { yes?: boolean }): Promise<number> {
  const { reset } = await import('../../repair/reset.js');
  if (!flags.yes && !flags.dryRun) {
    // The daemon goes on while the question stands.
    const { result, summary } = await repair(file, { dryRun: true, ignoresLayout: true }, reset);
    process.stderr.write(
      resetLines(summary.name, result, true)
        .map((line) => `${printable(line)}\n`)
        .join(''),
    );
    if (!process.stdin.isTTY || !process.stderr.isTTY)
      throw new ConfigError('Nothing was changed. To go on, add --yes.');
    if (!(await isConfirmed())) throw new ConfigError('Nothing was changed.');
  }
  const { result, summary } = await repair(file, { ...flags, ignoresLayout: true }, reset);
  print(resetLines(summary.name, result, Boolean(flags.dryRun)), { name: summary.name, ...result }, flags);
  return EXIT.done;
}

function resetLines(name: string, reset: Reset, isForecast: boolean): string[] {
  const { rowsRemoved, filesForgotten, rowsWithoutSource, missingPaths, definitionsLost, tableVersion } = reset;
  if (tableVersion === null) return [`${name}: there is no table yet, and nothing to reset`];
  const [rows, files] = [
    plural(rowsRemoved, 'row'),
    filesForgotten > 0 ? plural(filesForgotten, 'file') : 'what was read',
  ];
  const headline = isForecast
    ? `${name}: would remove ${rows}, and forget ${files} and the schema`
    : `${name}: removed ${rows}, and forgot ${files} and the schema; table version ${tableVersion}`;
  const lost =
    definitionsLost.length === 0
      ? []
      : [`The next load takes its columns from the config alone, without ${definitionsLost.join(', ')}.`];
  if (rowsWithoutSource === 0) return [headline, ...lost];
  const kept = `Version ${isForecast ? tableVersion : tableVersion - 1} of the table stays readable until a vacuum.`;
  if (reset.isFeed)
    return [headline, ...lost, 'The feed cannot give deleted documents or earlier versions again.', kept];
  return [
    headline,
    ...lost,
    `${plural(rowsWithoutSource, 'row')} cannot be loaded again, for source files that no longer exist, have changed or are filtered out${missingPaths.length > 0 ? '. Among those files:' : '.'}`,
    ...missingPaths.map((path) => `  ${path}`),
    kept,
  ];
}

async function isConfirmed(): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once('close', () => resolve('')));
  try {
    return /^y(?:es)?$/i.test(
      (await Promise.race([terminal.question('Empty the table? [y/N] ').catch(() => ''), closed])).trim(),
    );
  } finally {
    terminal.close();
  }
}
