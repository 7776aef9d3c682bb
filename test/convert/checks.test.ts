import fs from 'node:fs';
import { expect, test } from 'vitest';
import { run, said } from '../pipeline/harness.js';
import { duck } from '../support/other-engine.js';
import { plainRows, sorted } from '../support/rows.js';
import { eventually, lines, Site } from '../support/site.js';

const settings = (transform, source = {}) => ({ source: { inferColumnTypes: true, ...source }, transform });
const status = async (site) => JSON.parse((await site.cli('status', '--json')).stdout);
const badRecords = (site) =>
  fs.readdirSync(site.path('bad/bad_records')).flatMap((name) =>
    fs
      .readFileSync(site.path('bad/bad_records', name), 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  );

test.each([{}, { columnNameOfCorruptRecord: 'broken' }])('a filter keeps what it cannot judge: %o', async (source) => {
  const site = new Site(
    settings({ derive: { twice: 'qty * 2' }, filter: 'twice > 0' }, { schemaHints: 'qty INT, n INT', ...source }),
  );
  site.put({
    'a.json': lines(
      { id: 1, qty: 1 },
      { id: 2, qty: 0 },
      { id: 3 },
      { id: 4, qty: 'x' },
      { id: 5, qty: 0, n: 'x' },
      '{"id":',
    ),
  });
  expect(await run(site)).toMatchObject({ rows: 3, filteredRows: 3, rescuedRows: 1, corruptRecords: 1 });
  expect(await site.rows('SELECT id FROM t ORDER BY 1')).toEqual([{ id: 1 }, { id: 4 }, { id: null }]);
  expect(said(site, /left out 1 row with rescued values.*add OR _rescued_data IS NOT NULL/)).toBe(1);
});

test('a row on which the filter fails stays, and one on which a check fails has failed it', async () => {
  const site = new Site({ transform: { filter: 'qty > 0', expect: { small: 'qty < 5' } } });
  await run(site.put({ 'a.json': lines({ qty: 1 }, { qty: 0 }, { qty: 'two' }) }));
  expect(await plainRows(site)).toEqual(sorted([{ qty: '1' }, { qty: 'two', _failed_checks: ['small'] }]));
  expect(said(site, /transform.filter failed on 1 row, which it therefore kept/)).toBe(1);
});

test('checks judge each exploded row, drop to badRecordsPath, and are counted for good', async () => {
  const expectations = {
    "it's <big>": 'items_qty > 5',
    even: 'items_qty % 2 = 0',
    known: { check: 'items_qty < 9', onFail: 'drop' },
    never: { check: 'true', onFail: 'stop' },
  };
  const site = new Site({
    ...settings(
      { explode: ['items'], filter: 'items_qty <> 4', expect: expectations, metadata: [] },
      { badRecordsPath: 'bad', prefersDecimal: true },
    ),
    sink: { partitionBy: ['p'] },
  });
  site.put({
    'a.json': lines(`{"p":"x","d":1.10,"items":[{"qty":1},{"qty":4},{"qty":6},{"qty":9}]}`, '{'),
    'b.json': lines({ p: 'y', items: [{ qty: 2 }] }),
  });
  expect(await run(site)).toMatchObject({ rows: 3, filteredRows: 1, droppedRows: 1 });
  expect(await site.rows('SELECT items_qty AS n, _failed_checks AS failed FROM t ORDER BY 1')).toEqual([
    { n: 1, failed: ["it's <big>", 'even'] },
    { n: 2, failed: ["it's <big>"] },
    { n: 6, failed: null },
  ]);
  expect(badRecords(site)).toHaveLength(2);
  expect(badRecords(site)).toContainEqual({
    path: site.path('landing/a.json'),
    record: '{"p":"x","d":1.10,"items_qty":9,"_rescued_data":null}',
    reason: 'It fails the check known',
    checks: ['known'],
  });
  expect(said(site, /The check even failed on 2 rows: see _failed_checks/)).toBe(1);

  fs.rmSync(site.path('.landfall'), { recursive: true });
  expect(await status(site)).toMatchObject({
    totals: { rows: 3, filteredRows: 1, droppedRows: 1 },
    failedChecks: [
      { name: 'even', rows: 2 },
      { name: "it's <big>", rows: 2 },
      { name: 'known', rows: 1 },
      { name: 'never', rows: 0 },
    ],
  });
  expect((await site.cli('status')).stdout).toMatch(/known +failed on 1 row/);
});

test('files whose rows are all left out are loaded and counted, and give the table their columns', async () => {
  const site = new Site(settings({ filter: 'n > 1', expect: { odd: { check: 'n % 2 = 1', onFail: 'drop' } } }));
  expect(await run(site.put({ 'a.json': lines({ n: 1 }, { n: 2 }) }))).toMatchObject({
    files: 1,
    rows: 0,
    tableVersion: 0,
  });
  await run(site.put({ 'b.json': lines({ n: 3 }) }));
  fs.rmSync(site.path('.landfall'), { recursive: true });
  expect(await run(site)).toMatchObject({ files: 0 });
  expect(await status(site)).toMatchObject({
    totals: { rows: 1, filteredRows: 1, droppedRows: 1 },
    failedChecks: [{ name: 'odd', rows: 1 }],
  });

  await site.configure(settings({})).cli('reload', '**');
  expect(await site.rows('SELECT n FROM t ORDER BY 1')).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
});

test('stop commits nothing, and its advice shows the rows', async () => {
  const checked = (onFail) => settings({ expect: { sane: { check: 'n < 10', onFail } } });
  const site = new Site(checked('stop')).put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 50 }) });
  expect(await site.cli('run', '--once')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/b\.json: the check sane \(n < 10\) fails on 1 row/),
  });
  expect(await site.rows()).toEqual([]);
  expect((await site.configure(checked('keep')).cli('preview')).stdout).toContain('sane would fail on 1 row');
});

