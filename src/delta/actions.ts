/** The actions of a Delta log, under the protocol's own names. Times are epoch milliseconds. */

export interface Protocol {
  minReaderVersion: number;
  minWriterVersion: number;
  readerFeatures?: string[] | null;
  writerFeatures?: string[] | null;
}

export interface Metadata {
  id: string;
  name?: string | null;
  description?: string | null;
  format: { provider: string; options?: Record<string, string> | null };
  schemaString: string;
  partitionColumns: string[];
  configuration?: Record<string, string> | null;
  createdTime?: number | null;
}

interface FileAction {
  /** A URI, relative to the table's root or absolute. */
  path: string;
  dataChange: boolean;
  deletionVector?: { storageType: string; pathOrInlineDv: string; offset?: number | null } | null;
}

export interface AddFile extends FileAction {
  partitionValues: Record<string, string | null>;
  size: number;
  modificationTime: number;
  /** JSON, kept as text because parsing would round its numbers. */
  stats?: string | null;
  tags?: Record<string, string | null> | null;
}

export interface RemoveFile extends FileAction {
  deletionTimestamp?: number | null;
  extendedFileMetadata?: boolean | null;
  partitionValues?: AddFile['partitionValues'] | null;
  size?: number | null;
}

export interface Transaction {
  appId: string;
  version: number;
  lastUpdated?: number | undefined;
}

export interface Action {
  protocol?: Protocol | null;
  metaData?: Metadata | null;
  add?: AddFile | null;
  remove?: RemoveFile | null;
  txn?: Transaction | null;
  commitInfo?: Record<string, unknown> | null;
}
