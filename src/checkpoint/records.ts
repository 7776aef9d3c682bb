/** What the ledger records. Manifests store these as JSON, so a change here is a change of their format. */
import { sumCheckCounts, type FailedCheck, type CheckCounts } from '../schema/check-counts.js';
import type { SchemaState } from '../schema/state.js';

/** Names one committed batch: the `version` and `lastUpdated` of its commit's txn action. */
export interface BatchId {
  batch: number;
  stamp: number;
}

/** What turns a path under today's source root into a file's key. */
export interface Origin {
  /** Keys are relative to this folder. */
  firstRoot: string;
  /** Where the source root would be if the project folder had never moved. */
  unmovedRoot: string;
  root: string;
  rootAsWritten: string;
  /** The roots that the source had before, under which `_source_file` names the files loaded then. */
  former?: { root: string; unmovedRoot: string }[];
}

export interface FileVersion {
  key: string;
  version: string;
  size: number;
  modifiedAt: number;
}

export interface Counts {
  rows: number;
  rescuedRows: number;
  corruptRecords: number;
  droppedValues: number;
}

/** Which rows of the table are a file's. Once a file is cleaned away, the next one with its path is another file. */
export interface Arrival {
  /** The `_ingested_at` of the file's first rows, or 0 for the first file with its path. */
  since?: number;
  /** The `_ingested_at` of the file's first load, if this is a later one; 0 if that is not known. */
  firstAt?: number;
  /** Other keys under which the same file was loaded. */
  alsoUnder?: string[];
  /** The file's absolute real path, if a link leads to it. */
  place?: string;
}

/** Stands for one line, or for the start of a long one. */
export interface LineSample {
  start: number;
  length: number;
  crc: number;
}

/** How far a growing file is loaded, and what tells that it is still the same file. */
export interface TailPosition {
  /** The bytes before this place are loaded. */
  end: number;
  /** The CRC-32 of those bytes, and the line feeds among them. */
  crc: number;
  lines: number;
  /** Absent until a record has loaded. */
  records?: {
    first: LineSample;
    last: LineSample;
    /** Where the first load ended. What was detected from the bytes before it holds for the whole file. */
    head: number;
  };
  /** The last line was loaded without its end. */
  isOpen?: boolean;
}

/** A load of the bytes that a file has gained. The entry's own counts are of those alone. */
export interface Growth {
  tail?: TailPosition;
  /** Present if the bytes were this many changes of a feed, whose position is the entry's version. */
  documents?: number;
  /** Where this load began, and the counts of all before it. */
  after?: { end: number; counts: Counts & CheckCounts };
}

/** The `retry` of a file that may not be read. That of any other is a digest of the options that it failed under. */
export const DENIED = 'denied';
/** Begins each such digest. Raise it when the options change their form, so that older digests count as unknown. */
export const OPTIONS_FORM = '2:';

/** The status of a file that is known under another path. The spelling is part of the format. */
export const ALIAS = 'twin';

export type FileEntry = FileVersion &
  /** `problem` says why its first corrupt record is one. */
  (
    | ({ status: 'loaded'; problem?: string } & Counts & CheckCounts & Arrival & Growth)
    | { status: 'quarantined'; reason: string; retry?: string }
    /** It was loaded or skipped under another path, and gives no rows now. */
    | ({ status: typeof ALIAS; state: 'loaded' | 'skipped'; rows: number; tail?: TailPosition } & Arrival)
  );

export interface BatchRecord extends BatchId {
  parent: BatchId | undefined;
  startedAt: number;
  origin: Origin;
  /** In order: of two entries for a key, the later holds. */
  files: FileEntry[];
  schemaChanges: { column: string; sourcePath: string; type: string; file: string | undefined }[];
  rescues: { sourcePath: string; reason: string; fittingType: string; count: number }[];
  /** `rescues` counts the whole table anew, after a replay. */
  recountsRescues?: boolean;
  /** It empties the table, and all that earlier batches recorded is forgotten. Its `files` are those that stay skipped. */
  resets?: boolean;
  /** Present when the batch changed it. */
  schemaState: SchemaState | undefined;
}

export interface Totals extends Counts {
  /** Loaded files, and their bytes. */
  files: number;
  bytes: number;
  quarantinedFiles: number;
  /** Left out by the filter, and by checks. */
  filteredRows: number;
  droppedRows: number;
}

export function totalsOf(entries: readonly FileEntry[]): Totals {
  const totals = {
    files: 0,
    bytes: 0,
    rows: 0,
    rescuedRows: 0,
    corruptRecords: 0,
    droppedValues: 0,
    quarantinedFiles: 0,
    filteredRows: 0,
    droppedRows: 0,
  };
  for (const entry of entries) {
    if (entry.status === 'quarantined') totals.quarantinedFiles++;
    if (entry.status !== 'loaded') continue;
    if (entry.documents === undefined) totals.files++;
    totals.bytes += (entry.tail?.end ?? entry.size) - (entry.after?.end ?? 0);
    totals.rows += entry.rows;
    totals.rescuedRows += entry.rescuedRows;
    totals.corruptRecords += entry.corruptRecords;
    totals.droppedValues += entry.droppedValues;
    totals.filteredRows += entry.filteredRows ?? 0;
    totals.droppedRows += entry.droppedRows ?? 0;
  }
  return totals;
}

export function failedChecksOf(entries: readonly FileEntry[]): FailedCheck[] {
  return sumCheckCounts(entries.filter((entry) => entry.status === 'loaded')).failedChecks ?? [];
}

export function sameBatch(a: BatchId | undefined, b: BatchId | undefined): boolean {
  return a?.batch === b?.batch && a?.stamp === b?.stamp;
}
