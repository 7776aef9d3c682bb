import type { Ledger } from '../checkpoint/ledger.js';
import type { Totals } from '../checkpoint/records.js';
import { statusOf, type LedgerStatus } from '../checkpoint/status.js';
import { isFeedUrl } from '../cloud-location.js';
import { messageOf } from '../errors.js';
import type { Observer } from '../pipeline/context.js';
import type { FailedCheck } from '../schema/check-counts.js';
import { Rationed } from './rationed.js';
import { Timeline } from './timeline.js';

export interface QueueState {
  workers: number;
  waiting: number;
}

/** What the overview needs. Unlike the status, it does not read every known file. */
export interface Summary {
  totals: Totals;
  waitingFiles: number;
  unloadedFiles: number;
  /** False for a change feed, whose rows come from no file. */
  hasFiles: boolean;
}

export type CountBatch = (totals: Totals, durationMs: number, failedChecks: FailedCheck[]) => void;

const FAILURES_UNTIL_UNHEALTHY = 3;
/** The status reads every known file, so viewers get at most a twentieth of the pipeline's time. */
const STATUS_REST_FACTOR = 20;
/** The overview asks every pipeline, so each gets a far smaller share. */
const OVERVIEW_REST_FACTOR = 200;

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
  private readonly statuses = new Rationed<LedgerStatus | undefined>(STATUS_REST_FACTOR);
  private readonly summaries = new Rationed<Summary | undefined>(OVERVIEW_REST_FACTOR);
  private readonly rowCounts = new Rationed<number | undefined>(OVERVIEW_REST_FACTOR);
  /** From when the ledger closed. */
  private lastSummary: Summary | undefined;
  private countRows: (() => number | undefined) | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly name: string,
    private readonly countBatch: CountBatch,
    private readonly exploded: string[][],
    /** Gives undefined while Redis is away. */
    readonly askCluster?: () => Promise<QueueState | undefined>,
  ) {
    this.sample();
  }

  useLedger(ledger: Ledger | undefined): void {
    if (!ledger) this.lastSummary = this.read(summaryOf) ?? this.lastSummary;
    this.ledger = ledger;
    for (const kept of [this.statuses, this.summaries, this.rowCounts]) kept.forget();
    if (ledger) this.lastBatchAt ??= this.read(() => ledger.history.batches(1)[0]?.time);
  }

  /** `rows` reads every data file's statistics, so it is called only for a viewer, and at most once. */
  sawTable(rows: () => number | null): void {
    this.countRows = (): number | undefined => {
      const count = unlessBroken(rows) ?? undefined;
      this.countRows = (): number | undefined => count;
      return count;
    };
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
    return this.statuses.get(() => this.read((ledger) => statusOf(ledger, this.exploded)));
  }

  /** Undefined until the ledger has been open. */
  summary(): Summary | undefined {
    return this.summaries.get(() => this.read(summaryOf)) ?? this.lastSummary;
  }

  /** What the table held at the pipeline's last look. Undefined where that is not known. */
  tableRows(): number | undefined {
    return this.countRows && this.rowCounts.get(this.countRows);
  }

  private noteSuccess(): void {
    if (this.failures.size === 0) this.lastSuccessAt = Date.now();
  }

  private sample(): void {
    this.timeline.add({ time: Date.now(), rows: this.rows, backlogFiles: this.backlog()?.files ?? 0 });
    this.timer = setTimeout(() => this.sample(), this.timeline.stepMs).unref();
  }

  private read<Result>(question: (ledger: Ledger) => Result): Result | undefined {
    return unlessBroken(() => this.ledger && question(this.ledger));
  }
}

function summaryOf(ledger: Ledger): Summary {
  return {
    totals: ledger.history.totals(),
    waitingFiles: ledger.backlog.size().files,
    unloadedFiles: ledger.countUnloaded(),
    hasFiles: !isFeedUrl(ledger.get('origin')?.root ?? ''),
  };
}

function unlessBroken<Result>(ask: () => Result): Result | undefined {
  try {
    return ask();
  } catch {
    // The pipeline meets the same damage or full disk, and it is the one to report and mend it.
    return undefined;
  }
}
