import { rmSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { checkpointPath, commitPath, LAST_CHECKPOINT } from '../../src/delta/log/log-names.js';
import { readCommit } from '../../src/delta/log/log.js';
import { assertWritable, DeltaTable } from '../../src/delta/table.js';
import { ConfigError } from '../../src/errors.js';
import { parseSchema } from '../../src/schema/ddl.js';
import { newTable, putLog } from './tables.js';

const bare = (schema, more = {}) => ({
  kind: 'append',
  operation: 'WRITE',
  columns: parseSchema(schema),
  partitionBy: [],
  adds: [],
  ...more,
});
const txn = (version, appId = 'app') => ({ txn: { appId, version, lastUpdated: 5 } });

async function grow(table, commits) {
  for (let n = 0; n < commits; n++) await table.commit(await table.refresh(), bare('a INT', txn(n)));
}

it('creates a table at (1, 2), and writes metaData and protocol only when they change', async () => {
  const { table, store } = newTable();
  expect(await table.refresh()).toBeUndefined();
  for (const schema of ['a INT, s ARRAY<STRUCT<x: INT>>', 'A INT', 'S ARRAY<STRUCT<y: TIMESTAMP_NTZ>>'])
    await table.commit(await table.refresh(), bare(schema));
  expect((await table.snapshotAt(1)).protocol).toEqual({ minReaderVersion: 1, minWriterVersion: 2 });
  expect((await readCommit(store, 1)).flatMap(Object.keys)).toEqual(['commitInfo']);
  const latest = await table.refresh();
  expect(latest.columns).toEqual(parseSchema('a INT, s ARRAY<STRUCT<x: INT, y: TIMESTAMP_NTZ>>'));
  expect(latest.protocol.writerFeatures).toEqual(['appendOnly', 'invariants', 'timestampNtz']);
});

it('lands racing writers once each, with all their columns', async () => {
  const { store, table } = newTable();
  const results = await Promise.all(
    [0, 1, 2, 3, 4].map((n) => new DeltaTable(store).commit(undefined, bare(`c${n} INT`, txn(1, `app${n}`)))),
  );
  expect(results.map((result) => result.version).sort()).toEqual([0, 1, 2, 3, 4]);
  expect((await table.refresh()).columns).toHaveLength(5);
});

it('reports conflicts, and commits nothing', async () => {
  const { table, root } = newTable();
  await grow(table, 1);
  const base = await table.refresh();
  await table.commit(base, bare('b INT', txn(1)));
  expect((await table.commit(base, bare('a INT', txn(1)))).reason).toMatch('another writer');
  expect((await table.commit(base, bare('b STRING'))).reason).toMatch('b is INT in the table');
  expect((await table.commit(undefined, bare('a INT, b INT', { partitionBy: ['b'] }))).reason).toMatch('partitioned');
  await expect(table.commit(base, bare('a INT', { partitionBy: ['a'] }))).rejects.toThrow(ConfigError);
  expect((await table.refresh()).version).toBe(1);
  rmSync(root, { recursive: true });
  expect((await table.commit(base, bare('a INT'))).reason).toMatch('deleted');
});

it.each(['throws', 'says false'])('recognises its own commit when the store %s', async (answer) => {
  const { store, table } = newTable();
  const put = store.putIfAbsent.bind(store);
  store.putIfAbsent = async (path, content) => {
    await put(path, content);
    if (answer === 'throws') throw new Error('timed out');
    return false;
  };
  expect(await table.commit(undefined, bare('a INT'))).toEqual({ status: 'committed', version: 0 });
});

it('starts from a checkpoint when the commits before it are gone', async () => {
  const { store, table, append, rows } = newTable();
  await append('a INT, p STRING', `SELECT 1 a, NULL p UNION ALL SELECT 2, 'x'`, ['p']);
  const stale = new DeltaTable(store);
  await stale.refresh();
  await grow(table, 11);
  for (let version = 0; version < 10; version++) await store.delete(commitPath(version));
  expect((await stale.refresh()).transactions.get('app')).toMatchObject({ version: 10, lastUpdated: 5 });
  await store.put(LAST_CHECKPOINT, Buffer.from('{"vers'));
  expect(await rows('FROM t ORDER BY a')).toEqual([
    { a: 1, p: null },
    { a: 2, p: 'x' },
  ]);
  await expect(table.snapshotAt(3)).rejects.toThrow('ask for a later one');
});

it('does without a checkpoint that cannot be written or read', async () => {
  const { store } = newTable();
  const warn = vi.fn();
  vi.spyOn(store, 'put').mockRejectedValueOnce(new Error('disk full'));
  await grow(new DeltaTable(store, warn), 11);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('disk full'));
  await store.put(checkpointPath(10), Buffer.from('not Parquet'));
  expect((await new DeltaTable(store).refresh()).version).toBe(10);
});

it('refreshes without listing, yet notices a replaced table and a gap', async () => {
  const { store, table, root } = newTable();
  await grow(table, 2);
  const list = vi.spyOn(store, 'list');
  const { tableId } = await table.refresh();
  expect(list).not.toHaveBeenCalled();
  rmSync(root, { recursive: true });
  await grow(new DeltaTable(store), 3);
  expect((await table.refresh()).tableId).not.toBe(tableId);
  await putLog(store, 4, { commitInfo: {} });
  await expect(table.refresh()).rejects.toThrow('gap: version 3');
});

it('keeps what another engine wrote, and refuses its features by name', async () => {
  const { store, table } = newTable();
  const field = { name: 'a', type: 'integer', nullable: true, metadata: { comment: 'kept' } };
  const metaData = {
    id: 'x',
    format: { provider: 'parquet' },
    partitionColumns: [],
    configuration: { k: 'v' },
    schemaString: JSON.stringify({ type: 'struct', fields: [field] }),
  };
  await putLog(
    store,
    0,
    { metaData },
    { protocol: { minReaderVersion: 1, minWriterVersion: 4 } },
    { add: { path: 'a b' } },
  );
  await table.commit(await table.refresh(), bare('A INT, b INT'));
  await putLog(
    store,
    2,
    { remove: { path: 'a%20b' } },
    { protocol: { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ['icebergCompatV2'] } },
  );
  const snapshot = await table.refresh();
  expect([snapshot.schema.fields[0], snapshot.configuration, snapshot.files.size]).toEqual([field, { k: 'v' }, 0]);
  expect(() => assertWritable(snapshot)).toThrow('icebergCompatV2');
  await putLog(store, 3, {
    protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: ['catalogManaged'] },
  });
  await expect(table.refresh()).rejects.toThrow('catalogManaged');
});

it("deletes Spark's checksum of a file that it replaces, and counts its rows for the history", async () => {
  const { store, append } = newTable();
  await store.put('_delta_log/._last_checkpoint.crc', Buffer.from('stale'));
  for (let version = 0; version <= 10; version++) await append('n INT', 'FROM range(3) r(n)');
  expect(await store.stat('_delta_log/._last_checkpoint.crc')).toBeUndefined();
  const [{ commitInfo }] = await readCommit(store, 10);
  expect(commitInfo).toMatchObject({ isolationLevel: 'Serializable', operationMetrics: { numOutputRows: '3' } });
});
