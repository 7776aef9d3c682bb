import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { withConnection } from '../../src/engine/duckdb.js';
import { Site } from '../support/site.js';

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
