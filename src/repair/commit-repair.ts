import type { BatchRecord } from '../checkpoint/records.js';
import type { Change, Snapshot } from '../delta/table.js';
import { LandfallError } from '../errors.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { discard } from '../pipeline/produce.js';
import { appIdOf, catchUp } from '../pipeline/target/history/recovery.js';

type Notes = Partial<
  Pick<BatchRecord, 'files' | 'schemaChanges' | 'rescues' | 'recountsRescues' | 'resets' | 'schemaState'>
>;

/** Commits as a batch that loads no file, so that every checkpoint learns of it. Gives the table's version. */
export async function commitRepair(
  { context, intake }: Pipeline,
  base: Snapshot,
  notes: Notes,
  change: Omit<Change, 'txn'>,
): Promise<number> {
  const { ledger, manifests, table } = context;
  const parent = ledger.get('head');
  const record = await manifests.write({
    batch: (parent?.batch ?? 0) + 1,
    parent,
    startedAt: Date.now(),
    origin: intake.origin(),
    ...{ files: [], schemaChanges: [], rescues: [], schemaState: undefined, ...notes },
  });
  const txn = { appId: appIdOf(context.historyName), version: record.batch, lastUpdated: record.stamp };
  const commit = await table.commit(base, { ...change, txn });
  let landed = false;
  const latest = await table.refresh();
  await catchUp(context, latest, { record, onLanded: () => (landed = true) });
  if (landed || commit.status === 'committed') return latest!.version;
  await discard(context, change);
  await manifests.delete(record);
  throw new LandfallError(
    `Nothing was changed, because ${commit.reason}. Pause the table's other writers, and run it again.`,
  );
}
