/** Reads the Delta table's versions for the sender. */
import { commitPath, describeLog } from '../delta/log/log-names.js';
import { listLogFiles, readCommit } from '../delta/log/log.js';
import type { Action } from '../delta/protocol/actions.js';
import type { Snapshot } from '../delta/protocol/snapshot.js';
import { DeltaTable } from '../delta/table.js';
import { LandfallError } from '../errors.js';
import type { FollowerContext } from '../pipeline/follower.js';
import type { ObjectStore } from '../storage/object-store.js';
import { GoneError } from './progress.js';

export class VersionGoneError extends GoneError {
  /** `next` is the first later version that can be read. */
  constructor(
    version: number,
    readonly next: number,
  ) {
    super(`the log no longer has version ${version}`);
  }
}

export class Versions {
  private readonly sink: ObjectStore;
  private readonly table: DeltaTable;
  private snapshot: Snapshot | undefined;

  constructor({ sink, logger }: FollowerContext) {
    this.sink = sink;
    this.table = new DeltaTable(sink, (warning) => logger.warn({}, warning));
  }

  latest(): Promise<Snapshot | undefined> {
    return this.table.refresh();
  }

  /** After `commitAt`, only its schema is sure to be of that version. */
  async snapshotAt(version: number): Promise<Snapshot> {
    if (this.snapshot?.version !== version)
      this.snapshot = await this.table.snapshotAt(version).catch((error) => this.fail(version, error));
    return this.snapshot;
  }

  async commitAt(version: number): Promise<Action[]> {
    const actions = await readCommit(this.sink, version);
    if (!actions) {
      const url = this.sink.urlOf(commitPath(version));
      return this.fail(version, new LandfallError(`${url} is missing. Restore it from a backup.`));
    }
    // Only the schema of a later snapshot is used, so it need not be loaded while that stays the same.
    if (this.snapshot?.version === version - 1 && !actions.some((action) => action.metaData ?? action.protocol))
      this.snapshot = { ...this.snapshot, version };
    return actions;
  }

  /** Tells a version that was cleaned away from one that could not be read this time. */
  private async fail(version: number, error: unknown): Promise<never> {
    const paths = new Set((await listLogFiles(this.sink, 0)).map(({ path }) => path));
    const checkpoints = describeLog([...paths]).checkpoints.map((each) => each.version);
    const base = checkpoints.find((each) => each <= version);
    const next = base === version ? version + 1 : checkpoints.findLast((each) => each > version);
    const first = Math.min((base ?? -1) + 1, version);
    for (let needed = first; next !== undefined && needed <= version; needed++)
      if (!paths.has(commitPath(needed))) throw new VersionGoneError(version, next);
    throw error;
  }
}
