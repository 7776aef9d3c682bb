/** The seam at the near end of the batch loop: where a pipeline's records come from. */
import type { FileEntry, Origin } from '../../checkpoint/records.js';
import type { FileOutcome, SourceFile } from '../../convert/job.js';
import type { ObjectStore, StoreLocation } from '../../storage/object-store.js';
import type { Context } from '../context.js';
import type { PipelineHistory } from '../target/history/pipeline-history.js';
import type { EarlierRows } from '../target/replace/earlier-rows.js';

export interface SourceContext extends Context {
  /** The store at `source.path`. */
  source: ObjectStore;
  /** Where a source keeps what every host must know: its baseline, and how far it has cleaned. */
  history: PipelineHistory;
}

/** A source decides what is new by the ledger alone, so it remembers nothing that the table's history does not. */
export interface Source {
  /** Called once, when the ledger has caught up with the table. */
  begin(): Promise<void>;
  /** Loads all that is there now. `patienceMs` bounds the wait for what keeps changing. */
  drain(loader: BatchLoader, patienceMs?: number): Promise<void>;
  /** Loads what comes, until the signal aborts. It outlasts every failure but one that only the user can mend. */
  follow(loader: BatchLoader): Promise<void>;
  /** Lends about this much of what a run would load next, and records nothing. */
  sample<T>(limits: { files: number; bytes: number }, use: (sample: Sample) => Promise<T>): Promise<T>;
  /** Throws if it cannot be reached. */
  check(): Promise<void>;
  /** Something that it has now, and that the ledger knows as loaded. */
  findLoaded(): Promise<string | undefined>;
  /** Present if it removes what is loaded: all that is due, or again and again until the signal aborts. */
  readonly cleaner?: { pass(): Promise<unknown>; run(): Promise<void> } | undefined;
  close(): void;
}

/** What a source drives. For each batch it calls these three in order, and never for two batches at once. */
export interface BatchLoader {
  /** Brings the ledger up to date, so that the input is chosen by what is committed. */
  catchUp(): Promise<unknown>;
  /** Gives the number of rows replaced. Undefined if nothing was recorded, so that the input must be chosen again. */
  load(input: Input): Promise<number | undefined>;
  afterBatch(): void;
}

/** What to read. */
export interface Readable {
  location: StoreLocation;
  files: SourceFile[];
  origin: Origin;
}

export interface Sample extends Readable {
  /** What there is to load: files that wait, or the changes of a feed that are shown. */
  extent: { waitingFiles: number; changes?: number };
}

/** One batch, as its source sees it. It has no files if what it records needs no reading. */
export interface Input extends Readable {
  /** Epoch milliseconds, later than every earlier load of the same paths. */
  ingestedAt: number;
  /** Some other files of the source, which show whether an error is that of the batch's files or of all. */
  bystanders?(): Promise<SourceFile[]>;
  /** What the history is to say, given each file's outcome. With nothing, the batch's rows are thrown away. */
  recordsOf(outcomes: FileOutcome[]): Promise<Recorded[]>;
  /** The rows that make way for the batch's own. */
  earlierRows(recorded: Recorded[]): EarlierRows[];
  /** Called once the ledger has them. `batch` is undefined if that took no commit. */
  onRecorded(recorded: Recorded[], batch: number | undefined): void;
}

export interface Recorded {
  /** For messages. */
  url: string;
  entry: FileEntry;
  /** It was quarantined before and has failed again, which the table's history need not repeat. */
  isRepeat?: boolean;
  /** The user has heard of it already. */
  isSilent?: boolean;
}
