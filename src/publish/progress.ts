/** How far the table has been sent to one ADX table. It is kept in the Delta table, so it outlives a checkpoint. */
import { createHash } from 'node:crypto';
import type { AdxConfig } from '../config/pipeline-config.js';
import type { AddFile } from '../delta/actions.js';
import { LandfallError } from '../errors.js';
import { ObjectNotFoundError, readWhole, type ObjectStore } from '../storage/object-store.js';

const FORMAT_VERSION = 1;

export interface BlobProgress {
  /** Its place among the blobs of its file. */
  index: number;
  /** What ADX's report will name. Each attempt has its own. */
  id: string;
  state: 'due' | 'queued' | 'failed';
  attempts: number;
  /** When to send it, or to send it again if no report has come. */
  sendAt: number;
  /** The last failure. It stays until ADX confirms the blob. */
  error?: string;
}

/** A data file with blobs that ADX has not confirmed, and all that is needed to cut the same blobs again. */
export interface OpenFile {
  version: number;
  add: AddFile;
  cut: Pick<AdxConfig, 'maxFileSize' | 'creationTime'>;
  blobs: BlobProgress[];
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
  /** Why the last round failed. */
  error?: string;
}

/** Only the user can mend this. */
export class PublishError extends LandfallError {
  override name = 'PublishError';
}

export const START_AGAIN = 'To send the whole table afresh, set publish.adx.table to a new name.';

export function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

export function newProgress(tableId: string, version: number): Progress {
  const counts = { filesOpened: 0, confirmedBlobs: 0, skippedCommits: 0 };
  return { formatVersion: FORMAT_VERSION, tableId, firstVersion: version, version, ...counts, open: [] };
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
  throw new PublishError(`${sink.urlOf(path)} is damaged. Restore it from a backup. ${START_AGAIN}`);
}

export function blobsOf(progress: Progress | undefined): BlobProgress[] {
  return progress?.open.flatMap(({ blobs }) => blobs) ?? [];
}

export function failuresOf(progress: Progress | undefined): string[] {
  return (progress?.open ?? []).flatMap(({ add, blobs }) =>
    blobs.flatMap(({ index, error }) => (error ? `${add.path}, blob ${index + 1}: ${error}` : [])),
  );
}
