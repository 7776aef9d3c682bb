import type { Ledger } from '../checkpoint/ledger.js';
import type { Totals } from '../checkpoint/records.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { FailedCheck } from '../schema/check-counts.js';
import type { Logger } from './api.js';

/** Hears what a pipeline does, as the monitor needs to. No method may throw. */
export interface Observer {
  /** The ledger may be read until this is called with undefined. */
  useLedger(ledger: Ledger | undefined): void;
  /** After each look at the log. `rows` reads every data file's statistics. */
  sawTable?(rows: () => number | null): void;
  batchFinished(totals: Totals, durationMs: number, failedChecks: FailedCheck[]): void;
  /** `what` names work that a daemon tries until it succeeds, such as "The listing". */
  attemptFailed(what: string, error: unknown): void;
  attemptSucceeded(what: string): void;
}

/** What every part of one run has. Neither end of the batch loop is in it. */
export interface Context {
  config: PipelineConfig;
  ledger: Ledger;
  logger: Logger;
  signal: AbortSignal;
  /** Aborts the signal. */
  stop: () => void;
  observer?: Observer | undefined;
}
