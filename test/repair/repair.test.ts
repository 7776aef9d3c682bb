import fs from 'node:fs';
import { expect, test } from 'vitest';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

const numbers = async (site) => (await site.rows('SELECT n::INT AS n FROM t ORDER BY 1')).map(({ n }) => n);

async function json(site, ...args) {
  const { stdout, stderr } = await site.cli(...args, '--json');
  return stdout ? JSON.parse(stdout) : stderr;
}

test('replace swaps rows in one commit, after compaction and a move of the project', async () => {
  const settings = { source: { onChange: 'replace', maxFilesPerTrigger: 1 }, sink: { partitionBy: ['p'] } };
  const first = new Site(settings).put({
    'a.json': lines({ n: 1, p: 'x' }, { n: 2, p: 'y' }),
    'b.json': lines({ n: 3, p: 'x' }),
  });
  await first.runOnce();
  const { tableVersion } = await json(first, 'optimize');
  const site = new Site(settings);
  for (const part of ['landing', 'bronze']) fs.renameSync(first.path(part), site.path(part));

  expect(await site.put({ 'a.json': lines({ n: 4, p: 'x' }) }).runOnce()).toMatchObject({
    files: 1,
    tableVersion: tableVersion + 1,
  });
  expect(await numbers(site)).toEqual([3, 4]);
  expect(await site.put({ 'a.json': 'not json' }).runOnce()).toMatchObject({ quarantinedFiles: 1 });
  expect(await numbers(site)).toEqual([3, 4]);
  await site.put({ 'a.json': '[]' }).runOnce();
  expect(await numbers(site)).toEqual([3]);
});

test('reload replaces, retries quarantined files, and has a dry run', async () => {
  const site = new Site({ source: { maxRecordSize: 20 } }).put({
    'd1/a.json': lines({ n: 1 }),
    'd2/a.json': lines({ n: 2 }),
    'd2/b.json': lines({ n: 3, long: 'x'.repeat(20) }),
  });
  await site.runOnce();
  site.configure({}).put({ 'd2/a.json': lines({ n: 22 }) });
  expect(await json(site, 'reload', 'd2', '--dry-run')).toMatchObject({
    paths: ['d2/a.json', 'd2/b.json'],
    rowsRemoved: 1,
    tableVersion: 0,
  });
  expect(await json(site, 'reload', 'd2/**')).toMatchObject({ rows: 2, rowsRemoved: 1, tableVersion: 2 });
  expect(await site.runOnce()).toMatchObject({ files: 0 });
  expect(await numbers(site)).toEqual([1, 3, 22]);
  expect(await json(site, 'reload', 'd3/**')).toContain('No file to load under');
});

test('rows without _source_file are not doubled', async () => {
  const site = new Site({ transform: { metadata: [] } }).put({ 'a.json': lines({ n: 1 }) });
  await site.runOnce();
  expect(await json(site, 'reload', '*')).toContain('needs the column _source_file');
  await site
    .configure({})
    .put({ 'b.json': lines({ n: 2 }) })
    .runOnce();
  expect(await json(site, 'reload', '*')).toContain('while it was turned off');
  expect(await numbers(site)).toEqual([1, 2]);
});

