import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withConnection } from '../../../src/engine/duckdb.js';
import { REPO, Site } from '../../support/site.js';

const parquetSite = (transform = {}) =>
  new Site({ source: { format: 'parquet' }, transform: { metadata: [], ...transform } });

async function put(site: Site, name: string, select: string) {
  const file = site.path('landing', name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  await withConnection((db) => db.run(`COPY (${select}) TO '${file}' (FORMAT parquet)`));
  return file;
}

const TYPES = `1 AS id, 18446744073709551615::UBIGINT AS u, 0.1::FLOAT AS f, -0.05::DECIMAL(9,2) AS d, 'a'::BLOB AS b,
  DATE '1900-02-03' AS day, TIMESTAMPTZ '1960-01-02 03:04:05.678901Z' AS tz, TIMESTAMP_NS '2031-01-02 03:04:05.5' AS ns,
  '00000000-0000-4000-8000-000000000001'::UUID AS uuid, {'a b': 1::BIGINT, l: [{x: DATE '2031-01-01'}, NULL]} AS s,
  MAP {1: 'one'} AS m, NULL::SMALLINT AS nothing`;

test('copied files and files read by value give the same rows', async () => {
  const site = parquetSite();
  await put(site, 'k=7/a.parquet', `SELECT ${TYPES}`);
  // A TIME column sends a file through values.
  await put(site, 'k=7/b.parquet', `SELECT ${TYPES}, NULL::TIME AS clock`);
  await site.runOnce();
  const rows = await site.rows();
  expect(rows).toHaveLength(2);
  expect(rows[0]).toEqual(rows[1]);
  expect(rows[0]).toMatchObject({ u: '18446744073709551615', d: -0.05, _rescued_data: null });
  expect(await site.columns()).toMatchObject({
    u: 'DECIMAL(20,0)',
    tz: 'TIMESTAMP',
    ns: 'TIMESTAMP_NTZ',
    nothing: 'SMALLINT',
  });
});

test('nanoseconds and far dates survive an explode', async () => {
  const site = parquetSite({ explode: ['l'] });
  await put(
    site,
    'a.parquet',
    `SELECT [1, 2] AS l, TIMESTAMP_NS '2031-01-02 03:04:05.123456789' AS ns, DATE '12000-01-01' AS far`,
  );
  await site.runOnce();
  const rows = await site.rows();
  expect(rows.map(({ ns }) => ns)).toEqual(Array(2).fill('2031-01-02T03:04:05.123456789'));
  expect(JSON.stringify(rows)).toContain('+12000-01-01');
});

test.each([true, false])('both paths explode alike with outer: %s', async (outer) => {
  const site = parquetSite({
    explode: [
      { path: 'l', outer, index: 'i' },
      { path: 'l.t', outer },
    ],
  });
  const rows = `FROM (VALUES (1, [{x: 1, t: ['a', 'b']}, {x: 2, t: []}, NULL]), (2, []), (3, NULL)) AS v(id, l)`;
  await put(site, 'k=a/a.parquet', rows);
  await put(site, 'k=b/b.parquet', `SELECT *, NULL::TIME AS clock ${rows}`);
  await site.runOnce();
  const of = (k) => site.rows(`SELECT * EXCLUDE (k) FROM t WHERE k = '${k}' ORDER BY ALL`);
  expect(await of('a')).toHaveLength(outer ? 6 : 2);
  expect(await of('a')).toEqual(await of('b'));
});

test('types that DuckDB would round or rename keep their values', async () => {
  const site = parquetSite();
  const file = await put(
    site,
    'a.parquet',
    `SELECT '-123456789012345678901234567890123456.78'::DECIMAL(38,2) AS wide,
    TIMESTAMP_NS '2031-01-02 03:04:05.123456789' AS fine, TIMESTAMP_NS '2031-01-02 03:04:05' AS coarse,
    1 AS twin, 2 AS TWIX, TIME '01:02:03.5' AS clock, INTERVAL 3 DAY AS span, '{"a": 1}'::JSON AS doc`,
  );
  // DuckDB cannot write these: a precision of 40, nanoseconds in UTC, and names that differ only in case.
  const edited = fs
    .readFileSync(file, 'latin1')
    .replaceAll('\x15\x04\x15\x4c', '\x15\x04\x15\x50')
    .replaceAll('\x8c\x12\x1c\x3c', '\x8c\x11\x1c\x3c')
    .replaceAll('TWIX', 'TWIN');
  fs.writeFileSync(file, edited, 'latin1');
  await site.runOnce();
  const [row] = await site.rows();
  expect(row).toMatchObject({
    wide: '-123456789012345678901234567890123456.78',
    fine: '2031-01-02T03:04:05.123456789Z',
    twin: 1,
    clock: '01:02:03.5',
    span: '3 days',
    doc: '{"a": 1}',
  });
  expect(JSON.stringify(row)).toMatch(/TWIN\\":2|"TWIN_2":2/);
  expect(await site.columns()).toMatchObject({ wide: 'STRING', coarse: 'TIMESTAMP' });
});

test('damaged and foreign files are quarantined alone', async () => {
  const site = parquetSite().put({ 'c.parquet': '{"id":1}', 'd.parquet': 'PAR1 cut off' });
  await put(site, 'a.parquet', `SELECT 'good' AS text`);
  const file = await put(site, 'b.parquet', `SELECT md5(range::VARCHAR) AS text FROM range(5000)`);
  fs.writeFileSync(file, fs.readFileSync(file).fill(0xff, 4, 200));
  await site.runOnce();
  expect(await site.rows('SELECT text FROM t')).toEqual([{ text: 'good' }]);
  expect(site.messages.join()).toMatch(/looks like JSON/);
  expect(site.messages.join()).toMatch(/b\.parquet.*damaged/);
});

test('later files add columns, and what does not fit is rescued', async () => {
  const site = parquetSite();
  await put(site, 'a.parquet', `SELECT 1::BIGINT AS id, [{a: 1}] AS l`);
  await site.runOnce();
  await put(site, 'b.parquet', `SELECT 2::TINYINT AS id, [{b: 'x', a: 2}] AS l`);
  await put(site, 'c.parquet', `SELECT 'three' AS id, true AS extra`);
  await site.runOnce();
  const rows = await site.rows('SELECT * FROM t ORDER BY id');
  expect(rows).toMatchObject([
    { id: 1, l: [{ a: 1, b: null }] },
    { id: 2, l: [{ a: 2, b: 'x' }] },
    { id: null, extra: true },
  ]);
  expect(rows[2]._rescued_data).toContain('three');
});

test('a file replaced between its scan and its copy lands once, as replaced', async () => {
  const site = parquetSite();
  await put(site, 'a.parquet', 'SELECT 1 AS id');
  const file = await put(site, 'b.parquet', 'SELECT 2 AS id');
  const replacement = await put(site, '../new.parquet', 'SELECT 3 AS id, 4 AS more');
  const { LocalStore } = await import(/* @vite-ignore */ path.join(REPO, 'dist/storage/local-store.js'));
  const { stat } = LocalStore.prototype;
  const spy = vi.spyOn(LocalStore.prototype, 'stat').mockImplementation(async function (name) {
    const info = await stat.call(this, name);
    if (name === 'b.parquet' && fs.existsSync(replacement)) fs.renameSync(replacement, file);
    return info;
  });
  onTestFinished(() => spy.mockRestore());
  await site.runOnce();
  await site.runOnce();
  expect(await site.rows('SELECT id, more FROM t ORDER BY id')).toEqual([
    { id: 1, more: null },
    { id: 3, more: 4 },
  ]);
});
