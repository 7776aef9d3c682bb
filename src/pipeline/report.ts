import { failedChecksOf, totalsOf, type FileEntry, type Totals } from '../checkpoint/records.js';
import type { ConvertResult, RescueCount } from '../convert/job.js';
import type { FailedCheck } from '../schema/check-counts.js';
import { FAILED_CHECKS } from '../schema/rules.js';
import type { Progress, RunSummary } from './api.js';
import type { Context } from './context.js';
import { commandText, withWholeCommands } from './shell-text.js';
import type { Recorded } from './source/source.js';

export interface RecordedBatch {
  /** Undefined when there was nothing to commit and no table to commit it to. */
  batch: number | undefined;
  startedAt: number;
  recorded: readonly Recorded[];
  produced: Pick<ConvertResult, 'warnings' | 'configWarnings' | 'rescues' | 'schemaChanges'>;
}

const EXAMPLES = 5;
const COUNTS = [
  'files',
  'rows',
  'rescuedRows',
  'corruptRecords',
  'quarantinedFiles',
  'filteredRows',
  'droppedRows',
] as const;

/** Tells the user what the batches did: in the log, as progress, and in the run's summary. */
export class Reporter {
  readonly summary: RunSummary;
  private readonly configWarningsTold = new Set<string>();
  private done = { files: 0, bytes: 0 };

  constructor(
    private readonly context: Context,
    private readonly onProgress?: (progress: Progress) => void,
  ) {
    const { name } = context.config;
    this.summary = {
      name,
      files: 0,
      rows: 0,
      rescuedRows: 0,
      corruptRecords: 0,
      quarantinedFiles: 0,
      filteredRows: 0,
      droppedRows: 0,
      unloadedFiles: 0,
      unlistedFolders: 0,
      tableVersion: null,
    };
  }

  /** Returns the listener for each further count of bytes that the batch reads. */
  batchStarted(): (bytes: number) => void {
    const { onProgress, done } = this;
    if (!onProgress) return (): void => {};
    const waiting = this.context.ledger.backlog.size();
    const bytesTotal = done.bytes + waiting.bytes;
    let bytesDone = done.bytes;
    const report = (bytes: number): void => {
      bytesDone = Math.min(bytesDone + bytes, bytesTotal);
      onProgress({
        filesDone: done.files,
        filesTotal: done.files + waiting.files,
        bytesDone,
        bytesTotal,
      });
    };
    report(0);
    return report;
  }

  backlogEmptied(): void {
    const { files, bytes } = this.done;
    this.done = { files: 0, bytes: 0 };
    this.onProgress?.({ filesDone: files, filesTotal: files, bytesDone: bytes, bytesTotal: bytes });
  }

  rowsReplaced(batch: number, rows: number): void {
    if (rows > 0)
      this.context.logger.info({ batch, rowsReplaced: rows }, `Batch ${batch} replaced ${plural(rows, 'old row')}`);
  }