test('replay retypes, opens, closes and mends, and loses no value', async () => {
  const source = { inferColumnTypes: true, schemaEvolutionMode: 'rescue', schemaHints: 'text STRING' };
  const transform = { explode: [{ path: 'm', index: 'i' }] };
  const site = new Site({ source, transform });
  await site
    .put({ 'a.json': lines({ id: 1, s: '12', text: { a: 1, b: 2 }, box: { w: 1 }, l: [{ 'q t': 1 }], m: [{ v: 1 }] }) })
    .runOnce();
  await site
    .put({
      'b.json': lines(
        '{"id":0,"id":2,"s":"x","l":[{"q t":2},{"q t":2.5}],"m":[{"v":2},{"v":"3","k":true}],"odd":1.10}',
        'broken',
      ),
    })
    .runOnce();
  fs.rmSync(site.path('landing'), { recursive: true });
  const before = await plainRows(site);

  site.configure({
    source: {
      ...source,
      schemaHints: 's INT, text STRUCT<a: INT>, box STRING, l.element.`q t` DOUBLE, m.v BIGINT, m.k BOOLEAN',
    },
    transform,
  });
  expect(await json(site, 'replay', '--dry-run')).toMatchObject({ filesRewritten: 2, tableVersion: 1 });
  expect(await plainRows(site)).toEqual(before);
  expect(await json(site, 'replay')).toMatchObject({ tableVersion: 2 });
  const l = [{ q_t: 2 }, { q_t: 2.5 }];
  const rescued = '{"id":0,"odd":1.10,"s":"x"}';
  const inOrder = (row) => ({ ...row, rescued: row.rescued && Object.entries(JSON.parse(row.rescued)).sort() });
  expect((await plainRows(site)).map(inOrder)).toEqual(
    [
      { id: 1, s: 12, text_a: 1, box: '{"w":1}', l: [{ q_t: 1 }], m_v: 1, i: 0, rescued: '{"text":{"b":2}}' },
      { id: 2, l, m_v: 2, i: 0, rescued },
      { id: 2, l, m_v: 3, m_k: true, i: 1, rescued },
      { rescued: '{"_corrupt_record":"broken","_line":2}' },
    ].map(inOrder),
  );
  expect(await json(site, 'replay')).toMatchObject({ changes: [], filesRewritten: 0, tableVersion: 2 });

  fs.rmSync(site.path('.landfall'), { recursive: true });
  expect(await site.put({ 'c.json': lines({ id: 3, s: 5 }) }).runOnce()).toMatchObject({ rows: 1, rescuedRows: 0 });
});

test('a replay that only adds columns rewrites only the files it mends', async () => {
  const site = new Site({ source: { schemaEvolutionMode: 'rescue' } });
  await site.put({ 'a.json': lines({ n: 1 }) }).runOnce();
  await site.put({ 'b.json': lines({ n: 2, bin: 4 }, { n: 3 }) }).runOnce();
  site.configure({ source: { schemaEvolutionMode: 'rescue', schemaHints: 'bin INT' } });
  expect(await json(site, 'replay')).toMatchObject({ rowsMended: 1, rowsStillRescued: 0, filesRewritten: 1 });
  expect(await plainRows(site)).toEqual([{ n: '2', bin: 4 }, { n: '1' }, { n: '3' }]);
});

test('a replay adds no field that is hinted and dropped', async () => {
  const schemaHints = 'x INT, o.y INT, l ARRAY<STRUCT<a: INT, s: INT>>';
  const transform = { drop: ['x', 'o_y', 'l.s'] };
  const record = { n: 1, x: 2, o: { y: 3 }, l: [{ a: 4, s: 5 }] };
  const site = new Site({ source: { schemaHints }, transform }).put({ 'a.json': lines(record) });
  await site.runOnce();
  site.configure({ source: { schemaHints: `${schemaHints}, n INT` }, transform });
  expect((await json(site, 'replay')).changes).toMatchObject([{ column: 'n' }]);
  await site.put({ 'b.json': lines(record) }).runOnce();
  const row = { n: 1, l: [{ a: 4 }], _rescued_data: null };
  expect(await site.rows('SELECT * EXCLUDE (_source_file, _ingested_at) FROM t')).toEqual([row, row]);
});

test('replay refuses to lose a value that it has nowhere to rescue to', async () => {
  const site = new Site({ source: { rescuedDataColumn: false } });
  await site.put({ 'a.json': lines({ n: 'x' }) }).runOnce();
  expect(
    await json(site.configure({ source: { rescuedDataColumn: false, schemaHints: 'n INT' } }), 'replay'),
  ).toContain('would be lost');
  expect(await plainRows(site)).toEqual([{ n: 'x' }]);
});

test('a repair that is killed leaves the rows as they were, or as they should be', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }) });
  await site.runOnce();
  const start = Date.now();
  await site.cli('reload', 'a.json');
  const duration = Date.now() - start;
  for (const [round, share] of [0.7, 0.8, 0.9, 0.95].entries()) {
    site.configure({ source: { schemaHints: round < 2 ? '' : 'n INT' } });
    const running = round < 2 ? site.start('reload', 'a.json') : site.start('replay');
    await new Promise((resolve) => setTimeout(resolve, duration * share));
    await running.stop('SIGKILL');
    expect(await numbers(site)).toEqual([1, 2]);
  }
  expect((await site.cli('replay')).status).toBe(0);
  expect(await site.runOnce()).toMatchObject({ files: 0 });
  expect([await numbers(site), (await site.columns()).n]).toEqual([[1, 2], 'INT']);
});
