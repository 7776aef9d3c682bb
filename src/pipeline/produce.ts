import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { ConvertJob, ConvertResult } from '../convert/job.js';
import type { Change } from '../delta/commit/change.js';
import type { AddFile } from '../delta/protocol/actions.js';
import { identitiesOf } from '../delta/protocol/identity.js';
import type { Snapshot } from '../delta/protocol/snapshot.js';
import type { WriteTarget } from '../delta/write/write-target.js';
import { LandfallError, messageOf } from '../errors.js';
import type { Context } from './context.js';
import { droppedFields, withKnownNames } from './target/table-names.js';

/** By text, since DuckDB's errors carry no code. */
const DISK_FULL = /ENOSPC|EDQUOT|no space left|quota exceeded/i;

/** A conversion whose data files are in the sink, named by no commit yet. */
export interface Produced extends Omit<ConvertResult, 'parquet'> {
  adds: AddFile[];
  rowsNumbered?: number;
}

/** Does the work of `produce` elsewhere. */
export interface Producer {
  produce(job: ConvertJob, target: WriteTarget, onProgress: (bytes: number) => void): Promise<Produced>;
  close(): Promise<void>;
}

/** The part of every job that follows from the config. */
export function jobSettings({
  source,
  sink,
  reader,
  rules,
  shape,
}: PipelineConfig): Omit<ConvertJob, 'files' | 'state' | 'tableColumns' | 'partitionBy' | 'ingestedAt'> {
  return {
    source: source.root,
    badRecords: source.badRecords,
    reader,
    rules,
    shape,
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
  target: WriteTarget,
  onProgress: (bytes: number) => void,
): Promise<Produced> {
  // Loaded here, so that a run with nothing new does not pay for them.
  const [{ convert }, { storeDataFiles }] = await Promise.all([
    import('../convert/convert.js'),
    import('../delta/write/data-files.js'),
  ]);
  const scratch = scratchFolderOf(config.checkpointLocation);
  let folder: string | undefined;
  try {
    await mkdir(scratch, { recursive: true });
    folder = await mkdtemp(join(scratch, 'batch-'));
    const { parquet, ...result } = await convert(job, { folder, signal, onProgress });
    return { ...result, adds: await storeDataFiles(sink, parquet, result.columns, target) };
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

/** Adds what only the whole batch can have: the values of identity columns, and the names to know its columns by. */
export async function completedFor(
  table: Snapshot | undefined,
  produced: Produced,
  { config, sink }: Pick<Context, 'config' | 'sink'>,
): Promise<Produced> {
  const { state, columns, adds, warnings } = produced;
  if (!table || adds.length === 0) return produced;
  const named = {
    ...produced,
    state: withKnownNames(state, table, columns),
    warnings: [...warnings, ...droppedFields(table, columns)],
  };
  if (identitiesOf(table).length === 0) return named;
  const { numberRows } = await import('../delta/write/number-rows.js');
  const job = {
    store: sink,
    table,
    columns,
    targetFileSize: config.sink.targetFileSize,
    compression: config.sink.compression,
  };
  return { ...named, ...(await numberRows(job, adds)) };
}

export async function discard(
  { sink }: Pick<Context, 'sink'>,
  { adds, changeFiles = [] }: Pick<Change, 'adds' | 'changeFiles'>,
): Promise<void> {
  const { discardDataFiles } = await import('../delta/write/data-files.js');
  await discardDataFiles(sink, [...adds, ...changeFiles]);
}
