import { ConfigError } from '../../../errors.js';

/** Where to look for the rows that earlier versions of a file gave. */
export interface EarlierRows {
  path: string;
  /** The file's own first. */
  keys: string[];
  /** Rows with an earlier `_ingested_at` are those of another file that had the path. 0 if there was none. */
  since: number;
  /** The same for the rows that the table came with, of whose files the history knows nothing. */
  inheritedSince: number;
  /** Absent for a file that the history never loaded. The table may still have come with rows of it. */
  loads?: {
    /** The least and greatest `_ingested_at` among them. */
    first: number;
    last: number;
    /** How many rows the last gave. */
    rows: number;
  };
}

const REASONS = {
  'earlier file':
    'An earlier file of this path was loaded and cleaned away. Without the column _ingested_at, its rows cannot be told from those to replace. Land the new content under a new name, or set onChange: append.',
  'other pipeline':
    'Another pipeline has loaded this path too, and a compaction has merged the rows of both. Without the column _ingested_at, its rows cannot be told from those to replace. Land the new content under a new name, or set onChange: append.',
};

/** A run quarantines the files and goes on. A reload ends with it. */
export class InseparableRowsError extends ConfigError {
  readonly reason: string;

  constructor(
    readonly paths: string[],
    mixedWith: keyof typeof REASONS,
  ) {
    super(`Cannot replace the rows of ${paths[0]!}${paths.length > 1 ? ' and others' : ''}. ${REASONS[mixedWith]}`);
    this.reason = REASONS[mixedWith];
  }
}
