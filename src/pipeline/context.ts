import type { Ledger } from '../checkpoint/ledger.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { Derivation } from '../convert/job.js';
import type { DeltaTable } from '../delta/table.js';
import type { ObjectStore } from '../storage/object-store.js';
import type { Logger } from './api.js';
import type { Manifests } from './manifests.js';

/** What the parts of one running pipeline share. */
export interface Context {
  config: PipelineConfig;
  derivations: Derivation[];
  source: ObjectStore;
  sink: ObjectStore;
  table: DeltaTable;
  manifests: Manifests;
  ledger: Ledger;
  logger: Logger;
  signal: AbortSignal;
}