test('a random filter and check account for every row, also of Parquet that DuckDB reads itself', async () => {
  const site = new Site({
    source: { format: 'parquet', badRecordsPath: 'bad' },
    transform: { filter: 'rand() < 0.7', expect: { lucky: { check: 'rand() < 0.7', onFail: 'drop' } } },
  });
  await duck(`COPY (SELECT range AS n FROM range(5000)) TO '${site.path('landing/a.parquet')}'`);
  const { rows, filteredRows, droppedRows } = await run(site);
  const numbers = [...(await site.rows()), ...badRecords(site).map(({ record }) => JSON.parse(record))].map(
    ({ n }) => n,
  );
  expect([rows + filteredRows + droppedRows, new Set(numbers).size]).toEqual([5000, rows + droppedRows]);
});

test('a part that occurs twice in an expression fails on its own rows only', async () => {
  const site = new Site({ transform: { derive: { twice: 'CAST(n AS INT) + CAST(n AS INT)' } } });
  await run(site.put({ 'a.json': lines({ n: 1 }, { n: 'x' }) }));
  expect(await plainRows(site)).toEqual([{ n: '1', twice: 2 }, { n: 'x' }]);
});

test.each([
  [{ filter: 'n +' }, /transform.filter: /],
  [{ filter: 'n + 1' }, /transform.filter: It gives INT, and not true or false/],
  [{ expect: { a: 'sum(n) > 0' } }, /transform.expect.a: /],
  [{ expect: { a: { check: 'true', onFail: 'warn' } } }, /expected one of keep, drop, stop/],
  [{ expect: { a: { onFail: 'drop' } } }, /transform.expect.a.check: needs a value/],
  [{ expect: { a: { check: 'true', onfial: 'drop' } } }, /onFail/],
])('validate refuses %j', async (transform, message) => {
  expect(await new Site({ source: { schema: 'n INT' }, transform }).cli('validate')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test('the metrics and the page count each check', async () => {
  const site = new Site({
    ...settings({ filter: 'n > 0', expect: { '<small>': 'n < 2', fine: 'true' } }),
    monitor: { port: 0 },
  });
  const daemon = site.put({ 'a.json': lines({ n: 0 }, { n: 1 }, { n: 2 }) }).start('run');
  await eventually(() => daemon.stderr.includes('Committed batch 1'));
  const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(daemon.stderr);
  const metrics = await (await fetch(`${address}/metrics`)).text();
  expect(metrics).toContain('landfall_filtered_rows_total{pipeline="t"} 1');
  expect(metrics).toContain('landfall_failed_checks_total{pipeline="t",check="<small>"} 1');
  expect(metrics).toContain('landfall_failed_checks_total{pipeline="t",check="fine"} 0');
  expect(await (await fetch(`${address}/?pipeline=t`)).text()).toMatch(/Failed checks[^]*<code>&[^;]+;small&/);
});
