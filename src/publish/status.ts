import type { AdxConfig } from '../config/pipeline-config.js';
import type { ObjectStore } from '../storage/object-store.js';
import { blobsOf, failuresOf, progressPath, PublishError, readProgress, type Progress } from './progress.js';

export interface AdxStatus {
  /** The newest table version that has been taken up in full. */
  tableVersion: number | null;
  confirmedBlobs: number;
  unconfirmedBlobs: number;
  skippedCommits: number;
  failures: string[];
  /** How often rows were given up for good. */
  losses: number;
  /** Without those of a loss whose size is unknown. */
  lostRows: number;
  latestLosses: string[];
}

/** Reads the stored progress, and asks ADX nothing. */
export async function adxStatus(sink: ObjectStore, pipeline: string, adx: AdxConfig): Promise<AdxStatus> {
  let progress: Progress | undefined;
  let error: string | undefined;
  try {
    progress = await readProgress(sink, progressPath(pipeline, adx));
    error = progress?.error;
  } catch (problem) {
    if (!(problem instanceof PublishError)) throw problem;
    error = problem.message;
  }
  return {
    tableVersion: progress && progress.version > progress.firstVersion ? progress.version - 1 : null,
    confirmedBlobs: progress?.confirmedBlobs ?? 0,
    unconfirmedBlobs: blobsOf(progress).length,
    skippedCommits: progress?.skippedCommits ?? 0,
    failures: [...(error ? [error] : []), ...failuresOf(progress)],
    losses: progress?.losses ?? 0,
    lostRows: progress?.lostRows ?? 0,
    latestLosses: progress?.latestLosses ?? [],
  };
}
