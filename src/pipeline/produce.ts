/** The middle of a batch: from a source's input to data files in the table's folder, which no commit names yet. */
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { FileEntry } from '../checkpoint/records.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { ConvertJob, ConvertResult } from '../convert/job.js';
import type { NewRows } from '../delta/commit/change.js';
import type { AddFile } from '../delta/protocol/actions.js';
import { layoutFor } from '../delta/protocol/blank.js';
import { identitiesOf } from '../delta/protocol/identity.js';
import { compressionFor } from '../delta/write/compression.js';
import { discardDataFiles, storeDataFiles } from '../delta/write/data-files.js';
import { targetOf, type WriteTarget } from '../delta/write/write-target.js';
import { LandfallError, messageOf } from '../errors.js';
import type { ObjectStore } from '../storage/object-store.js';
import type { Context } from './context.js';
import { convertWithoutCulprits } from './culprits.js';
import { rootFoldersOf } from './file-keys.js';
import type { Input, Readable } from './source/source.js';
import { appIdOf } from './target/history/pipeline-history.js';
import { droppedFields, withKnownNames } from './target/table-names.js';
import type { Notes, Target } from './target/target.js';

/** By text, since DuckDB's errors carry no code. */
const DISK_FULL = /ENOSPC|EDQUOT|no space left|quota exceeded/i;

export interface Converted extends Omit<ConvertResult, 'parquet'> {
  adds: AddFile[];
}

export interface Produced extends Omit<Converted, 'state'> {
  /** Absent if the batch had no rows, not even ones that were left out. It then changes no schema, and has no columns. */
  state?: Converted['state'];
  rowsNumbered?: number;
}

/** Converts a batch and stores its data files: all of a batch's work that needs neither the ledger nor the log. */
export interface Producer {
  produce(job: ConvertJob, target: WriteTarget, onProgress: (bytes: number) => void): Promise<Converted>;
  close(): Promise<void>;
}

export interface ProducerContext extends Pick<Context, 'config' | 'logger' | 'signal'> {
  source: ObjectStore;
  sink: ObjectStore;
}

const NOTHING = {
  outcomes: [],
  columns: [],
  schemaChanges: [],
  rescues: [],
  warnings: [],
  configWarnings: [],
  adds: [],
};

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

export function jobFor(target: Target, { location, files, origin }: Readable, ingestedAt: number): ConvertJob {
  const { config } = target.context;
  return {
    ...jobSettings(config),
    source: location,
    files,
    rootFolders: rootFoldersOf(origin),
    state: target.schema(),
    ...layoutFor(target.snapshot, config.sink.partitionBy),
    compression: compressionFor(target.snapshot, config.sink.compression),
    ingestedAt,
  };
}

/** Also adds what only the whole batch can have: the values of identity columns, and the names to know its columns by. */
export async function produceFor(
  { snapshot: table, settings, history, context }: Target,
  job: ConvertJob,
  input: Pick<Input, 'bystanders'>,
  producer: Producer,
  onProgress: (bytes: number) => void,
): Promise<Produced> {
  if (job.files.length === 0) return NOTHING;
  const target = targetOf(table, { lookupColumns: settings.lookupColumns, appendedBy: appIdOf(history.name) });
  const { state, ...converted } = await convertWithoutCulprits(job, {
    // Only the first conversion, which has every file, counts as progress.
    convert: (part) =>
      producer.produce(
        part,
        target,
        !part.isTrial && part.files.length === job.files.length ? onProgress : (): void => {},
      ),
    discard: ({ adds }) => discardDataFiles(history.store, adds),
    bystanders: async () => (await input.bystanders?.()) ?? [],
    signal: context.signal,
  });
  const { outcomes, columns, adds, warnings } = converted;
  // An expression may need a column that only rows which were left out have shown.
  const leftRowsOut = outcomes.some((each) => each.status === 'loaded' && (each.filteredRows ?? each.droppedRows));
  if (adds.length === 0 && !leftRowsOut) return { ...converted, columns: [], schemaChanges: [] };
  const named = {
    ...converted,
    state: withKnownNames(state, table, columns),
    warnings: [...warnings, ...droppedFields(table, columns)],
  };
  if (!table || identitiesOf(table).length === 0) return named;
  const { numberRows } = await import('../delta/write/number-rows.js');
  return { ...named, ...(await numberRows({ ...settings, table, columns }, adds)) };
}

export function rowsOf({ partitionBy, rules }: ConvertJob, { columns, adds, rowsNumbered }: Produced): NewRows {
  return { columns, adds, rowsNumbered, partitionBy, mayWiden: rules.evolution === 'addNewColumnsWithTypeWidening' };
}

export function notesOf({ origin, ingestedAt }: Input, files: FileEntry[], produced: Produced): Notes {
  const { schemaChanges, rescues, state } = produced;
  return { startedAt: ingestedAt, origin, files, schemaChanges, rescues, schemaState: state };
}

export function scratchFolderOf(checkpointLocation: string): string {
  return join(checkpointLocation, 'scratch');
}

/** Converts in this process. */
export function localProducer({ config, sink, signal }: ProducerContext): Producer {
  const scratch = scratchFolderOf(config.checkpointLocation);
  const produce: Producer['produce'] = async (job, target, onProgress) => {
    // Loaded here, so that a run with nothing new does not pay for it.
    const { convert } = await import('../convert/convert.js');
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
  };
  return { produce, close: () => Promise.resolve() };
}