  batchRecorded({ batch, startedAt, recorded, produced }: RecordedBatch): void {
    const { config, logger, observer } = this.context;
    const told = recorded.filter(({ isSilent }) => !isSilent);
    const entries = told.map(({ entry }) => entry);
    const totals = totalsOf(entries);
    const failedChecks = failedChecksOf(entries);
    if (entries.length > 0) observer?.batchFinished(totals, Date.now() - startedAt, failedChecks);
    for (const count of COUNTS) this.summary[count] += totals[count];
    this.done = {
      files: this.done.files + entries.length,
      bytes: entries.reduce((sum, entry) => sum + entry.size, this.done.bytes),
    };

    for (const warning of produced.warnings) logger.warn({ batch }, withWholeCommands(warning, config, '**'));
    for (const warning of produced.configWarnings) {
      if (!this.configWarningsTold.has(warning)) logger.warn({ batch }, withWholeCommands(warning, config, '**'));
      this.configWarningsTold.add(warning);
    }
    for (const { url, entry } of told) {
      if (entry.status !== 'quarantined') continue;
      const reason = withWholeCommands(entry.reason, config, url);
      logger.warn({ batch, file: url, reason }, `Quarantined ${url}: ${reason}`);
    }
    const { rescuedRows, corruptRecords, droppedValues } = totals;
    if (rescuedRows > 0) {
      logger.warn(
        { batch, rescuedRows },
        `Rescued values in ${plural(rescuedRows, 'row')}${topFields(produced.rescues)}`,
      );
    }
    if (corruptRecords > 0) logger.warn({ batch, corruptRecords }, this.describeCorrupt(told, corruptRecords));
    if (droppedValues > 0) {
      logger.warn(
        { batch, droppedValues },
        `Dropped ${plural(droppedValues, 'value')} that no column holds, in ${filesWith(entries, 'droppedValues')}${rescuedRows > 0 ? '' : topFields(produced.rescues)}. Set rescuedDataColumn to keep such values.`,
      );
    }
    this.reportChecks(batch, totals, failedChecks);
    if (batch === undefined) return;
    if (produced.schemaChanges.length > 0) {
      const columns = produced.schemaChanges.map(({ column, type }) => `${column} ${type}`);
      logger.info({ batch, schemaChanges: produced.schemaChanges }, `New in the schema: ${someOf(columns, 20)}`);
    }
    const noted =
      totals.quarantinedFiles > 0
        ? plural(totals.quarantinedFiles, 'quarantined file')
        : `${plural(entries.length, 'known file')} under a new path`;
    const hasRead = entries.some(({ status }) => status === 'loaded');
    logger.info(
      { batch, ...totals, ms: Date.now() - startedAt },
      `Committed batch ${batch}: ${hasRead ? rowsFrom(totals) : `no rows, only the record of ${noted}`}`,
    );
  }

  private describeCorrupt(told: readonly Recorded[], count: number): string {
    const { config } = this.context;
    const where = filesWith(
      told.map(({ entry }) => entry),
      'corruptRecords',
    );
    const said = `${plural(count, 'corrupt record')} in ${where}`;
    const { url, entry } = told.find(({ entry }) => entry.status === 'loaded' && entry.corruptRecords > 0)!;
    if (entry.status !== 'loaded' || !entry.problem) return said;
    // The file counts as loaded, so the option alone would mend only later ones.
    const step = entry.problem.endsWith('accept it.')
      ? ` Set that under source, then run ${commandText(config, 'reload', url)}.`
      : '';
    return `${said}. ${where === entry.key ? '' : `${entry.key}: `}${entry.problem}${step}`;
  }

  private reportChecks(batch: number | undefined, { filteredRows }: Totals, failedChecks: FailedCheck[]): void {
    const { config, logger } = this.context;
    if (filteredRows > 0) logger.info({ batch, filteredRows }, `The filter left out ${plural(filteredRows, 'row')}`);
    for (const { name, rows } of failedChecks) {
      const isKept = config.shape.expect?.find((check) => check.name === name)?.onFail === 'keep';
      const { badRecords } = config.source;
      const effect = isKept
        ? `see ${FAILED_CHECKS}`
        : badRecords
          ? `dropped, and written to ${badRecords.url}`
          : 'dropped';
      logger.warn(
        { batch, check: name, failedRows: rows },
        `The check ${name} failed on ${plural(rows, 'row')}: ${effect}`,
      );
    }
  }
}

/** For a run that had to start again: the last part's summary, with the counts of all. */
export function withEarlierCounts(last: RunSummary, earlier: readonly RunSummary[]): RunSummary {
  const total = { ...last };
  for (const summary of earlier) for (const count of COUNTS) total[count] += summary[count];
  return total;
}

export function plural(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(?:\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A feed's rows come from no file. */
export function rowsFrom({ rows, files }: { rows: number; files: number }): string {
  return plural(rows, 'row') + (files > 0 ? ` from ${plural(files, 'file')}` : '');
}

function topFields(rescues: readonly RescueCount[]): string {
  const fields = rescues
    .toSorted((a, b) => b.count - a.count)
    .map(({ sourcePath, reason, count }) => `${sourcePath} (${reason}, ${count})`);
  return fields.length > 0 ? `: ${someOf(fields)}` : '';
}

function filesWith(entries: readonly FileEntry[], count: 'corruptRecords' | 'droppedValues'): string {
  return someOf(entries.filter((entry) => entry.status === 'loaded' && entry[count] > 0).map((entry) => entry.key));
}

export function someOf(items: readonly string[], limit = EXAMPLES): string {
  return items.slice(0, limit).join(', ') + (items.length > limit ? ` and ${items.length - limit} more` : '');
}
