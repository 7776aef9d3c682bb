import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LandfallError } from '../errors.js';
import type { ObjectStore } from '../storage/object-store.js';
import { bringsRows, createdFilesOf, partsOf, type Change } from './commit/change.js';
import { ConflictError } from './commit/merge-schema.js';
import { assertSamePartitioning, planCommit } from './commit/plan-commit.js';
import { redefinesColumns } from './commit/plan-metadata.js';
import { cleanLog, logCutoff } from './log/clean-log.js';
import { historyOf } from './log/history.js';
import { loadSnapshot } from './log/load-snapshot.js';
import { isCheckpointDue, writeCheckpoint } from './log/log-checkpoint.js';
import { commitPath } from './log/log-names.js';
import { isCommitOf, listLog, readCheckpointHint, readCommit, writeCommit } from './log/log.js';
import type { Action } from './protocol/actions.js';
import { hasCommitTimestamps } from './protocol/features.js';
import { Replay, type Snapshot } from './protocol/snapshot.js';
import { discardDataFiles } from './write/data-files.js';

export type { AddFile } from './protocol/actions.js';
export { assertWritable } from './protocol/features.js';
export type { Change } from './commit/change.js';
export { assertSamePartitioning } from './commit/plan-commit.js';
export type { Snapshot } from './protocol/snapshot.js';

export type CommitResult = { status: 'committed'; version: number } | { status: 'conflict'; reason: string };

const MAX_ATTEMPTS = 200;

/** A snapshot, and the store's version of its last commit file. While that file stands, so does the log up to it. */
interface Known {
  snapshot: Snapshot;
  anchor: string | undefined;
}

export class DeltaTable {
  private known: Known | undefined;
  private cleanedUpTo = -Infinity;

  /** `onWarning` hears of trouble that fails no commit. */
  constructor(
    private readonly store: ObjectStore,
    private readonly onWarning?: (message: string) => void,
  ) {}

  /** The latest snapshot; undefined if there is no table. */
  async refresh(): Promise<Snapshot | undefined> {
    return (await this.latest())?.snapshot;
  }

  async snapshotAt(version: number): Promise<Snapshot> {
    const snapshot = await loadSnapshot(this.store, version);
    if (!snapshot) throw new LandfallError(`There is no Delta table at ${this.store.urlOf('')}.`);
    return snapshot;
  }

  /**
   * After a conflict nothing was committed, and the change's new files are deleted. After a throw the commit may exist,
   * so they stay.
   */
  async commit(base: Snapshot | undefined, change: Change): Promise<CommitResult> {
    if (base && bringsRows(change)) assertSamePartitioning(base, change.partitionBy);
    const txnId = randomUUID();
    const tried: number[] = [];
    const result = await this.attempt(base, change, txnId, tried);
    if (result.status === 'committed') return result;
    // A store that sends a request twice can answer that a version is taken, and so make a commit conflict with itself.
    for (const version of tried)
      if (isCommitOf(await readCommit(this.store, version), txnId)) return { status: 'committed', version };
    await discardDataFiles(this.store, createdFilesOf(partsOf(change)));
    return result;
  }

  /** Tries one version after another, and notes each in `tried`. */
  private async attempt(
    base: Snapshot | undefined,
    change: Change,
    txnId: string,
    tried: number[],
  ): Promise<CommitResult> {
    while (tried.length < MAX_ATTEMPTS) {
      // Also before the first try: in a deleted or cleaned log, the version after `base` would be free but wrong.
      const known = await this.latest();
      const current = known?.snapshot;
      const now = Date.now();
      const inCommitTimestamp =
        current && hasCommitTimestamps(current) ? await this.timeAfter(current, now) : undefined;
      let actions: Action[];
      try {
        actions = planCommit(base, current, change, { txnId, now, inCommitTimestamp });
      } catch (error) {
        if (error instanceof ConflictError) return { status: 'conflict', reason: error.message };
        throw error;
      }
      const version = (current?.version ?? -1) + 1;
      if (await writeCommit(this.store, version, actions, txnId)) {
        await this.assertInLog(known, actions);
        // Other readers would otherwise meet the statistics and partition values of the old types.
        const retypes = current && redefinesColumns(current, change);
        if (isCheckpointDue(version, current?.configuration ?? {}) || retypes)
          await this.checkpoint(current, actions, version);
        return { status: 'committed', version };
      }
      await sleep(Math.random() * Math.min(tried.length * 5, 200));
      tried.push(version);
    }
    return { status: 'conflict', reason: `other writers came first ${MAX_ATTEMPTS} times in a row` };
  }

