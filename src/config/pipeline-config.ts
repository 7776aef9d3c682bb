import type { StorageOptions } from '../cloud-location.js';
import type { ReaderOptions } from '../schema/reader-options.js';
import type { SchemaRules, Shape } from '../schema/rules.js';

export type Trigger =
  | { kind: 'continuous' }
  | { kind: 'once' }
  | { kind: 'processingTime'; intervalMs: number }
  | { kind: 'cron'; pattern: string };

export interface Location {
  /** An absolute local folder or a cloud URL, without a trailing slash. */
  url: string;
  storage?: StorageOptions;
}

export interface SourceConfig {
  /** The fixed part of `source.path`, before any glob. */
  root: Location;
  /** The same, as the YAML spells it: it stays equal when the whole project folder moves. */
  rootAsWritten: string;
  /** The rest of `source.path`, relative to the root. */
  glob: string | undefined;
  pathGlobFilter: string | undefined;
  skipsExportManifests: boolean;
  /** Epoch milliseconds, exclusive. */
  modifiedAfter: number | undefined;
  modifiedBefore: number | undefined;
  includeExistingFiles: boolean;
  onChange: 'ignore' | 'append' | 'replace' | 'tail';
  lastLineWaitMs: number;
  settleTimeMs: number;
  /** Time between a daemon's listings; undefined lets the daemon choose. */
  backfillIntervalMs: number | undefined;
  maxFilesPerTrigger: number;
  maxBytesPerTrigger: number;
  badRecords: Location | undefined;
  /** Under useNotifications: an SQS queue's URL, or a Storage Queue's name. */
  queue: string | undefined;
  /** Under cleanSource. Files are deleted unless there is a `moveTo`. */
  clean: { retentionMs: number; moveTo: Location | undefined } | undefined;
}

export interface SinkConfig {
  root: Location;
  partitionBy: string[];
  /** In bytes. */
  targetFileSize: number;
  compression: 'snappy' | 'zstd' | undefined;
  autoCompact: boolean;
  vacuumEveryMs: number | undefined;
}

/** A checked config: paths absolute, defaults filled in. Plain data. */
export interface PipelineConfig {
  name: string;
  formerName: string | undefined;
  loadAgain: boolean;
  /** The YAML file it came from, or a stand-in for messages. */
  file: string;
  /** Where its relative paths start. */
  directory: string;
  source: SourceConfig;
  reader: ReaderOptions;
  rules: SchemaRules;
  shape: Shape;
  sink: SinkConfig;
  checkpointLocation: string;
  trigger: Trigger;
  /** The URL may hold a password. */
  cluster: { redis: string; leaseTimeMs: number } | undefined;
  monitor: { port: number; host: string } | undefined;
  adx: AdxConfig | undefined;
  /** Things to tell the user once, such as an accepted Auto Loader option that has no effect here. */
  notices: string[];
}

export interface AdxConfig {
  cluster: string;
  database: string;
  table: string;
  creationTime: string | undefined;
  maxFileSize: number;
  onRewrite: 'stop' | 'skip';
  statusTimeoutMs: number;
  principal: { tenantId: string; clientId: string; clientSecret: string } | undefined;
}
