/** A piece is the share of a batch that one thread scans at a time. Plain data. */
import type { FileRange } from '../../formats/reader.js';
import type { ReadNumbers } from '../../formats/table/cell-numbers.js';
import type { WorkingSchema } from '../../schema/infer/learner.js';
import type { StructNode } from '../../schema/tree.js';
import type { Convention } from '../../values/written-numbers.js';
import type { ConvertJob, FileCounts, FileOutcome, RescueCount, SourceFile } from '../job.js';
import type { EncodedGroup, OwnWriting } from '../staging/own-writing.js';

export interface LocalCopy {
  path: string;
  size: number;
}

/** A whole file, or the lines or elements of a large file that start in one range of its bytes. */
export interface Split {
  /** The file's position in the batch. */
  position: number;
  file: SourceFile;
  range?: FileRange;
  /** The content of a compressed file. The range counts its bytes. */
  unpacked?: LocalCopy;
  /** The file's lines before the range. Known once the earlier ranges have been scanned. */
  linesBefore?: number;
  /** A Parquet file that must be read value by value, even if its types fit. */
  byValues?: boolean;
  /** For each table of text in it, the decimal mark of each column. Known once the whole batch has been read. */
  conventions?: [name: string, convention: Convention][][];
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

export type ScanSettings = Pick<ConvertJob, 'source' | 'rootFolders' | 'reader' | 'rules' | 'shape' | 'badRecords'> & {
  ownWriting?: OwnWriting | undefined;
};

export interface PieceTask {
  settings: ScanSettings;
  splits: Split[];
  schema: WorkingSchema;
  /**
   * - `sample`: infer from the first records, and keep no rows.
   * - `learn`: infer from every record, and keep the rows unless the schema changes after the first row.
   * - `stage`: keep the rows, under the schema as it is given.
   */
  goal: 'sample' | 'learn' | 'stage';
  /** Its position among the batch's pieces, which orders the fields that it sees first. */
  rank: number;
  folder: string;
}

export interface SplitResult extends FileCounts {
  failure?: Exclude<FileOutcome, { status: 'loaded' }>;
  /** Before any explode, and without the corrupt ones. */
  records: number;
  lines: number;
  /** Where the first corrupt record is, and what is wrong with it. */
  firstProblem?: string;
  rescues: RescueCount[];
  notices: string[];
  /** The entries of `drop` that kept something out of the rescued data. */
  matchedDrops?: string[];
  /** A local file of the records that go to `badRecordsPath`. */
  badRecords?: string;
  direct?: DirectFile;
  /** One for each table of text in it. */
  numbers?: ReadNumbers[];
  /** The range began or ended inside a record, so its file must be read whole. */
  cannotSplit?: boolean;
}

export interface ScannedSplit {
  split: Split;
  result: SplitResult;
}

export interface PieceResult {
  /** The schema after this piece. */
  root: StructNode;
  /** One for each split, unless the piece was rejected. */
  splits: SplitResult[];
  /** False when the rows must be staged again; only `root`, failures and line counts hold then. */
  staged: boolean;
  stagedFile?: string;
  /** Present if the staged file holds the chunks of data files. */
  encodedGroups?: EncodedGroup[];
  /** Why the batch must stop. */
  rejection?: string;
  /** An error that one of its files may have caused, where another thread or machine has met it. */
  unexpected?: string;
}
