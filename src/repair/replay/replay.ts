import { discardDataFiles } from '../../delta/data-files.js';
import { rewriteFiles } from '../../delta/rewrite.js';
import { writeParquet } from '../../engine/write-parquet.js';
import { LandfallError } from '../../errors.js';
import { appIdOf, catchUp } from '../../pipeline/commit/recovery.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { cellReadersOf } from './cell-readers.js';
import { planReplay, type ColumnChange } from './plan.js';
import { Refit } from './refit.js';

export interface Replay {
  changes: ColumnChange[];
  rowsMended: number;
  rowsNewlyRescued: number;
  rowsStillRescued: number;
  filesRewritten: number;
  tableVersion: number;
}

/** Applies today's hints to the loaded rows. It commits as a batch without files, so a lost checkpoint gets the new schema too. */
export async function replay({ context, intake, loader }: Pipeline, dryRun: boolean): Promise<Replay> {
  const { config, ledger, sink, table, manifests } = context;
  const { rules, shape } = config;
  const base = await loader.settle();
  const [stored, parent] = [ledger.get('schemaState'), ledger.get('head')];
  if (!base || !stored || !parent)
    throw new LandfallError(`${config.name} has loaded no rows into ${sink.urlOf('')}, so there is nothing to replay.`);

  const startedAt = Date.now();
  const plan = planReplay(stored, rules, shape, base);
  const { columns, changes } = plan;
  const cellReaders = cellReadersOf(config.reader, stored);
  const refit = new Refit(plan, { rules, shape, cellReaders, tableColumns: base.columns, storedRoot: stored.root });
  let filesRewritten = 0;
  const { adds, removes } = await rewriteFiles(sink, base, columns, async (connection, select, folder) => {
    const rows = await refit.file(connection, select, folder);
    if (rows) filesRewritten++;
    if (!rows || dryRun) return undefined;
    const files = await writeParquet(connection, {
      select: rows.select,
      columns,
      folder,
      partitionBy: base.partitionColumns,
      targetFileSize: config.sink.targetFileSize,
    });
    if (files.reduce((sum, file) => sum + file.rows, 0) !== rows.rows)
      throw new Error('A replay changed the number of rows; nothing was committed. This is a bug in Landfall.');
    return files;
  });
  const result = { changes, ...refit.counts, filesRewritten, tableVersion: base.version };
  if (dryRun || (changes.length === 0 && removes.length === 0)) return result;

  const record = await manifests.write({
    batch: parent.batch + 1,
    parent,
    startedAt,
    origin: intake.origin(),
    files: [],
    schemaChanges: changes.map(({ column, sourcePath, to }) => ({
      column,
      sourcePath,
      type: to ?? 'removed',
      file: undefined,
    })),
    rescues: refit.tally.counts(),
    recountsRescues: true,
    schemaState: plan.state,
  });
  const commit = await table.commit(base, {
    operation: 'REPLAY',
    columns,
    partitionBy: base.partitionColumns,
    adds,
    removes,
    redefines: changes.filter(({ from }) => from !== null).map(({ column }) => column),
    txn: { appId: appIdOf(context.historyName), version: record.batch, lastUpdated: record.stamp },
  });
  let landed = false;
  const latest = await table.refresh();
  await catchUp(context, latest, { record, onLanded: () => (landed = true) });
  if (landed || commit.status === 'committed') return { ...result, tableVersion: latest!.version };
  await discardDataFiles(sink, adds);
  await manifests.delete(record);
  throw new LandfallError(
    `Nothing was replayed, because ${commit.reason}. Pause the table's other writers, and run it again.`,
  );
}
