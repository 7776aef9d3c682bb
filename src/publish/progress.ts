/** How far the table has been sent to one ADX table. It is kept in the Delta table, so it outlives a checkpoint. */
import { createHash, randomUUID } from 'node:crypto';
import type { AdxConfig } from '../config/pipeline-config.js';
import type { AddFile } from '../delta/protocol/actions.js';
import { LandfallError } from '../errors.js';
import { ObjectNotFoundError, readWhole, type ObjectStore } from '../storage/object-store.js';
import type { NamePair } from './column-names.js';

const FORMAT_VERSION = 2;
const LOSSES_KEPT = 100;
/** By this time an attempt with no report is long over. */
export const REPORT_LOST_MS = 6 * 3_600_000;
/** ADX could ingest both of two copies that it gets close together. */
const COPY_DISTANCE_MS = 3_600_000;

export interface BlobProgress {
  /** Its place among the blobs of its file. */
  index: number;
  /** Format 1 did not count them. */
  rows?: number;
  /** What ADX's report will name. Each attempt has its own. */
  id: string;
  state: 'due' | 'queued' | 'failed';
  attempts: number;
  /** When to send it, or to send it again if no report has come. */
  sendAt: number;
  /** The last failure. It stays until ADX confirms the blob. */
  error?: string;
  /** How often ADX refused it for good with other blobs landing in between, and their count at the last time. */
  refused?: { times: number; confirmedBlobs: number };
}

/** A data file with blobs that ADX has not confirmed, and all that is needed to cut the same blobs again. */
export interface OpenFile {
  version: number;
  add: AddFile;
  cut: Pick<AdxConfig, 'maxFileSize' | 'creationTime'>;
  /** Set until the file has been cut for the first time. */
  uncut?: { rows?: number | undefined };
  blobs: BlobProgress[];
  /** Why the file could not be read the last time. */
  error?: string;
}

export interface Progress {
  formatVersion: number;
  tableId: string;
  /** All the live files of this version are sent. Of each later one, the files that it adds. */
  firstVersion: number;
  /** The version in hand, and how many of its files have been opened. */
  version: number;
  filesOpened: number;
  open: OpenFile[];
  confirmedBlobs: number;
  skippedCommits: number;
  names: NamePair[];
  /** How often rows were given up, how many as far as is known, and the latest reasons. */
  losses: number;
  lostRows: number;
  latestLosses: string[];
  /** Why the last round failed. */
  error?: string;
}

/** Only the user can mend this. */
export class PublishError extends LandfallError {
  override name = 'PublishError';
}

/** What the rows would be read from no longer exists. */
export class GoneError extends LandfallError {}

export const START_AGAIN = 'To send the whole table afresh, set publish.adx.table to a new name.';

export function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

export function newProgress(tableId: string, version: number): Progress {
  const counts = { filesOpened: 0, confirmedBlobs: 0, skippedCommits: 0, losses: 0, lostRows: 0 };
  const lists = { open: [], names: [], latestLosses: [] };
  return { formatVersion: FORMAT_VERSION, tableId, firstVersion: version, version, ...counts, ...lists };
}

export function newAttempt(sendAt: number): Pick<BlobProgress, 'id' | 'state' | 'sendAt'> {
  return { id: randomUUID(), state: 'due', sendAt };
}

export function noteLoss(progress: Progress, loss: string, rows = 0): void {
  progress.losses++;
  progress.lostRows += rows;
  progress.latestLosses = [...progress.latestLosses, loss].slice(-LOSSES_KEPT);
}

export function progressPath(pipeline: string, { cluster, database, table }: AdxConfig): string {
  return `_landfall/${pipeline}/adx-${digest(cluster, database, table)}.json`;
}

export async function readProgress(sink: ObjectStore, path: string): Promise<Progress | undefined> {
  let progress: Progress | null = null;
  try {
    progress = JSON.parse((await readWhole(sink, path)).toString()) as Progress | null;
  } catch (error) {
    if (error instanceof ObjectNotFoundError) return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (progress && progress.formatVersion > FORMAT_VERSION)
    throw new PublishError(`${sink.urlOf(path)} was written by a newer Landfall. Upgrade Landfall.`);
  if (progress?.formatVersion === FORMAT_VERSION && Array.isArray(progress.open)) return progress;
  if (progress?.formatVersion === 1 && Array.isArray(progress.open)) return fromFormat1(progress);
  throw new PublishError(`${sink.urlOf(path)} is damaged. Restore it from a backup. ${START_AGAIN}`);
}

function fromFormat1(old: Progress): Progress {
  for (const file of old.open) {
    const [first] = file.blobs;
    // Nothing of this file went out, perhaps for a column's name. Under other names it may give other blobs.
    if (first?.index === 0 && first.state === 'due' && first.attempts === 0 && !first.error)
      Object.assign(file, { uncut: {}, blobs: [] });
    // Their reports go to the shared queues, which are not read. ADX skips the copy of a blob that it has.
    for (const blob of file.blobs)
      if (blob.state === 'queued')
        Object.assign(blob, { state: 'due', sendAt: blob.sendAt - REPORT_LOST_MS + COPY_DISTANCE_MS });
  }
  return { ...newProgress(old.tableId, old.version), ...old, formatVersion: FORMAT_VERSION };
}

export function blobsOf(progress: Progress | undefined): BlobProgress[] {
  return progress?.open.flatMap(({ blobs }) => blobs) ?? [];
}

export function failuresOf(progress: Progress | undefined): string[] {
  return (progress?.open ?? []).flatMap(({ add, blobs, error }) =>
    error
      ? `${add.path}: ${error}`
      : blobs.flatMap((blob) => (blob.error ? `${add.path}, blob ${blob.index + 1}: ${blob.error}` : [])),
  );
}
