/** ClickHouse reads Delta with the Delta project's own kernel, and shares no code with Landfall. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { lines, Site } from '../support/site.js';
import { clickhouse } from './clickhouse.js';

async function load(site: Site, files: Record<string, string>) {
  const run = await site.put(files).cli('run', '--once');
  expect(run.status, run.stderr).toBe(0);
}

test('reads each type with its exact value', async () => {
  const schemaHints = 'cost DECIMAL(8,2), day DATE, at TIMESTAMP, tags MAP<STRING, INT>';
  const site = new Site({ source: { inferColumnTypes: true, schemaHints }, transform: { flatten: false } });
  await load(site, {
    'a.json': `{"id":9007199254740993,"huge":123456789012345678901234567890,"ratio":0.1,"ok":true,"text":"ü\\n",
      "cost":12.34,"day":"2024-02-29","at":"2024-05-01T08:30:00.123456+02:00","tags":{"a":1},"box":{"sizes":[1,2]}}`,
  });
  expect(await clickhouse(site, 'SELECT * FROM t')).toMatchObject([
    {
      id: '9007199254740993',
      huge: '123456789012345678901234567890',
      ratio: 0.1,
      ok: true,
      text: 'ü\n',
      cost: 12.34,
      day: '2024-02-29',
      at: '2024-05-01 06:30:00.123456',
      tags: { a: 1 },
      box: { sizes: [1, 2] },
    },
  ]);
});

test('reads old and new rows after the schema grows, and the rescued value', async () => {
  const site = new Site({ source: { inferColumnTypes: true }, transform: { explode: ['items'] } });
  await load(site, { 'a.json': lines({ id: 1, items: [{ qty: 1 }, { qty: 2 }] }) });
  await load(site, { 'b.json': lines({ id: 2, buyer: { name: 'Bo' }, items: [{ qty: 'two' }] }) });
  const sql = 'SELECT id, items_qty, buyer_name, _rescued_data FROM t ORDER BY id, items_qty';
  expect(await clickhouse(site, sql)).toEqual([
    { id: 1, items_qty: 1, buyer_name: null, _rescued_data: null },
    { id: 1, items_qty: 2, buyer_name: null, _rescued_data: null },
    { id: 2, items_qty: null, buyer_name: 'Bo', _rescued_data: expect.stringContaining('"items":[{"qty":"two"}]') },
  ]);
});

test('reads partition values that need escaping', async () => {
  const site = new Site({ source: { inferColumnTypes: true }, sink: { partitionBy: ['p'] } });
  const records = ['a b', 'x/y', '50%', 'k=v', 'ü', null].map((p, n) => ({ n, p }));
  await load(site, { 'a.json': lines(...records) });
  expect(await clickhouse(site, 'SELECT n, p FROM t ORDER BY n')).toEqual(records);
});

test('reads from a log checkpoint, and loses no row to file statistics', async () => {
  const site = new Site({ source: { inferColumnTypes: true, maxFilesPerTrigger: 1 } });
  await load(site, Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`${n}.json`, lines({ n })])));
  for (let version = 0; version < 10; version++) {
    fs.rmSync(`${site.table}/_delta_log/${String(version).padStart(20, '0')}.json`);
  }
  expect(await clickhouse(site, 'SELECT count() AS rows, sum(n) AS total FROM t')).toEqual([{ rows: 12, total: 66 }]);
  expect(await clickhouse(site, 'SELECT n FROM t WHERE n >= 10 ORDER BY n')).toEqual([{ n: 10 }, { n: 11 }]);
});
