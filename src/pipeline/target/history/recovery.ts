/**
 * The Delta log decides what was committed. After a kill, a lost checkpoint or a commit by another host, the ledger lacks
 * some committed batches, and one routine mends all three: it applies the manifests of those batches.
 */
import { CheckpointError } from '../../../checkpoint/errors.js';
import { sameBatch, type BatchId, type BatchRecord } from '../../../checkpoint/records.js';
import type { Snapshot } from '../../../delta/protocol/snapshot.js';
import type { Context } from '../../context.js';
import { commandText } from '../../shell-text.js';
import { baseOf, batchesOf, entriesOf, type Manifest } from './folding.js';

/** Past this many entries, manifests are read twice, so memory does not grow with the table's history. */
const MAX_KEPT_ENTRIES = 200_000;

const APP_PREFIX = 'landfall:';

export function appIdOf(pipeline: string): string {
  return APP_PREFIX + pipeline;
}

/** The names that have a history in the table. */
export function pipelinesOf({ transactions }: Snapshot): string[] {
  return [...transactions.keys()].flatMap((id) => (id.startsWith(APP_PREFIX) ? id.slice(APP_PREFIX.length) : []));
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

  const read = async (id: BatchId): Promise<Manifest> =>
    own && sameBatch(id, own.record) ? own.record : manifests.read(id);
  const head = ledger.get('head');
  const known = head?.batch ?? 0;
  const committed = committedHead(snapshot, context.historyName);
  const missing: { id: BatchId; kept: Manifest | undefined }[] = [];
  let entries = 0;
  let id = committed;
  while (id && id.batch > known) {
    const manifest = await read(id);
    const batches = batchesOf(manifest);
    entries += entriesOf(batches);
    missing.push({ id, kept: entries <= MAX_KEPT_ENTRIES ? manifest : undefined });
    id = batches.find(({ batch }) => batch === known) ?? baseOf(manifest);
  }
  if (!sameBatch(id, head))
    throw mismatch(context, `lacks batch ${head?.batch}, as if an older copy of it had been restored`);

  for (const next of missing.reverse()) {
    const records = batchesOf(next.kept ?? (await read(next.id))).filter(({ batch }) => batch > known);
    ledger.applyAll(records, snapshot.tableId);
    if (own && records.some((record) => sameBatch(record, own.record))) own.onLanded();
  }
  return (committed?.batch ?? 0) - known;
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

/** A plain run is no advice: a replaced table keeps its transactions, and a new baseline would skip every file. */
function mismatch({ config, sink }: Context, problem: string): CheckpointError {
  return new CheckpointError(
    `The table ${sink.urlOf('')} does not match the checkpoint ${config.checkpointLocation}: the table ${problem}. ` +
      `Check sink.path or restore the table. Or delete the checkpoint folder and run ${commandText(config, 'reload', '**')}, which loads every file of the landing zone in place of its rows.`,
  );
}
