/** The types that the library's users see. */

/** A pino logger is one. */
export interface Logger {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What one run did. */
export interface RunSummary {
  name: string;
  /** Files loaded. */
  files: number;
  rows: number;
  rescuedRows: number;
  corruptRecords: number;
  quarantinedFiles: number;
  /** Left out by `transform.filter`, and by the checks of `transform.expect`. */
  filteredRows: number;
  droppedRows: number;
  /** What is still outside the table, from this run or an earlier one: quarantined and changed files, and what follows. */
  unloadedFiles: number;
  /** Folders, and single files, that the last listing could not look at. */
  unlistedFolders: number;
  /** Null while there is no table. */
  tableVersion: number | null;
}

/** How far a pipeline is through its backlog. The counts start again once it has emptied. */
export interface Progress {
  filesDone: number;
  filesTotal: number;
  bytesDone: number;
  bytesTotal: number;
}

export interface StartOptions {
  /** By default, warnings and errors go to standard error. */
  logger?: Logger;
  onProgress?: (progress: Progress) => void;
}

export interface RunOptions extends StartOptions {
  /** Ends the run early. It still resolves, with what was committed until then. */
  signal?: AbortSignal;
}

export interface RunningPipeline {
  /** Finishes or abandons the open batch, and frees the checkpoint. Never rejects. */
  stop(): Promise<void>;
  /** Rejects with the error that ended the pipeline, if one did. */
  readonly done: Promise<RunSummary>;
}
