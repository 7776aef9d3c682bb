import fs from 'node:fs';
import Database from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DeltaTable } from '../../src/delta/table.js';
import { foldFor } from '../../src/pipeline/target/history/folding.js';
import { staleManifests } from '../../src/pipeline/target/history/stale-manifests.js';
import { openStore } from '../../src/storage/open-store.js';
import { numbers, run, said, sinkWithFirstCommit, wrapped } from '../pipeline/harness.js';
import { Site } from '../support/site.js';
import { files, foreignCommit, ONE_BY_ONE, range, remove, withDaemon } from './support.js';

const LEDGER = '.landfall/t/ledger.sqlite';
const dataFiles = (site) => fs.readdirSync(site.table).filter((name) => name.endsWith('.parquet'));

test.each([
  [1, 10_000, 10],
  [5000, 512, 32],
])('with %i files a batch, a chain of %i batches has %i links', async (count, last, links) => {
  const stored = new Map();
  const rest = { files: Array(count), rescues: [], schemaChanges: [] };
  for (let batch = 1; batch <= last; batch++) {
    const draft = { batch, stamp: 0, parent: batch > 1 ? { batch: batch - 1, stamp: 0 } : undefined, ...rest };
    stored.set(batch, { ...draft, folded: await foldFor(draft, async (id) => stored.get(id.batch)) });
  }
  const chain = [];
  for (let at = last; at > 0; at -= stored.get(at).folded.length + 1) chain.push(stored.get(at));
  expect(chain).toHaveLength(links);
  expect(chain.reverse().flatMap((link) => [...link.folded, link].map(({ batch }) => batch))).toEqual(range(1, last));
});

test('a fold serves a stale and a lost ledger once its parts are gone, and tells a fork', async () => {
  const site = new Site({ source: ONE_BY_ONE }).put(files(1, 5, (n) => ({ [`c${n}`]: 1 })));
  await run(site);
  const fork = new Site({ source: { path: site.path('landing') } });
  for (const name of ['bronze', '.landfall']) fs.cpSync(site.path(name), fork.path(name), { recursive: true });
  fs.cpSync(site.path('.landfall'), site.path('old'), { recursive: true });
  await run(site.put(files(6, 17, (n) => ({ [`c${n % 9}`]: 1 }))));
  await run(fork);
  const dump = () => {
    const db = new Database(site.path(LEDGER));
    const tables = ['files', 'batches', 'schema_changes', 'rescues', "facts WHERE name = 'schemaState'"];
    const rows = tables.map((table) => db.prepare(`SELECT * FROM ${table}`).all());
    db.close();
    return rows;
  };
  const before = dump();
  const sink = await openStore({ url: site.table });
  const snapshot = await new DeltaTable(sink).refresh();
  expect(await staleManifests(sink, snapshot, 0)).toEqual([]);
  const stale = await staleManifests(sink, snapshot, Infinity);
  expect(stale).toHaveLength(15);
  for (const { path } of stale) await sink.delete(path);
  for (const hasOld of [true, false]) {
    remove(site, '.landfall');
    if (hasOld) fs.renameSync(site.path('old'), site.path('.landfall'));
    expect(await run(site)).toMatchObject({ files: 0 });
    expect(dump()).toEqual(before);
  }
  await expect(run(fork, { sink })).rejects.toThrow(/lacks batch 6/);
});

test.each(['garbage', 'truncated', 'one page'])('a damaged ledger is rebuilt: %s', async (kind) => {
  const site = new Site().put(files(1, 2));
  await run(site);
  const ledger = site.path(LEDGER);
  if (kind === 'garbage')
    for (const file of [ledger, site.path('.landfall/t/lock.sqlite')]) fs.writeFileSync(file, 'x'.repeat(5000));
  else if (kind === 'truncated') fs.truncateSync(ledger, 6000);
  else fs.writeFileSync(ledger, fs.readFileSync(ledger).fill(0xff, 2 * 4096, 3 * 4096));
  site.put(files(3, 3));
  await run(site);
  expect(said(site, /is damaged/)).toBe(1);
  expect(fs.existsSync(`${ledger}.damaged`)).toBe(true);
  expect(await numbers(site)).toEqual([1, 2, 3]);
});

