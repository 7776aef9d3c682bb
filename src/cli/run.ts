import type { Logger } from 'pino';
import { LandfallError, messageOf } from '../errors.js';
import { loadConfig, runOnce, start, type Config, type RunSummary, type StartOptions } from '../index.js';
import { createLogger, logStrayWarnings } from '../pipeline/logger.js';
import { plural, rowsFrom } from '../pipeline/report.js';
import { FollowerError } from '../pipeline/run-pipeline.js';
import { EXIT, statusOf, worstStatus } from './exit-status.js';
import { ProgressBar } from './progress-bar.js';
import { stopOnSignals } from './signals.js';

export interface RunFlags {
  once?: boolean;
  json?: boolean;
  logLevel: string;
}

interface Shared {
  flags: RunFlags;
  logger: Logger;
  bar: ProgressBar | undefined;
  signal: AbortSignal;
}

/** Runs each config's pipeline, side by side. One that fails does not stop the others. */
export async function runCommand(files: string[], flags: RunFlags): Promise<number> {
  const bar = process.stderr.isTTY && flags.logLevel !== 'silent' ? new ProgressBar(process.stderr) : undefined;
  const logger = createLogger(flags.logLevel, () => bar?.clear());
  logStrayWarnings(logger);
  const stopper = stopOnSignals(logger);
  return worstStatus(
    await Promise.all(files.map((file) => runFile(file, { flags, logger, bar, signal: stopper.signal }))),
  );
}

async function runFile(file: string, { flags, logger, bar, signal }: Shared): Promise<number> {
  try {
    const config = await loadConfig(file);
    logger = logger.child({ pipeline: config.name });
    const options: StartOptions = { logger, onProgress: bar && ((progress): void => bar.update(config, progress)) };
    const running = flags.once ? runOnce(config, { ...options, signal }) : runUntil(signal, config, options);
    const summary = await running.finally(() => bar?.remove(config));
    printSummary(summary, flags);
    // To a service manager, a daemon that was asked to stop and did has not failed.
    return summary.quarantinedFiles + summary.unlistedFolders > 0 && (flags.once || !signal.aborted)
      ? EXIT.quarantined
      : EXIT.done;
  } catch (error) {
    if (error instanceof FollowerError) printSummary(error.summary, flags);
    logger.error(error instanceof LandfallError ? {} : { err: error }, messageOf(error));
    return statusOf(error);
  }
}

function runUntil(signal: AbortSignal, config: Config, options: StartOptions): Promise<RunSummary> {
  const running = start(config, options);
  if (signal.aborted) void running.stop();
  signal.addEventListener('abort', () => void running.stop());
  return running.done;
}

function printSummary(summary: RunSummary, { json }: RunFlags): void {
  process.stdout.write(`${json ? JSON.stringify(summary) : summaryLine(summary)}\n`);
}

function summaryLine({
  name,
  files,
  rows,
  rescuedRows,
  corruptRecords,
  quarantinedFiles,
  filteredRows,
  droppedRows,
  unloadedFiles,
  tableVersion,
}: RunSummary): string {
  const parts = [files + rows > 0 ? rowsFrom({ rows, files }) : 'nothing loaded'];
  if (rescuedRows > 0) parts.push(`${plural(rescuedRows, 'row')} with rescued values`);
  if (corruptRecords > 0) parts.push(plural(corruptRecords, 'corrupt record'));
  if (filteredRows > 0) parts.push(`${plural(filteredRows, 'row')} filtered out`);
  if (droppedRows > 0) parts.push(`${plural(droppedRows, 'row')} dropped by checks`);
  if (quarantinedFiles > 0) parts.push(`${plural(quarantinedFiles, 'file')} quarantined`);
  if (unloadedFiles > quarantinedFiles) parts.push(`${plural(unloadedFiles, 'file')} not in the table`);
  return `${name}: ${parts.join(', ')}; ${tableVersion === null ? 'no table yet' : `table version ${tableVersion}`}`;
}
