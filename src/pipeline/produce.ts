import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { ConvertJob, ConvertResult } from '../convert/job.js';
import type { AddFile } from '../delta/actions.js';
import { warmUpEngine } from '../engine/duckdb.js';
import type { Context } from './context.js';

/** A conversion whose data files are in the sink, named by no commit yet. */
export interface Produced extends Omit<ConvertResult, 'parquet'> {
  adds: AddFile[];
}

export function scratchFolderOf(checkpointLocation: string): string {
  return join(checkpointLocation, 'scratch');
}

/** Converts a batch and stores its data files: all of a batch's work that needs neither the ledger nor the log. */
export async function produce(
  { config, sink, signal }: Pick<Context, 'config' | 'sink' | 'signal'>,
  job: ConvertJob,
  onProgress: (bytes: number) => void,
): Promise<Produced> {
  warmUpEngine();
  // Loaded here, so that a run with nothing new does not pay for them.
  const [{ convert }, { storeDataFiles }] = await Promise.all([
    import('../convert/convert.js'),
    import('../delta/data-files.js'),
  ]);
  const scratch = scratchFolderOf(config.checkpointLocation);
  await mkdir(scratch, { recursive: true });
  const folder = await mkdtemp(join(scratch, 'batch-'));
  try {
    const { parquet, ...result } = await convert(job, { folder, signal, onProgress });
    return { ...result, adds: await storeDataFiles(sink, parquet, result.columns) };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function discard({ sink }: Pick<Context, 'sink'>, produced: Produced): Promise<void> {
  const { discardDataFiles } = await import('../delta/data-files.js');
  await discardDataFiles(sink, produced.adds);
}
