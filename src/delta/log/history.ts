import type { ObjectStore } from '../../storage/object-store.js';
import { commitPath } from './log-names.js';
import { readCommit } from './log.js';

export interface CommitSummary {
  version: number;
  /** Epoch milliseconds. */
  timestamp: number;
  info: Record<string, unknown>;
}

/** From `latest` back to the oldest commit that the log still has. */
export async function* historyOf(store: ObjectStore, latest: number): AsyncGenerator<CommitSummary> {
  for (let version = latest; version >= 0; version--) {
    const actions = await readCommit(store, version);
    if (!actions) return;
    const info = (actions.find((action) => action.commitInfo)?.commitInfo ?? {}) as Record<string, unknown>;
    const timestamp =
      info['inCommitTimestamp'] ?? info['timestamp'] ?? (await store.stat(commitPath(version)))?.modifiedAt;
    yield { version, timestamp: Number(timestamp), info };
  }
}
