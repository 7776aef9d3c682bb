/** Files and a schema in; Parquet files, a schema and counts out. Keeps no state between calls. */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';

import { startingSchema } from '../schema/starting-schema.js';
import { settle } from '../schema/state.js';
import type { ObjectStore } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';
import { storeBadRecords } from './bad-records.js';
import { encode } from './encode.js';
import { RejectedDataError } from './errors.js';
import type { ConvertContext, ConvertJob, ConvertResult } from './job.js';
import { directSelects } from './parquet/direct.js';
import { spoiledUnits } from './parquet/read-parquet.js';
import type { Unit } from './piece.js';
import { planPieces } from './plan-pieces.js';
import { outcomesOf, schemaChangesOf, warningsOf } from './report.js';
import { sumRescues } from './rescue-tally.js';
import { BatchScan } from './scan-batch.js';
import { project } from './select.js';
import { conformToTable, nameColumns } from './table-columns.js';

/** Throws RejectedDataError where the config says to stop, and ConfigError where it contradicts the stored schema. */
export async function convert(job: ConvertJob, context: ConvertContext): Promise<ConvertResult> {
  const store = await openStore(job.source);
  return convertPlan(job, context, store, await planPieces(job, store));
}

async function convertPlan(
  job: ConvertJob,
  context: ConvertContext,
  store: ObjectStore,
  plan: Unit[][],
): Promise<ConvertResult> {
  const start = startingSchema(job.state, job.rules, job.shape);
  conformToTable(start.root, job);
  const batch = await new BatchScan(job, start, context).run(plan, (root) => conformToTable(root, job));

  const { map, leaves } = nameColumns(batch.root, job);
  const projection = project(
    batch.root,
    leaves,
    job,
    job.files.map(({ path }) => store.urlOf(path)),
  );
  const columns = projection.columns.map(({ name, type }) => ({ name, type }));
  const hasRows = batch.units.some(({ result }) => result.rows > 0);
  if (hasRows && columns.length === 0) {
    throw new RejectedDataError(
      'The records hold no values and transform.metadata is empty, so their rows would have no column. Add a schema hint.',
    );
  }

  context.signal?.throwIfAborted();
  const folder = join(context.folder, 'out');
  const direct = batch.units.flatMap(({ unit, result }) => (result.direct ? [{ unit, direct: result.direct }] : []));
  const select = projection.select(batch.stagedFiles, directSelects(direct));
  const [written] = await Promise.allSettled([
    hasRows ? encode({ select, columns }, map, job, folder) : { parquet: [], columns, warnings: [] },
  ]);
  // DuckDB has only now read the direct files. Reading a spoiled one by values records its failure.
  const spoiled = await spoiledUnits(store, direct, written.status === 'rejected');
  if (spoiled.length > 0) {
    for (const unit of spoiled) unit.byValues = true;
    await rm(folder, { recursive: true, force: true });
    return convertPlan(job, { ...context, onProgress: undefined }, store, plan);
  }
  if (written.status === 'rejected') throw written.reason;
  const { parquet, warnings } = written.value;
  const outcomes = outcomesOf(batch, job);
  checkRowCount(outcomes, parquet);
  if (job.badRecords) await storeBadRecords(batch, job.badRecords);

  const rescues = sumRescues(batch.units.flatMap(({ result }) => result.rescues));
  const inferred =
    Boolean(job.state?.inferred) || (map.length > 0 && batch.units.some(({ result }) => result.records > 0));
  return {
    outcomes,
    state: { root: settle(batch.root), columns: map, inferred },
    columns: written.value.columns,
    parquet,
    schemaChanges: schemaChangesOf(leaves, written.value.columns, job),
    rescues,
    warnings: [...warningsOf(batch, map, rescues, job), ...warnings],
  };
}

/** The scan and DuckDB count rows independently, so a fault in either is caught before the commit. */
function checkRowCount(outcomes: ConvertResult['outcomes'], parquet: ConvertResult['parquet']): void {
  const scanned = outcomes.reduce((sum, outcome) => sum + (outcome.status === 'loaded' ? outcome.rows : 0), 0);
  const written = parquet.reduce((sum, { rows }) => sum + rows, 0);
  if (scanned !== written)
    throw new Error(`Scanned ${scanned} rows but wrote ${written}; nothing was committed. This is a bug in Landfall.`);
}
