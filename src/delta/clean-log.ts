/** Deletes the part of the log that has outlived `delta.logRetentionDuration`. */
import type { ObjectInfo, ObjectStore } from '../storage/object-store.js';
import { readCheckpoint } from './log-checkpoint.js';
import { describeLog, LOG_FOLDER } from './log-names.js';
import { listLogFiles } from './log.js';
import { DAY_MS, logRetentionMs } from './retention.js';
import type { Snapshot } from './snapshot.js';

interface LogFile {
  path: string;
  modifiedAt: number;
  version: number;
  isCommit: boolean;
}

const LOG_FILE = /^(\d{20})\.(json|crc|checkpoint(?:\.\d{10}\.\d{10})?\.parquet|\d{20}\.compacted\.json)$/;

/** A midnight in UTC, so it moves once a day. -Infinity if the log is kept for ever. */
export function logCutoff({ configuration }: Snapshot, now: number): number {
  return Math.floor((now - logRetentionMs(configuration)) / DAY_MS) * DAY_MS;
}

/** Keeps all that is needed to read the table as it was at `cutoff`, and later. */
export async function cleanLog(store: ObjectStore, cutoff: number): Promise<void> {
  const listed = await listLogFiles(store, 0);
  const files = listed.flatMap(versioned).sort((a, b) => a.version - b.version);
  let lastExpired = -1;
  for (const { version, modifiedAt } of files.filter(({ isCommit }) => isCommit)) {
    if (modifiedAt > cutoff) break;
    lastExpired = version;
  }
  const kept = describeLog(listed.map(({ path }) => path)).checkpoints.find(({ version }) => version <= lastExpired);
  const expired = files.filter(({ version }) => version < (kept?.version ?? 0));
  if (!kept || expired.length === 0) return;
  // It is about to be the only record of those versions.
  await readCheckpoint(store, kept);
  // Oldest first: writers rely on a commit going before its successor does.
  for (const { path } of expired) await store.delete(path);
}

function versioned({ path, modifiedAt }: ObjectInfo): LogFile[] {
  const [, digits, kind] = LOG_FILE.exec(path.slice(LOG_FOLDER.length)) ?? [];
  return digits === undefined ? [] : [{ path, modifiedAt, version: Number(digits), isCommit: kind === 'json' }];
}
