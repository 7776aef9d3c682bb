/** Where a table keeps what one pipeline has done: a `txn` action in its log, and a folder of manifests. */
import { CheckpointError } from '../../../checkpoint/errors.js';
import type { BatchId } from '../../../checkpoint/records.js';
import type { DeltaTable, Snapshot } from '../../../delta/table.js';
import type { ObjectStore } from '../../../storage/object-store.js';
import { baseOf, type Manifest } from './folding.js';
import { Manifests } from './manifests.js';

export interface PipelineHistory {
  /** The pipeline's first name. */
  name: string;
  store: ObjectStore;
  table: DeltaTable;
  manifests: Manifests;
}

const APP_PREFIX = 'landfall:';

export function historyNamed(
  name: string,
  { store, table }: Pick<PipelineHistory, 'store' | 'table'>,
): PipelineHistory {
  return { name, store, table, manifests: new Manifests(store, name) };
}

export function appIdOf(pipeline: string): string {
  return APP_PREFIX + pipeline;
}

/** The names that have a history in the table. */
export function pipelinesOf({ transactions }: Snapshot): string[] {
  return [...transactions.keys()].flatMap((id) => (id.startsWith(APP_PREFIX) ? id.slice(APP_PREFIX.length) : []));
}

/** The manifests that a rebuild reads, newest first. */
export async function* manifestsOf(store: ObjectStore, snapshot: Snapshot, pipeline: string): AsyncGenerator<Manifest> {
  const manifests = new Manifests(store, pipeline);
  for (let id = committedHead(snapshot, pipeline); id;) {
    const manifest = await manifests.read(id);
    yield manifest;
    id = baseOf(manifest);
  }
}

export function committedHead(snapshot: Snapshot, pipeline: string): BatchId | undefined {
  if (snapshot.configuration['delta.setTransactionRetentionDuration'] !== undefined) {
    throw new CheckpointError(
      `The table ${snapshot.url} sets delta.setTransactionRetentionDuration, which would expire the record of what is loaded. Unset that property.`,
    );
  }
  const txn = snapshot.transactions.get(appIdOf(pipeline));
  if (!txn) return undefined;
  if (txn.lastUpdated === undefined) {
    throw new CheckpointError(
      `The log of ${snapshot.url} has a transaction ${appIdOf(pipeline)} without lastUpdated, so the checkpoint cannot be checked against it. ` +
        'Restore the log, or load into a new table with a new checkpoint.',
    );
  }
  return { batch: txn.version, stamp: txn.lastUpdated };
}
