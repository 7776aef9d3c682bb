import { loadConfigs } from '../../config/config-set.js';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { run } from '../../library/run.js';
import type { Progress, RunSummary } from '../../pipeline/api.js';
import { plural, rowsFrom } from '../../pipeline/report.js';
import { FollowerError } from '../../pipeline/run-pipeline.js';
import { monitorKeeper } from '../daemon/monitors.js';
import { stopOnSignals } from '../daemon/signals.js';
import { Supervisor, type JobControls } from '../daemon/supervisor.js';
import { EXIT } from '../exit-status.js';
import { commandLogger, type LogFlags } from '../log-flags.js';
import { ProgressBar } from '../print/progress-bar.js';

export interface RunFlags extends LogFlags {
  once?: boolean;
  json?: boolean;
}

/** Runs each config's pipeline, side by side. One that fails does not stop the others. */
export async function runCommand(args: string[], flags: RunFlags): Promise<number> {
  const { once = false, quiet } = flags;
  const showsBar = process.stderr.isTTY && flags.logLevel !== 'silent' && flags.logFormat !== 'json' && !quiet;
  const bar = showsBar ? new ProgressBar(process.stderr) : undefined;
  const log = commandLogger(flags, () => bar?.clear());
  const { signal } = stopOnSignals(log);

  async function runOne(config: PipelineConfig, { logger, retire, onReady }: JobControls): Promise<number> {
    const onProgress = bar && ((progress: Progress): void => bar.update(config, progress));
    try {
      // A notice about the config is the same at each run, and nothing is wrong.
      const summary = await run(quiet ? { ...config, notices: [] } : config, {
        logger,
        signal,
        onProgress,
        once,
        afterBatch: retire,
        onReady,
      });
      bar?.remove(config);
      if (!quiet || summary.unloadedFiles > 0) printSummary(summary, flags);
      // To a service manager, a daemon that was asked to stop and did has not failed.
      const wasStopped = !once && (signal.aborted || retire.aborted);
      return summary.quarantinedFiles + summary.unlistedFolders > 0 && !wasStopped ? EXIT.quarantined : EXIT.done;
    } catch (error) {
      bar?.remove(config);
      if (error instanceof FollowerError) printSummary(error.summary, flags);
      throw error;
    }
  }

  const check = async (config: PipelineConfig): Promise<void> =>
    void (await (await import('../../inspect/check-config.js')).checkConfig(config, false));
  return new Supervisor(args, { run: runOne, check, onChange: monitorKeeper() }, log, signal).run(
    await loadConfigs(args),
    !once,
  );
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
