import type { Ledger } from '../checkpoint/ledger.js';
import type { Totals } from '../checkpoint/records.js';
import { statusOf, type LedgerStatus } from '../checkpoint/status.js';

import { messageOf } from '../errors.js';
import type { Observer } from '../pipeline/context.js';
import type { FailedCheck } from '../schema/screened.js';
import { Timeline } from './timeline.js';

export interface QueueState {
  workers: number;
  waiting: number;
}

export type CountBatch = (totals: Totals, durationMs: number, failedChecks: FailedCheck[]) => void;

const FAILURES_UNTIL_UNHEALTHY = 3;
/** The status reads every known file, so viewers get at most a twentieth of the pipeline's time. */
const STATUS_REST_FACTOR = 20;

/** What the monitor knows of one pipeline. */
export class Watch implements Observer {
  readonly timeline = new Timeline();
  isRunning = true;
  lastSuccessAt: number | undefined;
  lastBatchAt: number | undefined;

  private rows = 0;
  private ledger: Ledger | undefined;
  private readonly failures = new Map<string, { times: number; cause: string }>();
  private fatalCause: string | undefined;
  private cached: { status: LedgerStatus; until: number } | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly name: string,
    private readonly countBatch: CountBatch,
    /** Gives undefined while Redis is away. */
    readonly askCluster?: () => Promise<QueueState | undefined>,
  ) {
    this.sample();
  }

  useLedger(ledger: Ledger | undefined): void {
    this.ledger = ledger;
    if (ledger) this.lastBatchAt ??= this.read(() => ledger.history.batches(1)[0]?.time);
  }

  batchFinished(totals: Totals, durationMs: number, failedChecks: FailedCheck[]): void {
    this.countBatch(totals, durationMs, failedChecks);
    this.rows += totals.rows;
    this.lastBatchAt = Date.now();
    // A scheduled run that loads again is mended, however long it has to go. Only a listing can mend a listing.
    for (const what of this.failures.keys()) if (!what.endsWith('listing')) this.failures.delete(what);
    this.noteSuccess();
  }

  attemptFailed(what: string, error: unknown): void {
    this.failures.set(what, { times: (this.failures.get(what)?.times ?? 0) + 1, cause: messageOf(error) });
  }

  attemptSucceeded(what: string): void {
    this.failures.delete(what);
    this.noteSuccess();
  }

  end(error?: unknown): void {
    this.isRunning = false;
    clearTimeout(this.timer);
    this.failures.clear();
    if (error !== undefined) this.fatalCause = messageOf(error);
  }

  /** None while it is healthy. */
  problems(): string[] {
    if (this.fatalCause !== undefined) return [`The pipeline has stopped: ${this.fatalCause}`];
    return [...this.failures]
      .filter(([, { times }]) => times >= FAILURES_UNTIL_UNHEALTHY)
      .map(([what, { times, cause }]) => `${what} failed ${times} times in a row: ${cause}`);
  }

  backlog(): { files: number; bytes: number } | undefined {
    return this.read((ledger) => ledger.backlog.size());
  }

  unloadedFiles(): number | undefined {
    return this.read((ledger) => ledger.countUnloaded());
  }

  /** Undefined while the ledger is closed. */
  status(): LedgerStatus | undefined {
    const start = performance.now();
    if (!this.ledger) return undefined;
    if (this.cached && start < this.cached.until) return this.cached.status;
    const status = this.read(statusOf);
    this.cached = status && { status, until: start + STATUS_REST_FACTOR * (performance.now() - start) };
    return status;
  }

  private noteSuccess(): void {
    if (this.failures.size === 0) this.lastSuccessAt = Date.now();
  }

  private sample(): void {
    this.timeline.add({ time: Date.now(), rows: this.rows, backlogFiles: this.backlog()?.files ?? 0 });
    this.timer = setTimeout(() => this.sample(), this.timeline.stepMs).unref();
  }

  private read<Result>(question: (ledger: Ledger) => Result): Result | undefined {
    try {
      return this.ledger && question(this.ledger);
    } catch {
      // The pipeline meets the same damage or full disk, and it is the one to report and mend it.
      return undefined;
    }
  }
}
