/** Deletes the part of the log that has outlived `delta.logRetentionDuration`. */
import type { ObjectInfo, ObjectStore } from '../../storage/object-store.js';
import { hasFeature } from '../protocol/features.js';
import { DAY_MS, logRetentionMs } from '../protocol/retention.js';
import type { Snapshot } from '../protocol/snapshot.js';
import { deleteChecksumOf } from './hadoop-checksums.js';
import { CHECKPOINT, describeLog, LOG_FOLDER, type CheckpointFiles } from './log-names.js';
import { listLogFiles } from './log.js';
import { readCheckpoint, sidecarsOf } from './read-checkpoint.js';

interface LogFile {
  path: string;
  modifiedAt: number;
  version: number;
  isCommit: boolean;
  isCheckpoint: boolean;
}

const BESIDE_CHECKPOINTS = /^(?:json|crc|\d{20}\.compacted\.json)$/;

/** A midnight in UTC, so it moves once a day. -Infinity if the log is kept for ever. */
export function logCutoff({ configuration }: Snapshot, now: number): number {
  return Math.floor((now - logRetentionMs(configuration)) / DAY_MS) * DAY_MS;
}

/** Keeps all that is needed to read the table as it was at `cutoff`, and later. */
export async function cleanLog(store: ObjectStore, table: Snapshot, cutoff: number): Promise<void> {
  const listed = await listLogFiles(store, 0);
  const files = listed.flatMap(versioned).sort((a, b) => a.version - b.version);
  let lastExpired = -1;
  for (const { version, modifiedAt } of files.filter(({ isCommit }) => isCommit)) {
    if (modifiedAt > cutoff) break;
    lastExpired = version;
  }
  const { checkpoints } = describeLog(listed.map(({ path }) => path));
  const kept = checkpoints.find(({ version }) => version <= lastExpired);
  const expired = files.filter(({ version }) => version < (kept?.version ?? 0));
  if (!kept || expired.length === 0 || kept.version < protectedBefore(table)) return;
  // It is about to be the only record of those versions.
  await readCheckpoint(store, kept);
  const sidecars = hasFeature(table, 'v2Checkpoint') ? await expiredSidecars(store, checkpoints, kept.version) : [];
  // Oldest first: writers rely on a commit going before its successor does. A checkpoint outlasts the commits that it hides.
  expired.sort((a, b) => Number(a.isCheckpoint) - Number(b.isCheckpoint));
  for (const path of [...expired.map((file) => file.path), ...sidecars]) {
    await deleteChecksumOf(store, path);
    await store.delete(path);
  }
}

/** The history before this version may go only all at once. */
function protectedBefore(table: Snapshot): number {
  if (!hasFeature(table, 'checkpointProtection')) return 0;
  const version = Number(table.configuration['delta.requireCheckpointProtectionBeforeVersion'] ?? 0);
  return Number.isNaN(version) ? Infinity : version;
}

/** Checkpoints can share a sidecar. */
async function expiredSidecars(store: ObjectStore, checkpoints: CheckpointFiles[], kept: number): Promise<string[]> {
  const [expired, needed] = [new Set<string>(), new Set<string>()];
  for (const checkpoint of checkpoints)
    for (const path of await sidecarsOf(store, checkpoint)) (checkpoint.version < kept ? expired : needed).add(path);
  return [...expired].filter((path) => !needed.has(path));
}

function versioned({ path, modifiedAt }: ObjectInfo): LogFile[] {
  const [, digits, kind = ''] = /^(\d{20})\.(.+)$/.exec(path.slice(LOG_FOLDER.length)) ?? [];
  const isCheckpoint = CHECKPOINT.test(kind);
  if (!isCheckpoint && !BESIDE_CHECKPOINTS.test(kind)) return [];
  return [{ path, modifiedAt, version: Number(digits), isCommit: kind === 'json', isCheckpoint }];
}
