/** Files and a schema in; Parquet files, a schema and counts out. Keeps no state between calls. */
import { join } from 'node:path';
import { warmUpEngine } from '../engine/duckdb.js';
import { signatureOf } from '../schema/signature.js';
import { openStore } from '../storage/open-store.js';
import type { ConvertContext, ConvertJob, ConvertResult } from './job.js';
import { resultOf, writeRows } from './output/write-rows.js';
import { planPieces } from './pieces/plan-pieces.js';
import { scanPieces, threadCount, warmUpThreads } from './pieces/scan-pool.js';
import { BatchScan, type PieceRunner } from './scan-batch.js';
import { ownWritingOf } from './staging/own-writing.js';
import { asWritten } from './trial.js';

const ON_THREADS: PieceRunner = { run: scanPieces, layoutOf: signatureOf };

/** Throws RejectedDataError where the config says to stop, and ConfigError where it contradicts the stored schema. */
export async function convert(job: ConvertJob, context: ConvertContext): Promise<ConvertResult> {
  const source = await openStore(job.source);
  // One thread unpacks a stream while another scans it, so only a third gains from an unpacked copy.
  const plan = await planPieces(job, source, threadCount() > 2 ? context.folder : undefined);
  // In this order, the workers start while DuckDB loads.
  await warmUpThreads(job, plan.length);
  if (!ownWritingOf(job)) warmUpEngine();
  for (let { onProgress } = context; ; onProgress = undefined) {
    const batch = await new BatchScan(job, plan, { ...context, onProgress }, ON_THREADS).run();
    context.signal?.throwIfAborted();
    const written = await writeRows(batch, asWritten(job, context.folder), source, join(context.folder, 'out'));
    if (written) return { ...resultOf(batch, job, written), parquet: written.parquet };
  }
}
