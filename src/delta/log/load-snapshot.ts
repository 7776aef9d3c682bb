import { LandfallError, messageOf } from '../../errors.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { Replay, type Snapshot } from '../protocol/snapshot.js';
import { commitPath, type LogListing } from './log-names.js';
import { listLog, readCheckpointHint, readCommit } from './log.js';
import { readCheckpoint } from './read-checkpoint.js';

/** Builds a version, by default the latest, from one checkpoint and the commits after it. Undefined if there is no table. */
export async function loadSnapshot(store: ObjectStore, wanted?: number): Promise<Snapshot | undefined> {
  const hint = wanted === undefined ? await readCheckpointHint(store) : undefined;
  if (hint) {
    const tail = await listLog(store, hint);
    const start = await newestCheckpoint(store, tail, tail.latest, []);
    if (start) return replayTo(store, start, tail.latest, '');
  }

  const log = await listLog(store, 0);
  if (log.latest < 0) return undefined;
  const version = wanted ?? log.latest;
  if (wanted !== undefined && wanted > log.latest) {
    throw new LandfallError(
      `The Delta table ${store.urlOf('')} has no version ${wanted}; its latest is ${log.latest}.`,
    );
  }
  const problems: string[] = [];
  const start = (await newestCheckpoint(store, log, version, problems)) ?? {
    replay: new Replay(store.urlOf('')),
    version: -1,
  };
  if (wanted !== undefined) problems.push('Old versions go when the log is cleaned; ask for a later one.');
  return replayTo(store, start, version, problems.join(' '));
}

interface Start {
  replay: Replay;
  version: number;
}

/** A damaged checkpoint gives way to an older one. `problems` learns why, in case the commits cannot stand in for it. */
async function newestCheckpoint(
  store: ObjectStore,
  log: LogListing,
  limit: number,
  problems: string[],
): Promise<Start | undefined> {
  for (const checkpoint of log.checkpoints.filter(({ version }) => version <= limit)) {
    try {
      const replay = new Replay(store.urlOf(''));
      replay.apply(await readCheckpoint(store, checkpoint));
      return { replay, version: checkpoint.version };
    } catch (error) {
      problems.push(`The checkpoint of version ${checkpoint.version} cannot be read: ${messageOf(error)}.`);
    }
  }
  return undefined;
}

async function replayTo(store: ObjectStore, start: Start, target: number, advice: string): Promise<Snapshot> {
  for (let version = start.version + 1; version <= target; version++) {
    const actions = await readCommit(store, version);
    if (!actions) {
      throw new LandfallError(
        `The Delta log has a gap: version ${version}, ${store.urlOf(commitPath(version))}, is missing. ${advice || 'Restore it from a backup.'}`,
      );
    }
    start.replay.apply(actions);
  }
  return start.replay.snapshot(target);
}
