import { utimesSync, writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { cleanLog } from '../../src/delta/log/clean-log.js';
import { checkpointPath, commitPath, LAST_CHECKPOINT } from '../../src/delta/log/log-names.js';
import { DAY_MS, intervalMs } from '../../src/delta/protocol/retention.js';
import { DeltaTable } from '../../src/delta/table.js';
import { field, foreignTable, newTable, putLog } from './tables.js';

const EMPTY = {
  kind: 'append',
  operation: 'WRITE',
  columns: [{ name: 'n', type: { kind: 'integer' } }],
  partitionBy: [],
  adds: [],
};
const start = (configuration = {}) => foreignTable([field('n', 'integer')], { configuration });

async function growTo(table, version) {
  while (((await table.refresh())?.version ?? -1) < version) await table.commit(await table.refresh(), EMPTY);
}

it('reads intervals, and takes a doubtful one as for ever', () => {
  expect(['interval 1 week 2 DAYS', '0 seconds', '1 month', '-1 day', ''].map(intervalMs)).toEqual([
    9 * DAY_MS,
    0,
    Infinity,
    Infinity,
    Infinity,
  ]);
});

it.each([
  [{}, 10],
  [{ 'delta.logRetentionDuration': 'interval 60 days' }, 0],
  [{ 'delta.enableExpiredLogCleanup': 'false' }, 0],
])('with %o, keeps the log from version %i', async (configuration, oldest) => {
  const { store, table } = await start(configuration);
  await growTo(table, 25);
  const past = new Date(Date.now() - 40 * DAY_MS);
  for (let version = 0; version <= 15; version++) utimesSync(store.localPath(commitPath(version)), past, past);
  const daemon = new DeltaTable(store);
  await growTo(daemon, 30);
  expect((await daemon.snapshotAt(oldest)).version).toBe(oldest);
  expect(await store.stat(commitPath(oldest))).toBeDefined();
  expect(await store.stat(commitPath(oldest - 1))).toBeUndefined();
});

it('lists the log for clean-up once a day', async () => {
  const { store, table } = await start();
  await growTo(table, 10);
  const list = vi.spyOn(store, 'list');
  await growTo(table, 30);
  expect(list).not.toHaveBeenCalled();
});

it('deletes nothing on the word of a damaged checkpoint', async () => {
  const { store, table } = await start();
  await growTo(table, 10);
  await store.put(checkpointPath(10), Buffer.from('not Parquet'));
  await expect(cleanLog(store, await new DeltaTable(store).refresh(), Infinity)).rejects.toThrow();
  expect(await store.stat(commitPath(0))).toBeDefined();
});

it('leaves expired tombstones out of a checkpoint', async () => {
  const { store, table } = await start({ 'delta.deletedFileRetentionDuration': 'interval 2 days' });
  const removed = (days) => ({ remove: { path: `d${days}`, deletionTimestamp: Date.now() - days * DAY_MS } });
  await putLog(store, 1, removed(1), removed(3));
  await growTo(table, 10);
  expect([...(await table.refresh()).tombstones.keys()]).toEqual(['d1']);
});

it.each([-1, 2])('does not count a commit after version %i if the log was cleaned meanwhile', async (version) => {
  const { store, table } = newTable();
  await growTo(table, version);
  const put = store.putIfAbsent.bind(store);
  vi.spyOn(store, 'putIfAbsent').mockImplementationOnce(async (path, content) => {
    await growTo(new DeltaTable(store), 11);
    await cleanLog(store, await new DeltaTable(store).refresh(), Infinity);
    return put(path, content);
  });
  const base = await table.refresh();
  await expect(table.commit(base, EMPTY)).rejects.toThrow('was cleaned');
  expect(await store.stat(commitPath(version + 1))).toBeUndefined();
  expect(await table.commit(base, EMPTY)).toEqual({ status: 'committed', version: 12 });
});

it('opens 10,000 commits from one checkpoint and a short tail', async () => {
  const { store, table } = await start();
  for (let version = 1; version < 10_000; version++) {
    writeFileSync(store.localPath(commitPath(version)), JSON.stringify({ add: { path: `f${version}` } }));
  }
  await growTo(table, 10_002);
  const reads = [];
  const counting = {
    urlOf: store.urlOf.bind(store),
    stat: store.stat.bind(store),
    list: store.list.bind(store),
    read: (path) => (reads.push(path), store.read(path)),
  };
  expect((await new DeltaTable(counting).refresh()).files.size).toBe(9_999);
  expect(reads).toEqual([LAST_CHECKPOINT, checkpointPath(10_000), commitPath(10_001), commitPath(10_002)]);
}, 120_000);