test('a batch that fails before its commit leaves no data file', async () => {
  const site = new Site().put(files(1, 1));
  const sink = await wrapped(site.table, 'putIfAbsent', () => Promise.reject(new Error('disk full')));
  await expect(run(site, { sink })).rejects.toThrow(/disk full/);
  expect(dataFiles(site)).toEqual([]);
  await run(site);
  expect(await numbers(site)).toEqual([1]);
});

test('a batch that slept for two days is done again', async () => {
  const site = new Site().put(files(1, 1));
  const now = Date.now;
  let slept = 0;
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + slept);
  onTestFinished(() => clock.mockRestore());
  const sink = await wrapped(site.table, 'putIfAbsent', (_, call) => {
    if (!slept) for (const name of dataFiles(site)) remove(site, `bronze/${name}`);
    slept = 48 * 3600_000;
    return call();
  });
  await run(site, { sink });
  expect(said(site, /over a day old/)).toBe(1);
  expect(await numbers(site)).toEqual([1]);
});

test('pipelines with new columns and clashing types share a table', async () => {
  const table = new Site();
  const values = [7, 'seven', true];
  const sites = values.map((clash, at) =>
    new Site({ name: `p${at}`, source: { ...ONE_BY_ONE, inferColumnTypes: true }, sink: { path: table.table } }).put(
      files(at * 4 + 1, at * 4 + 4, (n) => ({ clash, [`c${n}`]: n })),
    ),
  );
  await Promise.all(sites.map((site) => run(site)));
  const rows = await table.rows('SELECT * FROM t ORDER BY n');
  expect(rows.map((row) => row.n)).toEqual(range(1, 12));
  for (const row of rows) {
    expect(row[`c${row.n}`]).toBe(row.n);
    expect(String(row.clash ?? JSON.parse(row._rescued_data).clash)).toBe(String(values[Math.floor((row.n - 1) / 4)]));
  }
});

test('a foreign commit may take the version that a batch wanted', async () => {
  const site = new Site().put(files(1, 1));
  await run(site);
  const sink = await sinkWithFirstCommit(site, async (call) => (await foreignCommit(site), call()));
  expect(await run(site.put(files(2, 2)), { sink })).toMatchObject({ tableVersion: 2 });
  expect(await numbers(site)).toEqual([1, 2]);
});

test('two hosts that race with one pipeline load nothing twice', async () => {
  const site = new Site({ source: ONE_BY_ONE }).put(files(1, 18));
  const other = new Site({ source: { ...ONE_BY_ONE, path: site.path('landing') }, sink: { path: site.table } });
  const [one, two] = await Promise.all([run(site), run(other)]);
  expect(one.files + two.files).toBe(18);
  expect(await numbers(site)).toEqual(range(1, 18));
});

test('a landing folder that is briefly missing or empty erases nothing', async () => {
  const site = new Site({ source: { backfillInterval: '1s' } }).put(files(1, 2));
  await withDaemon(site, {}, async (until) => {
    await until(() => said(site, /Committed batch/) > 0);
    fs.renameSync(site.path('landing'), site.path('away'));
    await until(() => said(site, /does not exist/) > 0);
  });
  fs.mkdirSync(site.path('landing'));
  await run(site);
  fs.renameSync(site.path('away'), site.path('landing'));
  expect(await run(site.put(files(3, 3)))).toMatchObject({ files: 1 });
  expect(await numbers(site)).toEqual([1, 2, 3]);
});

test('a watcher that fails says so once, and listing goes on', async () => {
  vi.stubEnv('CHOKIDAR_USEPOLLING', 'true');
  onTestFinished(() => void vi.unstubAllEnvs());
  const site = new Site();
  await withDaemon(site, {}, async (until) => {
    await until(() => said(site, /Cannot watch/) > 0);
    for (const n of [1, 2]) {
      site.put(files(n, n));
      await until(() => said(site, /Committed batch/) === n);
    }
  });
  expect(said(site, /Cannot watch/)).toBe(1);
  expect(await numbers(site)).toEqual([1, 2]);
});
