/** What goes into a conversion and what comes out. Plain data, so a thread or another machine can do the work. */
import type { ParquetFile } from '../engine/parquet-file.js';
import type { ByteRange } from '../formats/chunks.js';
import type { CheckCounts } from '../schema/check-counts.js';
import type { RescueReason } from '../schema/fit/fit.js';
import type { ReaderOptions } from '../schema/reader-options.js';
import type { SchemaRules, Shape } from '../schema/rules.js';
import type { SchemaState } from '../schema/state.js';
import type { ObjectInfo, StoreLocation } from '../storage/object-store.js';
import type { Compression } from '../values/compression.js';
import type { Column } from '../values/types.js';

/** The whole lines that a growing file has gained. They are read whatever the file has gained since. */
export interface FilePart extends ByteRange {
  linesBefore: number;
  /** The bytes at the file's start that show how it is written; 0 if this part is that start. */
  head: number;
  /** The same for each try at this part, and for no other part under this path. */
  id: string;
}

export interface SourceFile extends ObjectInfo {
  part?: FilePart | undefined;
}

export interface ConvertJob {
  source: StoreLocation;
  /** In the order that decides which field was seen first. */
  files: SourceFile[];
  /** The folders between the widest root that the source has had and today's, each with its slash. Their values still count. */
  rootFolders?: string;
  reader: ReaderOptions;
  rules: SchemaRules;
  shape: Shape;
  badRecords: StoreLocation | undefined;
  /** What the pipeline's last batch left; undefined before the first. */
  state: SchemaState | undefined;
  /** The table's columns, whoever made them; empty before the table exists. */
  tableColumns: Column[];
  partitionBy: string[];
  targetFileSize: number;
  /** Snappy unless it is given. */
  compression?: Compression;
  /** Epoch milliseconds. */
  ingestedAt: number;
  /** It only shows whether the files convert, so its bad records stay in the scratch folder. */
  isTrial?: boolean | undefined;
}

/** What stays on the machine that does the work. */
export interface ConvertContext {
  /** An empty scratch folder, which the caller removes once it has taken the Parquet files. */
  folder: string;
  signal?: AbortSignal;
  /** Called with each further amount of input that has been scanned. */
  onProgress?(bytes: number): void;
}

export interface FileCounts {
  rows: number;
  rescuedRows: number;
  corruptRecords: number;
  /** Values with no column and nowhere to be rescued to. */
  droppedValues: number;
}

export type FileOutcome =
  /** `problem` says why its first corrupt record is one. */
  | ({ status: 'loaded'; problem?: string } & FileCounts & CheckCounts)
  /** `isDenied`: the store withheld it, and its content is not at fault. */
  | { status: 'quarantined'; reason: string; isDenied?: true }
  /** Changed or gone since it was listed: none of its rows are in the result. */
  | { status: 'changed' };

export interface SchemaChange {
  column: string;
  sourcePath: string;
  type: string;
  /** The file that brought it, unless a hint did. */
  file: string | undefined;
}

export type { RescueReason };

/** How often the values at one source path missed their column, for one reason. */
export interface RescueCount {
  sourcePath: string;
  reason: RescueReason;
  count: number;
  /** The type that would have held them, as a hint spells it. */
  fittingType: string;
}

export interface ConvertResult {
  /** One for each of the job's files, in order. */
  outcomes: FileOutcome[];
  state: SchemaState;
  /** The columns of the Parquet files, with the partition columns. Each agrees with the table's column of that name, or adds to it. */
  columns: Column[];
  /** Empty when there are no rows. */
  parquet: ParquetFile[];
  schemaChanges: SchemaChange[];
  rescues: RescueCount[];
  /** Whole sentences, ready for the log. */
  warnings: string[];
  /** The same, about the config, so that every batch may repeat them. */
  configWarnings: string[];
}
