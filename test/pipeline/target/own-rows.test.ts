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
  fs.renameSync(site.table, site.path('old'));
  fs.rmSync(site.path('.landfall'), { recursive: true });
  const copy = await new OtherEngine(site.table).create('n STRING, _source_file STRING, _ingested_at TIMESTAMP');
  await copy.insert(`SELECT n, _source_file, _ingested_at FROM '${site.path('old')}/*.parquet'`);
  expect(JSON.parse((await site.cli('reload', '**', '--json')).stdout)).toMatchObject({ rows: 3, rowsRemoved: 3 });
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
