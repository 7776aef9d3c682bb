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

/** Operations that add data files, but no row that the table did not have. */
const ADDS_NO_ROWS = /^(DELETE|OPTIMIZE|RESTORE|REORG|REMOVE COLUMN MAPPING)/;

/** Whether every commit that added rows was one of this application. */
export async function isOnlyWriter(
  store: ObjectStore,
  latest: number,
  appId: string,
): Promise<'yes' | 'no' | 'as far as the log goes'> {
  for (let version = latest; version >= 0; version--) {
    const actions = await readCommit(store, version);
    if (!actions) return 'as far as the log goes';
    if (actions.some(({ txn }) => txn?.appId === appId) || !actions.some(({ add }) => add?.dataChange)) continue;
    const info = actions.find((action) => action.commitInfo)?.commitInfo as { operation?: string } | undefined;
    if (!ADDS_NO_ROWS.test(info?.operation ?? '')) return 'no';
  }
  return 'yes';
}
