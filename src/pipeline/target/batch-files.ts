/** A batch between its conversion and its commit: the files that it puts beside the log. */
import type { BatchRecord } from '../../checkpoint/records.js';
import type { ConvertJob } from '../../convert/job.js';
import type { Change, Snapshot } from '../../delta/table.js';
import type { Context } from '../context.js';
import { discard, type Produced } from '../produce.js';
import type { Entries, Finished } from '../source/files/entries.js';
import type { OldRows } from './replace/old-rows.js';

/** How old a batch's data files may be at its commit. Vacuum may already have taken older ones for litter. */
const MAX_UNCOMMITTED_MS = 24 * 60 * 60 * 1000;

export interface Plan {
  batch: number;
  base: Snapshot | undefined;
  entries: Entries;
  job: ConvertJob;
}

export interface ConvertedBatch extends Plan {
  /** It has a state unless no file was read. */
  produced: Omit<Produced, 'state'> & Partial<Produced>;
  finished: Finished[];
}

/** All that is in the table's folder for a batch, and that no commit names yet. */
export interface Written extends Required<Pick<Change, 'adds' | 'removes' | 'changeFiles'>> {
  record: BatchRecord;
  rowsReplaced: number;
}

/** Writes the rest of what the commit will name: data files without the replaced rows, and the manifest. */
export async function writeBesideLog(context: Context, batch: ConvertedBatch, replaces: boolean): Promise<Written> {
  let files = { adds: batch.produced.adds, changeFiles: [] as Written['changeFiles'] };
  try {
    const old = await oldRows(context, batch, replaces);
    files = { adds: files.adds.concat(old.adds), changeFiles: old.changeFiles };
    if (old.changeFiles.length > 0) files.changeFiles.push(...(await inserts(context, batch)));
    const record = await context.manifests.write(manifestOf(context, batch));
    return { ...files, removes: old.removes, rowsReplaced: old.rows, record };
  } catch (error) {
    // No commit was tried. What cannot be removed now is left to vacuum.
    await discard(context, files).catch(() => undefined);
    throw error;
  }
}

/** A commit with change files must have them for its new rows too. */
async function inserts(context: Context, { base, job, produced }: ConvertedBatch): Promise<Written['changeFiles']> {
  const { storeInserts } = await import('../../delta/write/change-feed.js');
  const { columns, adds } = produced;
  return storeInserts(
    {
      store: context.sink,
      table: base!,
      columns,
      targetFileSize: job.targetFileSize,
      compression: job.compression,
    },
    adds,
  );
}

function manifestOf(context: Context, converted: ConvertedBatch): Omit<BatchRecord, 'stamp'> {
  const { batch, job, entries, produced } = converted;
  const { ledger } = context;
  // A batch without rows settles no schema.
  const hasRows = produced.adds.length > 0;
  return {
    batch,
    parent: ledger.get('head'),
    startedAt: job.ingestedAt,
    origin: entries.origin,
    files: ledger.files.awaitingManifest().concat(entriesOf(converted)),
    schemaChanges: hasRows ? produced.schemaChanges : [],
    rescues: produced.rescues,
    schemaState:
      hasRows && JSON.stringify(produced.state) !== JSON.stringify(ledger.get('schemaState'))
        ? produced.state
        : undefined,
  };
}

export async function discardIfExpired(
  context: Context,
  { batch, produced }: ConvertedBatch,
  written: Written,
): Promise<boolean> {
  if (!produced.adds.some((add) => Date.now() - add.modificationTime > MAX_UNCOMMITTED_MS)) return false;
  context.logger.warn({ batch }, `The data files of batch ${batch} are over a day old, so it is done again.`);
  await discardWritten(context, written);
  return true;
}

export async function discardWritten(context: Context, written: Written): Promise<void> {
  await discard(context, written);
  await context.manifests.delete(written.record);
}

async function oldRows(
  context: Context,
  { base, entries, finished }: ConvertedBatch,
  replaces: boolean,
): Promise<OldRows> {
  const loaded = replaces ? finished.filter(({ entry }) => entry.status === 'loaded') : [];
  const earlier = entries.earlierRows(loaded.map(({ file }) => file));
  if (!base || earlier.length === 0) return { rows: 0, adds: [], removes: [], changeFiles: [] };
  return (await import('./replace/old-rows.js')).withoutOldRows(context, base, earlier);
}

export function entriesOf({ finished }: ConvertedBatch): BatchRecord['files'] {
  return finished.flatMap(({ entry, isRepeat }) => (isRepeat ? [] : entry));
}
