/** The actions of a Delta log, under the protocol's own names. Times are epoch milliseconds. See exact-json.ts for longs. */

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

export interface DeletionVector {
  /** `i`: inline. `u`: in a file that a UUID names. `p`: in a file at a path. */
  storageType: string;
  pathOrInlineDv: string;
  offset?: number | null;
  sizeInBytes: number;
  /** The number of rows that it deletes. */
  cardinality: number;
}

interface FileAction {
  /** A URI, relative to the table's root or absolute. */
  path: string;
  dataChange: boolean;
  deletionVector?: DeletionVector | null;
  baseRowId?: number | null;
  defaultRowCommitVersion?: number | null;
}

export interface AddFile extends FileAction {
  partitionValues: Record<string, string | null>;
  size: number;
  modificationTime: number;
  /** JSON, kept as text because parsing would round its numbers. */
  stats?: string | null;
  tags?: Record<string, string | null> | null;
  clusteringProvider?: string | null;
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

export interface DomainMetadata {
  domain: string;
  configuration: string;
  removed: boolean;
}

export interface Action {
  protocol?: Protocol | null;
  metaData?: Metadata | null;
  add?: AddFile | null;
  remove?: RemoveFile | null;
  txn?: Transaction | null;
  domainMetadata?: DomainMetadata | null;
  /** A file of the change data feed. */
  cdc?: Pick<AddFile, 'path' | 'partitionValues' | 'size' | 'dataChange'> | null;
  /** Only in a V2 checkpoint: a file with more of its actions. */
  sidecar?: { path: string } | null;
  commitInfo?: Record<string, unknown> | null;
}

/** Some writers give a file without one an empty descriptor. */
export function vectorOf({ deletionVector }: FileAction): DeletionVector | undefined {
  return deletionVector?.storageType ? deletionVector : undefined;
}