  /** Writes the log checkpoint that a writer owed and did not live to write. */
  async mendCheckpoint(snapshot: Snapshot): Promise<void> {
    if (!snapshot.needsCheckpoint) return;
    // The snapshot may have a writer's own names.
    const latest = await this.refresh();
    if (latest?.needsCheckpoint) await this.checkpoint(latest, [], latest.version);
  }

  /** In-commit timestamps must rise, whatever the clocks of the writers say. */
  private async timeAfter({ version }: Snapshot, now: number): Promise<number> {
    for await (const { timestamp } of historyOf(this.store, version)) return Math.max(now, timestamp + 1);
    return now;
  }

  /** A writer that stalls just before its write may wake to find its version number free again, cleaned away. */
  private async assertInLog(previous: Known | undefined, actions: Action[]): Promise<void> {
    const version = (previous?.snapshot.version ?? -1) + 1;
    // Clean-up goes oldest first, so while the commit before ours stands, ours was never taken.
    if (previous?.anchor !== undefined && previous.anchor === (await this.anchorOf(version - 1))) return;
    const { checkpoints } = await listLog(this.store, version + 1);
    if (checkpoints.length === 0) return;
    const createdId = actions.find((action) => action.metaData)?.metaData?.id;
    if (!previous && (await this.load())?.snapshot.tableId === createdId) return;
    // A later checkpoint stands in for this file, whether or not it counted.
    await this.store.delete(commitPath(version));
    this.known = undefined;
    throw new LandfallError(
      `The log of ${this.store.urlOf('')} was cleaned while version ${version} was being written, so that commit may not count. Run again.`,
    );
  }

  private async checkpoint(previous: Snapshot | undefined, actions: Action[], version: number): Promise<void> {
    let failure = 'its log checkpoint was not written';
    try {
      const replay = new Replay(this.store.urlOf(''), previous);
      replay.apply(actions);
      const snapshot = replay.snapshot(version);
      await writeCheckpoint(this.store, snapshot);
      if (snapshot.needsCheckpoint) this.known = undefined;
      failure = 'its expired log entries were not deleted';
      await this.cleanOnceADay(snapshot);
    } catch (error) {
      this.onWarning?.(`Version ${version} of ${this.store.urlOf('')} is committed, but ${failure}: ${String(error)}`);
    }
  }

  private async cleanOnceADay(snapshot: Snapshot): Promise<void> {
    const cutoff = logCutoff(snapshot, Date.now());
    if (cutoff <= this.cleanedUpTo) return;
    this.cleanedUpTo = cutoff;
    // Starting again from the new checkpoint frees the memory of expired tombstones.
    if (snapshot.tombstones.size > 0) this.known = undefined;
    await cleanLog(this.store, snapshot, cutoff);
  }

  private async latest(): Promise<Known | undefined> {
    const known = (this.known && (await this.advance(this.known))) ?? (await this.load());
    this.known = known;
    return known;
  }

  private async load(): Promise<Known | undefined> {
    const snapshot = await loadSnapshot(this.store);
    return snapshot && { snapshot, anchor: await this.anchorOf(snapshot.version) };
  }

  /** Reads the commits after a known snapshot. Undefined if the log did more than grow. */
  private async advance(known: Known): Promise<Known | undefined> {
    let version = known.snapshot.version;
    let replay: Replay | undefined;
    for (let actions; (actions = await readCommit(this.store, version + 1)); version++) {
      replay ??= new Replay(this.store.urlOf(''), known.snapshot);
      replay.apply(actions);
    }
    const [anchor, oldAnchor, pastGap, hint = -1] = await Promise.all([
      this.anchorOf(version),
      this.anchorOf(known.snapshot.version),
      this.anchorOf(version + 2),
      readCheckpointHint(this.store),
    ]);
    if (oldAnchor === undefined || oldAnchor !== known.anchor || pastGap !== undefined || hint > version)
      return undefined;
    return replay ? { snapshot: replay.snapshot(version), anchor } : known;
  }

  private async anchorOf(version: number): Promise<string | undefined> {
    return (await this.store.stat(commitPath(version)))?.version;
  }
}
