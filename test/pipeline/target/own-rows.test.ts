/** Whose a row is follows from where it came from, whatever another writer has inserted, deleted or copied. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { OtherEngine } from '../../support/other-engine.js';
import { lines, Site } from '../../support/site.js';
import { numbers, run } from '../harness.js';

const files = { 'a.json': lines({ n: 1 }, { n: 2 }), 'b.json': lines({ n: 3 }) };

/** The table has as many rows as the pipeline loaded: the other engine has deleted row 2 and inserted row 9. */
async function withOneSwapped(settings) {
  const site = new Site(settings).put(files);
  const other = await new OtherEngine(site.table).create('n STRING', { features: ['deletionVectors'] });
  await run(site);
  await other.delete('n', [2]);
  await other.insert("SELECT '9' AS n");
  return site;
}

/** As CREATE TABLE AS SELECT would, with the checkpoint deleted. */
async function copyTable(site) {
  fs.renameSync(site.table, site.path('old'));
  fs.rmSync(site.path('.landfall'), { recursive: true });
  const copy = await new OtherEngine(site.table).create('n STRING, _source_file STRING, _ingested_at TIMESTAMP');
  await copy.insert(`SELECT n, _source_file, _ingested_at FROM '${site.path('old')}/*.parquet'`);
}

test.each([[['_source_file', '_ingested_at']], [['_source_file']], [['_ingested_at']], [[]]])(
  "a reset is refused and a retyping replay keeps the other writer's value, with metadata %j",
  async (metadata) => {
    const site = await withOneSwapped({ transform: { metadata } });
    expect((await site.cli('reset', '--yes')).stderr).toMatch('holds 1 row that "t" did not load');
    site.configure({ source: { schemaHints: 'n INT' }, transform: { metadata } });
    expect((await site.cli('replay')).status).toBe(0);
    expect(await site.rows('SELECT n FROM t ORDER BY 1')).toEqual([{ n: 1 }, { n: 3 }, { n: 9 }]);
  },
);

test('a reload and a replace go on beside rows that name no file', async () => {
  const site = await withOneSwapped({ source: { onChange: 'replace' } });
  await run(site.put({ 'a.json': lines({ n: 4 }, { n: 5 }), 'c.json': lines({ n: 6 }) }));
  expect(await numbers(site)).toEqual([3, 4, 5, 6, 9]);
  expect((await site.cli('reload', '**')).status).toBe(0);
  expect(await numbers(site)).toEqual([3, 4, 5, 6, 9]);
});

test('a reload replaces the rows that another engine has copied to a new table', async () => {
  const site = new Site().put(files);
  await run(site);
  await copyTable(site);
  expect(JSON.parse((await site.cli('reload', '**', '--json')).stdout)).toMatchObject({ rows: 3, rowsRemoved: 3 });
  expect(await numbers(site)).toEqual([1, 2, 3]);
});

test("that reload keeps, with a warning, the copied rows that may be an earlier file's", async () => {
  const site = new Site({ source: { onChange: 'tail' } }).put({ 'a.json': lines({ n: 1 }, { n: 2 }) });
  await run(site);
  await run(site.put({ 'a.json': lines({ n: 30 }, { n: 40 }, { n: 50 }) }));
  await copyTable(site);
  for (let times = 0; times < 2; times++) {
    expect((await site.cli('reload', '**')).stderr).toMatch('The table came with rows of a.json');
    expect(await numbers(site)).toEqual([1, 2, 30, 40, 50]);
  }
});

test("without _ingested_at, a file's rows that are merged with another pipeline's are not touched", async () => {
  const config = (name, n) => ({
    name,
    loadAgain: true,
    source: { onChange: 'replace' },
    transform: { metadata: ['_source_file'], filter: `n % 2 = ${n}` },
  });
  const site = new Site().put({ 'a.json': lines({ n: 1 }, { n: 2 }) });
  await run(site.configure(config('u', 0)));
  await run(site.configure(config('t', 1)));
  await site.cli('optimize');
  expect((await site.cli('reload', 'a.json')).stderr).toMatch('Another pipeline has loaded this path too');
  expect((await site.cli('reset', '--yes')).stderr).toMatch('did not load');
  site.put({ 'a.json': lines({ n: 11 }), 'b.json': lines({ n: 3 }) });
  expect(await run(site)).toMatchObject({ quarantinedFiles: 1 });
  expect(await numbers(site)).toEqual([1, 2, 3]);
});

test.each([false, true])("another pipeline's rows of the same file stay; compacted: %s", async (compacts) => {
  const second = { name: 'u', loadAgain: true, source: { onChange: 'replace' } };
  const site = new Site({ sink: { autoCompact: false } }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await run(site.put({ 'b.json': lines({ n: 2 }) }));
  if (compacts) await site.cli('optimize');
  expect((await site.configure(second).cli('reload', '**')).status).toBe(0);
  expect(await numbers(site)).toEqual([1, 1, 2, 2]);
  if (compacts) await site.cli('optimize');
  await run(site.put({ 'a.json': lines({ n: 11 }) }));
  expect(await numbers(site)).toEqual([1, 2, 2, 11]);
});

test.each(['run', 'reload'])('%s gives new files a commit that removes nothing', async (command) => {
  const site = new Site({ source: { onChange: 'replace' }, sink: { autoCompact: false } }).put(files);
  await run(site);
  site.put({ 'a.json': lines({ n: 11 }), 'new.json': lines({ n: 4 }) });
  expect((await site.cli(command, command === 'run' ? '--once' : '**')).status).toBe(0);
  const other = new OtherEngine(site.table);
  const appends = [1, 2].map((version) => other.actions(version)).filter((all) => !all.some(({ remove }) => remove));
  const adds = appends.flat().flatMap(({ add }) => add ?? []);
  expect((await Promise.all(adds.map((add) => other.rowsOf(add)))).flat()).toMatchObject([{ n: '4' }]);
  expect(await numbers(site)).toEqual([3, 4, 11]);
});
