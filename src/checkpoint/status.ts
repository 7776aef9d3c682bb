import { holdingType, adviceFor, type RescueAdvice } from '../schema/advice/rescue-advice.js';
import type { FailedCheck } from '../schema/check-counts.js';
import { parseType } from '../schema/ddl.js';
import type { SourceNode } from '../schema/tree.js';
import type { FileState } from './file-list.js';
import type { BatchSummary, QuarantinedFile, RecordedChange, RecordedRescue } from './history.js';
import type { Ledger } from './ledger.js';
import type { Totals } from './records.js';

export interface RescuedField extends RescueAdvice {
  path: string;
  reason: string;
  count: number;
}

/** Bounded in size. Times are epoch milliseconds. */
export interface LedgerStatus {
  /** What all batches have loaded; a file that was loaded twice counts twice. */
  totals: Totals & { batches: number };
  fileStates: Record<FileState, number>;
  unloadedFiles: number;
  backlog: { files: number; bytes: number };
  lastBatchAt: number | null;
  /** Oldest first. */
  recentBatches: BatchSummary[];
  /** Oldest first. */
  schemaChanges: RecordedChange[];
  /** The commonest first. */
  rescuedFields: RescuedField[];
  /** The newest first. */
  quarantined: QuarantinedFile[];
  /** The commonest first. */
  failedChecks: FailedCheck[];
  /** The last lines that wait for their end, and the oldest of them. `path` is the file's key, and `time` its last change. */
  unfinishedLines: number;
  unfinished: { path: string; bytes: number; time: number }[];
}

const MAX_BATCHES = 100;
const MAX_CHANGES = 100;
const MAX_LISTED = 20;

/** Reads every known file once, so call it on demand and not for each batch. */
export function statusOf(ledger: Ledger, exploded: string[][]): LedgerStatus {
  const { history } = ledger;
  const root = ledger.get('schemaState')?.root;
  const recentBatches = history.batches(MAX_BATCHES);
  const unfinished = ledger.files.unfinished();
  return {
    totals: history.totals(),
    fileStates: ledger.countFiles(),
    unloadedFiles: ledger.countUnloaded(),
    backlog: ledger.backlog.size(),
    lastBatchAt: recentBatches.at(-1)?.time ?? null,
    recentBatches,
    schemaChanges: history.schemaChanges(MAX_CHANGES),
    rescuedFields: history.rescues(MAX_LISTED).map((rescue) => rescuedField(rescue, root, exploded)),
    quarantined: history.quarantined(MAX_LISTED),
    failedChecks: history.failedChecks(),
    unfinishedLines: unfinished.length,
    unfinished: unfinished
      .slice(0, MAX_LISTED)
      .map((file) => ({ path: file.key, bytes: file.unfinished, time: file.modifiedAt })),
  };
}

export function rescuedField(
  { fittingTypes, ...rescue }: RecordedRescue,
  root: SourceNode | undefined,
  exploded: string[][],
): RescuedField {
  const fitting = fittingTypes.split('\n').map(parseType).reduce(holdingType);
  return { ...rescue, ...adviceFor(rescue.path, rescue.reason, fitting, root, exploded) };
}
