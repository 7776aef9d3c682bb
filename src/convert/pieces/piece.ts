/** A piece is the share of a batch that one thread scans at a time. Plain data. */
import type { WorkingSchema } from '../../schema/learner.js';
import type { StructNode } from '../../schema/tree.js';
import type { ObjectInfo } from '../../storage/object-store.js';
import type { ConvertJob, FileCounts, FileOutcome, RescueCount } from '../job.js';

/** A file, or a run of its lines. */
export interface Unit {
  /** The file's position in the batch. */
  position: number;
  file: ObjectInfo;
  part?: { start: number; end: number };
  /** Known for a part once the parts before it have been scanned. */
  linesBefore?: number;
  /** A Parquet file that must be read value by value, even if its types fit. */
  byValues?: boolean;
}

/** A Parquet file that DuckDB selects into the staged layout. */
export interface DirectFile {
  /** On the local disk. */
  path: string;
  records: number;
  /** After any explode. */
  rows: number;
  /** Equal for files that one scan can read. */
  schema: string;
  columns: string[];
  /** The values of its `key=value` folders. */
  constants: { name: string; sql: string }[];
}

export type ScanSettings = Pick<ConvertJob, 'source' | 'reader' | 'rules' | 'shape' | 'badRecords'>;

export interface PieceTask {
  settings: ScanSettings;
  units: Unit[];
  schema: WorkingSchema;
  /** `sample` only learns, from the first records. `learn` stages rows until the schema changes. `stage` never changes it. */
  goal: 'sample' | 'learn' | 'stage';
  /** Its rank among the batch's pieces. */
  rank: number;
  folder: string;
}

export interface UnitResult extends FileCounts {
  failure?: Exclude<FileOutcome, { status: 'loaded' }>;
  /** Before any explode, and without the corrupt ones. */
  records: number;
  lines: number;
  rescues: RescueCount[];
  notices: string[];
  /** A local file of the records that go to `badRecordsPath`. */
  badRecords?: string;
  direct?: DirectFile;
  /** It is a part of a file that must be read whole. */
  cannotSplit?: boolean;
}

export interface PieceResult {
  /** The schema after this piece. */
  root: StructNode;
  /** One for each unit, unless the piece was rejected. */
  units: UnitResult[];
  /** False when the rows must be staged again; only `root`, failures and line counts hold then. */
  staged: boolean;
  stagedFile?: string;
  /** Why the batch must stop. */
  rejection?: string;
}
