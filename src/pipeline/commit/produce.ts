import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import type { ConvertJob, ConvertResult, Derivation } from '../../convert/job.js';
import type { AddFile } from '../../delta/actions.js';
import { LandfallError, messageOf } from '../../errors.js';
import type { Context } from '../context.js';

/** By text, since DuckDB's errors carry no code. */
const DISK_FULL = /ENOSPC|EDQUOT|no space left|quota exceeded/i;

/** A conversion whose data files are in the sink, named by no commit yet. */
export interface Produced extends Omit<ConvertResult, 'parquet'> {
  adds: AddFile[];
}

/** Does the work of `produce` elsewhere. */
export interface Producer {
  produce(job: ConvertJob, onProgress: (bytes: number) => void): Promise<Produced>;
  close(): Promise<void>;
}

/** The part of every job that follows from the config. */
export function jobSettings(
  { source, sink, reader, rules, shape }: PipelineConfig,
  derivations: Derivation[],
): Omit<ConvertJob, 'files' | 'state' | 'tableColumns' | 'partitionBy' | 'ingestedAt'> {
  return {
    source: source.root,
    badRecords: source.badRecords,
    reader,
    rules,
    shape,
    derivations,
    targetFileSize: sink.targetFileSize,
  };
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
  // Loaded here, so that a run with nothing new does not pay for them.
  const [{ convert }, { storeDataFiles }] = await Promise.all([
    import('../../convert/convert.js'),
    import('../../delta/data-files.js'),
  ]);
  const scratch = scratchFolderOf(config.checkpointLocation);
  let folder: string | undefined;
  try {
    await mkdir(scratch, { recursive: true });
    folder = await mkdtemp(join(scratch, 'batch-'));
    const { parquet, ...result } = await convert(job, { folder, signal, onProgress });
    return { ...result, adds: await storeDataFiles(sink, parquet, result.columns) };
  } catch (error) {
    if (error instanceof LandfallError || !DISK_FULL.test(messageOf(error))) throw error;
    throw new LandfallError(
      `Cannot stage a batch in ${scratch}: ${messageOf(error)}. Free space there, or lower maxBytesPerTrigger; the batch is not committed.`,
      { cause: error },
    );
  } finally {
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}

export async function discard({ sink }: Pick<Context, 'sink'>, produced: Pick<Produced, 'adds'>): Promise<void> {
  const { discardDataFiles } = await import('../../delta/data-files.js');
  await discardDataFiles(sink, produced.adds);
}
