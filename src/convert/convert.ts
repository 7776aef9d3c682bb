/** Files and a schema in; Parquet files, a schema and counts out. Keeps no state between calls. */
import { join } from 'node:path';
import { warmUpEngine } from '../engine/duckdb.js';
import { startingSchema } from '../schema/starting-schema.js';
import { signatureOf } from '../schema/tree.js';
import { openStore } from '../storage/open-store.js';
import type { ConvertContext, ConvertJob, ConvertResult } from './job.js';
import { resultOf, writeRows } from './output/write-rows.js';
import type { Unit } from './pieces/piece.js';
import { planPieces } from './pieces/plan-pieces.js';
import { scanPieces, warmUpThreads } from './pieces/scan-pool.js';
import { BatchScan, type PieceRunner, type ScannedBatch } from './scan-batch.js';
import { conformToTable } from './table-columns.js';

const ON_THREADS: PieceRunner = { run: scanPieces, layoutOf: signatureOf };

/** Throws RejectedDataError where the config says to stop, and ConfigError where it contradicts the stored schema. */
export async function convert(job: ConvertJob, context: ConvertContext): Promise<ConvertResult> {
  const source = await openStore(job.source);
  const plan = await planPieces(job, source);
  // In this order, the workers start while DuckDB loads.
  await warmUpThreads(job, plan.length);
  warmUpEngine();
  for (let { onProgress } = context; ; onProgress = undefined) {
    const batch = await scanBatch(job, plan, { ...context, onProgress }, ON_THREADS);
    context.signal?.throwIfAborted();
    const written = await writeRows(batch, job, source, join(context.folder, 'out'));
    if (written) return { ...resultOf(batch, job, written), parquet: written.parquet };
  }
}

export function scanBatch(
  job: ConvertJob,
  plan: Unit[][],
  context: ConvertContext,
  runner: PieceRunner,
): Promise<ScannedBatch> {
  const start = startingSchema(job.state, job.rules, job.shape);
  conformToTable(start.root, job);
  return new BatchScan(job, start, context, runner).run(plan, (root) => conformToTable(root, job));
}
