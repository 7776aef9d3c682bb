/** What a replay or a replace leaves alone in its table, and how little of it a replace reads. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { DeltaTable } from '../../src/delta/table.js';
import { replay } from '../../src/repair/replay/replay.js';
import { openStore } from '../../src/storage/open-store.js';
import { numbers, run, said, wrapped } from '../pipeline/harness.js';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

const replayed = (site, options = {}) => run(site, { ...options, task: (pipeline) => replay(pipeline, false) });
const snapshotOf = async (site) => new DeltaTable(await openStore({ url: site.table })).refresh();
const logFile = (site, version, ending) =>
  site.path(`bronze/_delta_log/${String(version).padStart(20, '0')}.${ending}`);

test("another pipeline's rescued values stay, and a hint that would change its values is refused", async () => {
  const config = (name, schemaHints = '') => ({
    name,
    source: { path: `landing/${name}*`, schema: 'n STRING', rescuedDataColumn: '_rescued_data', schemaHints },
  });
  const site = new Site().put({ 't.json': lines({ n: '1', late: 1 }), 'u.json': lines({ n: '300', late: 2 }) });
  await run(site.configure(config('t')));
  await run(site.configure(config('u')));
  await expect(replayed(site.configure(config('t', 'n TINYINT')))).rejects.toThrow(/Another writer .*300/);
  await replayed(site.configure(config('t', 'n INT, late INT')));
  expect(await plainRows(site)).toEqual([
    { n: 1, late: 1 },
    { n: 300, rescued: '{"late":2}' },
  ]);
});

test.each([
  ['extra', { extra: expect.stringMatching(/^{"b":"3",/) }],
  [false, { rescued: '{"b":"3"}' }],
])('rescued values are found after rescuedDataColumn has become %s', async (rescuedDataColumn, rest) => {
  const source = { schemaEvolutionMode: 'rescue' };
  const site = new Site({ source }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await run(site.put({ 'b.json': lines({ n: 2, a: 2, b: '3' }) }));
  await replayed(site.configure({ source: { schemaEvolutionMode: 'none', rescuedDataColumn, schemaHints: 'a INT' } }));
  expect(await plainRows(site)).toEqual([{ n: '2', a: 2, ...rest }, { n: '1' }]);
});

test('comments outlive a new type, at any depth', async () => {
  const site = new Site({ source: { inferColumnTypes: true } }).put({ 'a.json': lines({ l: [{ x: 1 }] }) });
  await run(site);
  const { metadata } = await snapshotOf(site);
  const schemaString = metadata.schemaString.replaceAll('"metadata":{}', '"metadata":{"comment":"kept"}');
  fs.writeFileSync(logFile(site, 1, 'json'), lines({ metaData: { ...metadata, schemaString } }));
  await replayed(site.configure({ source: { inferColumnTypes: true, schemaHints: 'l.element.x STRING' } }));
  expect((await snapshotOf(site)).metadata.schemaString).toBe(schemaString.replace('"long"', '"string"'));
});

test('the log checkpoint that a retyped partition column needs is made up for at the next start', async () => {
  const sink = { partitionBy: ['day'] };
  const site = new Site({ sink }).put({ 'a.json': lines({ n: 1, day: 'unknown' }) });
  await run(site);
  const failing = await wrapped(site.table, 'put', (path, call) =>
    path.includes('checkpoint') ? Promise.reject(new Error('killed')) : call(),
  );
  await replayed(site.configure({ source: { schemaHints: 'day DATE' }, sink }), { sink: failing });
  expect(fs.existsSync(logFile(site, 1, 'checkpoint.parquet'))).toBe(false);
  await run(site);
  expect(fs.existsSync(logFile(site, 1, 'checkpoint.parquet'))).toBe(true);
});

test('strings that are closed into JSON are said, and the reload that is named gives the source', async () => {
  const site = new Site().put({ 'a.json': '{"box":{"w":1,"h":null}}' });
  await run(site);
  await replayed(site.configure({ source: { schemaHints: 'box STRING' } }));
  expect(said(site, /^box is put together .*landfall reload .* '\*\*'/)).toBe(1);
  await site.cli('reload', '**');
  expect(await plainRows(site)).toEqual([{ box: '{"w":1,"h":null}' }]);
});

test('a replace reads only the data files that can hold the rows, however wide the table', async () => {
  const wide = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`c${at}`, at]));
  const site = new Site({ source: { onChange: 'replace' }, sink: { autoCompact: false } });
  // The second batch's names span the first's, so its time must rule it out.
  await run(site.put({ 'm.json': lines({ n: 1, ...wide }) }));
  await run(site.put({ 'a.json': lines({ n: 2 }), 'z.json': lines({ n: 3 }) }));
  const read = [];
  const sink = await wrapped(
    site.table,
    'localPath',
    (path, call) => (path.endsWith('.parquet') && read.push(path), call()),
  );
  const [holding] = (await snapshotOf(site)).files.keys();
  const before = [...(await snapshotOf(site)).files.keys()];
  await run(site.put({ 'm.json': lines({ n: 11 }) }), { sink });
  expect(read.filter((path) => before.includes(path))).toEqual([holding]);
  expect(await numbers(site)).toEqual([2, 3, 11]);
});

test.each([
  ['csv', 'v\n007\n', 'v INT', 'v STRING', '007'],
  ['json', '{"v":"2031-01-01T10:00:00"}', 'v TIMESTAMP', 'v TIMESTAMP_NTZ', '2031-01-01T10:00:00'],
])('%s: a spelling that is not stored is said, and a reload brings it back', async (format, text, before, after, v) => {
  const site = new Site({ source: { format, schemaHints: before } }).put({ a: text });
  await run(site);
  await replayed(site.configure({ source: { format, schemaHints: after } }));
  expect(said(site, /^v .*landfall reload/)).toBe(1);
  await site.cli('reload', '**');
  expect(await plainRows(site)).toEqual([{ v }]);
});

test('JSON in an XML element stays text', async () => {
  const source = { format: 'xml', rowTag: 'o' };
  const site = new Site({ source }).put({ 'a.xml': '<o><t>[1,2]</t></o>' });
  await run(site);
  await replayed(site.configure({ source: { ...source, schemaHints: 't ARRAY<STRING>' } }));
  expect(await plainRows(site)).toEqual([{ t: ['[1,2]'] }]);
});
