import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { openStore } from '../../src/storage/open-store.js';
import { numbers, run, said } from '../pipeline/harness.js';
import { faultyStore } from '../support/faulty-store.js';
import { OtherEngine, ROW_TRACKING } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

const CITIES = ['Oslo', 'Zürich', 'Zürich', '東京'];
const EXPOSED = /%[89A-F][\dA-F]/;

/** Laid out as 0.4 did it: letters outside ASCII are raw in a folder's name, and escaped in the log. */
async function exposedSite(prepare = async () => {}) {
  const site = new Site({ source: { inferColumnTypes: true }, sink: { partitionBy: ['city'] } });
  const other = new OtherEngine(site.table);
  await prepare(other);
  await run(site.put({ 'a.json': lines(...CITIES.map((city, n) => ({ n, city }))) }));
  const { version } = await other.snapshot();
  const actions = other.actions(version);
  for (const { add } of actions.filter((action) => action.add)) {
    const old = `city=${add.partitionValues.city}/${path.basename(add.path)}`;
    fs.mkdirSync(path.dirname(site.path('bronze', old)), { recursive: true });
    fs.renameSync(site.path('bronze', decodeURIComponent(add.path)), site.path('bronze', old));
    add.path = encodeURI(old);
  }
  fs.writeFileSync(other.logFile(version), lines(...actions));
  const files = async () => [...(await other.snapshot()).files.values()];
  return { site, other, files, exposed: async () => (await files()).filter((add) => EXPOSED.test(add.path)) };
}

test.each([['run', '--once'], ['optimize']])(
  '%s copies exposed files, and status warns until then',
  async (...command) => {
    const { site, other, exposed } = await exposedSite();
    expect((await site.cli('status')).stderr).toMatch(/VACUUM would delete 2 data files/);
    expect((await site.cli('status', site.file)).stdout).toMatch(/attention.*not safe from Spark's VACUUM/);

    expect((await site.cli(...command)).stderr).toMatch(/Copied 2 data files to names in ASCII/);
    expect(await exposed()).toEqual([]);
    const changes = other.actions(1).flatMap(({ add, remove }) => (add ?? remove)?.dataChange ?? []);
    expect(changes).toEqual([false, false, false, false]);
    expect((await site.cli('status')).stderr).toBe('');

    expect((await site.cli('vacuum', '--retain', '0s', '--force')).stdout).toMatch(/Deleted 2 files/);
    expect(await site.rows('SELECT n, city FROM t ORDER BY n')).toEqual(CITIES.map((city, n) => ({ n, city })));
    expect(await run(site)).toMatchObject({ tableVersion: 1 });
  },
);

test('a copy keeps its deletion vector and its row ids', async () => {
  const features = ['deletionVectors', 'rowTracking', 'domainMetadata'];
  const { site, other, files, exposed } = await exposedSite((other) =>
    other.create('n LONG, city STRING', { features, properties: ROW_TRACKING, partitionBy: ['city'] }),
  );
  await other.delete('n', [1]);
  const apartFromPaths = async () =>
    (await files()).map(({ path: _, dataChange: __, ...add }) => add).sort((a, b) => a.baseRowId - b.baseRowId);
  const before = await apartFromPaths();
  await run(site);
  expect(await exposed()).toEqual([]);
  expect(await apartFromPaths()).toEqual(before);
  expect(await numbers(site)).toEqual([0, 2, 3]);
});

test('a file that is gone already is warned of once, and holds nothing up', async () => {
  const { site, exposed } = await exposedSite();
  fs.rmSync(site.path('bronze/city=東京'), { recursive: true });
  expect(await run(site.put({ 'b.json': lines({ n: 4, city: 'Oslo' }) }))).toMatchObject({ rows: 1 });
  expect(said(site, /lacks 1 data file.*city=東京/)).toBe(1);
  expect((await exposed()).map((add) => add.partitionValues.city)).toEqual(['東京']);

  expect((await site.cli('status')).stderr).toMatch(/lacks 1 data file.*--forget-missing/);
  expect((await site.cli('optimize', '--forget-missing')).stderr).toMatch(/Took 1 missing data file with 1 row out/);
  expect(await numbers(site)).toEqual([0, 1, 2, 4]);
  await site.cli('reload', '**');
  expect(await numbers(site)).toEqual([0, 1, 2, 3, 4]);
});

test('optimize copies the files of a table whose constraint refuses loads', async () => {
  const { site, other, exposed } = await exposedSite();
  const protocol = { minReaderVersion: 1, minWriterVersion: 3 };
  await other.alter((_, { configuration }) => (configuration['delta.constraints.c'] = 'n >= 0'), { protocol });
  await expect(run(site)).rejects.toThrow('checkConstraints');
  expect((await site.cli('optimize')).status).toBe(0);
  expect(await exposed()).toEqual([]);
});

test('any operation may fail, and the next run ends the work', { timeout: 120_000 }, async () => {
  const { site, exposed } = await exposedSite();
  fs.cpSync(site.table, site.path('before'), { recursive: true });
  const attempt = async (fault) => {
    fs.rmSync(site.table, { recursive: true });
    fs.cpSync(site.path('before'), site.table, { recursive: true });
    const { store: sink, operations } = faultyStore(await openStore({ url: site.table }), fault);
    await run(site, { sink }).catch((error) => expect(error.message).toMatch(/injected/));
    await run(site);
    expect(await exposed()).toEqual([]);
    expect(await numbers(site)).toEqual([0, 1, 2, 3]);
    return operations;
  };
  const operations = await attempt(undefined);
  const first = operations.findIndex((operation) => operation.startsWith('read city='));
  expect(first).toBeGreaterThan(0);
  for (let at = first; at < operations.length; at++)
    for (const when of ['before', 'after']) await attempt({ at, when });
});
