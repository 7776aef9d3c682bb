import type { Ledger } from '../checkpoint/ledger.js';
import type { Totals } from '../checkpoint/records.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { DeltaTable } from '../delta/table.js';
import type { FailedCheck } from '../schema/check-counts.js';
import type { ObjectStore } from '../storage/object-store.js';
import type { Logger } from './api.js';
import type { Manifests } from './target/history/manifests.js';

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

/** Work that trails the table beside the batch loop, until the context's signal aborts. */
export interface Follower {
  /** Catches up, once loading has ended by itself. Rejects if it cannot. */
  finish(): Promise<void>;
  /** Called after the signal has aborted. */
  close(): Promise<void>;
}

/** What the parts of one running pipeline share. */
export interface Context {
  config: PipelineConfig;
  /** The name under which the table keeps the pipeline's history: its first one. */
  historyName: string;
  source: ObjectStore;
  sink: ObjectStore;
  table: DeltaTable;
  manifests: Manifests;
  ledger: Ledger;
  logger: Logger;
  signal: AbortSignal;
  observer?: Observer;
}
