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
import { MissingManifestError } from './manifests.js';
import { committedHead, type PipelineHistory } from './pipeline-history.js';

/** Past this many entries, manifests are read twice, so memory does not grow with the table's history. */
const MAX_KEPT_ENTRIES = 200_000;

/** The batch that this process last tried to commit. It need not be read back. */
export interface Attempt {
  record: BatchRecord;
  onLanded(): void;
}

/** Reads the log, and applies its commits. `recovered` counts those that were applied, without the attempt. */
export async function followLog(
  context: Context,
  history: PipelineHistory,
  attempt: Attempt | undefined,
): Promise<{ snapshot: Snapshot | undefined; recovered: number }> {
  for (let snapshot = await history.table.refresh(); ;) {
    try {
      return { snapshot, recovered: await applyCommitted(context, history, snapshot, attempt) };
    } catch (error) {
      // A newer commit may have folded the manifest, and vacuum taken it.
      const newer = error instanceof MissingManifestError ? await history.table.refresh() : snapshot;
      if (newer?.version === snapshot?.version) throw error;
      snapshot = newer;
    }
  }
}

/** Applies every committed batch that the ledger lacks. Gives their number, without `own`. */
export async function applyCommitted(
  { config, ledger }: Context,
  { name, store, manifests }: PipelineHistory,
  snapshot: Snapshot | undefined,
  own?: Attempt,
): Promise<number> {
  // The advice is a reload, since a run would go wrong: a replaced table keeps its transactions, and a new baseline
  // would skip every file.
  const mismatch = (problem: string): CheckpointError =>
    new CheckpointError(
      `The table ${store.urlOf('')} does not match the checkpoint ${config.checkpointLocation}: the table ${problem}. ` +
        `Check sink.path or restore the table. Or delete the checkpoint folder and run ${commandText(config, 'reload', '**')}, which loads every file of the landing zone in place of its rows.`,
    );
  const tableId = ledger.get('tableId');
  if (!snapshot) {
    if (tableId !== undefined) throw mismatch('is gone');
    return 0;
  }
  if (tableId !== undefined && tableId !== snapshot.tableId) throw mismatch('was replaced by another table');

  const read = async (id: BatchId): Promise<Manifest> =>
    own && sameBatch(id, own.record) ? own.record : manifests.read(id);
  const head = ledger.get('head');
  const known = head?.batch ?? 0;
  const committed = committedHead(snapshot, name);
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
  if (!sameBatch(id, head)) throw mismatch(`lacks batch ${head?.batch}, as if an older copy of it had been restored`);

  let recovered = (committed?.batch ?? 0) - known;
  for (const next of missing.reverse()) {
    const records = batchesOf(next.kept ?? (await read(next.id))).filter(({ batch }) => batch > known);
    ledger.applyAll(records, snapshot.tableId);
    if (!own || !records.some((record) => sameBatch(record, own.record))) continue;
    recovered--;
    own.onLanded();
  }
  return recovered;
}
