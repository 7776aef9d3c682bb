/** The types of `query` and `status` that the library's users see. */

/** By column name. A number that JavaScript would round is a string, and so are times (ISO 8601) and bytes (base64). */
export type Row = Record<string, unknown>;

export interface QueryOptions {
  /** Databricks and Synapse SQL by default. */
  dialect?: 'databricks' | 'duckdb';
  /** Of the table. By default the latest. */
  version?: number;
}

export interface Status {
  name: string;
  /** The table's path or URL. */
  table: string;
  /** Null while there is no table. */
  tableVersion: number | null;
  /** What the table holds now. Null if another engine has written a data file without statistics. */
  tableRows: number | null;
  /** Found, and not yet loaded. */
  backlog: { files: number; bytes: number };
  /** Files that stay outside the table until someone acts. */
  unloadedFiles: number;
  /** ISO 8601. Null before the first batch. */
  lastBatchAt: string | null;
  /** The newest 20. */
  quarantined: { path: string; reason: string }[];
  /** The commonest 20. `hint` is text for `schemaHints`, where one would mend it. */
  rescuedFields: { path: string; reason: string; count: number; hint: string | null }[];
}
