import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LandfallError } from '../errors.js';
import type { ObjectStore } from '../storage/object-store.js';
import type { Action } from './actions.js';
import { loadSnapshot } from './load-snapshot.js';
import { isCheckpointDue, writeCheckpoint } from './log-checkpoint.js';
import { commitPath } from './log-names.js';
import { readCheckpointHint, readCommit, writeCommit } from './log.js';
import { MisfitError } from './merge-schema.js';
import { assertSamePartitioning, planCommit, type Change } from './plan-commit.js';
import { Replay, type Snapshot } from './snapshot.js';

export type { AddFile } from './actions.js';
export { assertWritable } from './features.js';
export { assertSamePartitioning, type Change } from './plan-commit.js';
export type { Snapshot } from './snapshot.js';

export type CommitResult = { status: 'committed'; version: number } | { status: 'conflict'; reason: string };

const MAX_ATTEMPTS = 200;

/** A snapshot, and the store's version of its last commit file. While that file stands, so does the log up to it. */
interface Known {
  snapshot: Snapshot;
  anchor: string | undefined;
}

export class DeltaTable {
  private known: Known | undefined;

  /** `onWarning` hears of trouble that fails no commit. */
  constructor(
    private readonly store: ObjectStore,
    private readonly onWarning?: (message: string) => void,
  ) {}

  /** The latest snapshot; undefined if there is no table. */
  async refresh(): Promise<Snapshot | undefined> {
    const known = (this.known && (await this.advance(this.known))) ?? (await this.load());
    this.known = known;
    return known?.snapshot;
  }

  async snapshotAt(version: number): Promise<Snapshot> {
    const snapshot = await loadSnapshot(this.store, version);
    if (!snapshot) throw new LandfallError(`There is no Delta table at ${this.store.urlOf('')}.`);
    return snapshot;
  }

  /** After a conflict nothing was committed. After a throw the commit may exist, so its files must stay. */
  async commit(base: Snapshot | undefined, change: Change): Promise<CommitResult> {
    if (base) assertSamePartitioning(base, change.partitionBy);
    const txnId = randomUUID();
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      // Also before the first try: in a deleted or cleaned log, the version after `base` would be free but wrong.
      const current = await this.refresh();
      let actions: Action[];
      try {
        actions = planCommit(base, current, change, txnId, Date.now());
      } catch (error) {
        if (error instanceof MisfitError) return { status: 'conflict', reason: error.message };
        throw error;
      }
      const version = (current?.version ?? -1) + 1;
      if (await writeCommit(this.store, version, actions, txnId)) {
        if (isCheckpointDue(version, current?.configuration ?? {})) await this.checkpoint(current, actions, version);
        return { status: 'committed', version };
      }
      await sleep(Math.random() * Math.min(attempt * 5, 200));
    }
    return { status: 'conflict', reason: `other writers came first ${MAX_ATTEMPTS} times in a row` };
  }

  private async checkpoint(previous: Snapshot | undefined, actions: Action[], version: number): Promise<void> {
    try {
      const replay = new Replay(this.store.urlOf(''), previous);
      replay.apply(actions);
      await writeCheckpoint(this.store, replay.snapshot(version));
    } catch (error) {
      this.onWarning?.(
        `Version ${version} of ${this.store.urlOf('')} is committed, but its log checkpoint was not written: ${String(error)}`,
      );
    }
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
