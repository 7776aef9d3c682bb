/** The Delta log decides what was committed. An open batch, a lost checkpoint and a second host are all a ledger behind the log. */
import { CheckpointError } from '../checkpoint/errors.js';
import { sameBatch, type BatchId, type BatchRecord } from '../checkpoint/records.js';
import type { Snapshot } from '../delta/snapshot.js';
import type { Context } from './context.js';

export function appIdOf(pipeline: string): string {
  return `landfall:${pipeline}`;
}

/**
 * Applies every committed batch that the ledger lacks, and returns how many there were.
 * `own` is the batch that this process last tried to commit: it need not be read back, and `onLanded` hears if it landed.
 */
export async function catchUp(
  context: Context,
  snapshot: Snapshot | undefined,
  own?: { record: BatchRecord; onLanded(): void },
): Promise<number> {
  const { ledger, manifests } = context;
  const tableId = ledger.get('tableId');
  if (!snapshot) {
    if (tableId !== undefined) throw mismatch(context, 'is gone');
    return 0;
  }
  if (tableId !== undefined && tableId !== snapshot.tableId) throw mismatch(context, 'was replaced by another table');

  const read = async (id: BatchId): Promise<BatchRecord> =>
    own && sameBatch(id, own.record) ? own.record : manifests.read(id);
  const head = ledger.get('head');
  // Only the ids are kept on the way back, so memory does not grow with the table's history.
  const missing: BatchId[] = [];
  let id = committedHead(context, snapshot);
  while (id && id.batch > (head?.batch ?? 0)) {
    missing.push(id);
    id = (await read(id)).parent;
  }
  if (!sameBatch(id, head))
    throw mismatch(context, `lacks batch ${head?.batch}, as if an older copy of it had been restored`);

  for (const next of missing.reverse()) {
    const record = await read(next);
    ledger.apply(record, snapshot.tableId);
    if (record === own?.record) own.onLanded();
  }
  return missing.length;
}

function committedHead({ config, sink }: Context, snapshot: Snapshot): BatchId | undefined {
  if (snapshot.configuration['delta.setTransactionRetentionDuration'] !== undefined) {
    throw new CheckpointError(
      `The table ${sink.urlOf('')} sets delta.setTransactionRetentionDuration, which would expire the record of what is loaded. Unset that property.`,
    );
  }
  const txn = snapshot.transactions.get(appIdOf(config.name));
  if (!txn) return undefined;
  if (txn.lastUpdated === undefined) {
    throw new CheckpointError(
      `The log of ${sink.urlOf('')} has a transaction ${appIdOf(config.name)} without lastUpdated, so the checkpoint cannot be checked against it. ` +
        'Restore the log, or load into a new table with a new checkpoint.',
    );
  }
  return { batch: txn.version, stamp: txn.lastUpdated };
}

function mismatch({ config, sink }: Context, problem: string): CheckpointError {
  return new CheckpointError(
    `The table ${sink.urlOf('')} does not match the checkpoint ${config.checkpointLocation}: the table ${problem}. ` +
      'Check sink.path or restore the table; or delete the checkpoint folder to load every file that the table lacks.',
  );
}
