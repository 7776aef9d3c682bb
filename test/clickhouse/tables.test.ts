/** ClickHouse reads Delta with the Delta project's own kernel, and shares no code with Landfall. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { OtherEngine, ROW_TRACKING } from '../support/other-engine.js';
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

test('reads nested fields that older files lack', async () => {
  const site = new Site({ source: { inferColumnTypes: true }, transform: { flatten: false } });
  await load(site, { 'a.json': lines({ id: 1, box: { w: 1 }, items: [{ qty: 1 }] }) });
  await load(site, { 'b.json': lines({ id: 2, box: { w: 2, h: 3 }, items: [{ qty: 2, sku: 'x' }] }) });
  expect(await clickhouse(site, 'SELECT box, items FROM t ORDER BY id')).toEqual([
    { box: { w: 1, h: null }, items: [{ qty: 1, sku: null }] },
    { box: { w: 2, h: 3 }, items: [{ qty: 2, sku: 'x' }] },
  ]);
  expect(await clickhouse(site, 'SELECT id FROM t WHERE box.h IS NULL')).toEqual([{ id: 1 }]);
});

test('reads a compacted, partitioned table, also from a checkpoint with tombstones', async () => {
  const site = new Site({ source: { inferColumnTypes: true, maxFilesPerTrigger: 1 }, sink: { partitionBy: ['p'] } });
  const records = Array.from({ length: 12 }, (_, n) => ({ n, p: n % 2 ? null : 'a:b c' }));
  const files = (some) => Object.fromEntries(some.map((record) => [`${record.n}.json`, lines(record)]));
  await load(site, files(records.slice(0, 6)));
  const optimize = await site.cli('optimize');
  expect(optimize.status, optimize.stderr).toBe(0);
  expect(fs.readFileSync(`${site.table}/_delta_log/${'6'.padStart(20, '0')}.json`, 'utf8')).toContain('"remove"');
  expect(await clickhouse(site, 'SELECT n, p FROM t ORDER BY n')).toEqual(records.slice(0, 6));
  await load(site, files(records.slice(6)));
  expect(await clickhouse(site, 'SELECT n, p FROM t WHERE n >= 4 ORDER BY n')).toEqual(records.slice(4));
});

test('reads old and new rows after types widen', async () => {
  const schemaHints = 'n INT, big LONG, box STRUCT<w: INT>, list ARRAY<INT>';
  const source = { inferColumnTypes: true, schemaHints, schemaEvolutionMode: 'addNewColumnsWithTypeWidening' };
  const site = new Site({ source, transform: { flatten: false } });
  const huge = '123456789012345678901234';
  await load(site, { 'a.json': lines({ n: 1, big: 2, box: { w: 3 }, list: [4] }) });
  await load(site, { 'b.json': `{"n":5000000000,"big":${huge},"box":{"w":6000000000},"list":[7000000000]}` });
  expect(await clickhouse(site, 'SELECT n, big, box, list, _rescued_data FROM t ORDER BY n')).toEqual([
    { n: 1, big: 2, box: { w: 3 }, list: [4], _rescued_data: null },
    { n: 5e9, big: huge, box: { w: 6e9 }, list: [7e9], _rescued_data: null },
  ]);
  expect(await clickhouse(site, 'SELECT n FROM t WHERE n > 4000000000')).toEqual([{ n: 5e9 }]);
  expect(await clickhouse(site, 'SELECT n FROM t WHERE n < 4000000000 AND big < 3')).toEqual([{ n: 1 }]);
});

test('finds values at the edge of rounded and cut statistics', async () => {
  const schemaHints = 'at TIMESTAMP, cost DECIMAL(8,2)';
  const site = new Site({ source: { inferColumnTypes: true, schemaHints, maxFilesPerTrigger: 1 } });
  const text = `${'x'.repeat(32)}😀`;
  await load(site, {
    'a.json': `{"id":1,"big":9007199254740993,"text":"${text}","at":"2024-05-01T08:30:00.123456Z","cost":-0.05}`,
    'b.json': lines({ id: 2, big: 0, text: null, at: '2020-01-01T00:00:00Z', cost: 1 }),
  });
  const filters = ['big = 9007199254740993', `text = '${text}'`, `at >= '2024-05-01 08:30:00.123456'`, 'cost < 0'];
  for (const filter of [...filters, 'text IS NOT NULL']) {
    expect(await clickhouse(site, `SELECT id FROM t WHERE ${filter}`), filter).toEqual([{ id: 1 }]);
  }
});

test('loses no row to a zero with a sign, or to a leading U+FEFF', async () => {
  const site = new Site({ source: { schema: 'id INT, x DOUBLE, f FLOAT, s STRING', maxFilesPerTrigger: 1 } });
  const record = (id: number, zero: string, s: string) => `{"id":${id},"x":${zero},"f":${zero},"s":"${s}"}\n`;
  await load(site, {
    'a.json': record(1, '-0.0', '\uFEFFa') + record(2, '0.0', 'zed').repeat(30),
    'b.json': record(3, '-0.0', 'b'),
  });
  expect(await clickhouse(site, 'SELECT DISTINCT id FROM t WHERE 1 / x < 0 AND 1 / f < 0 ORDER BY id')).toEqual([
    { id: 1 },
    { id: 3 },
  ]);
  expect(await clickhouse(site, 'SELECT count() AS n FROM t WHERE x = 0 AND f >= 0')).toEqual([{ n: 32 }]);
  expect(await clickhouse(site, `SELECT count() AS n FROM t WHERE s = 'zed'`)).toEqual([{ n: 30 }]);
});

test('reads a table whose derived partition value was out of range', async () => {
  const transform = { derive: { day: 'DATE(from_unixtime(at))' } };
  const site = new Site({ source: { inferColumnTypes: true }, transform, sink: { partitionBy: ['day'] } });
  await load(site, { 'a.json': lines({ at: 86400 }, { at: 1700000000000 }) });
  expect(await clickhouse(site, 'SELECT day FROM t ORDER BY at')).toEqual([{ day: '1970-01-02' }, { day: null }]);
});

test('a partition column that is retyped, and then a reset to other partitions', async () => {
  const sink = { partitionBy: ['day'] };
  const site = new Site({ sink }).put({ 'a.json': lines({ n: 1, day: '2031-01-02' }, { n: 2, day: 'unknown' }) });
  await site.runOnce();
  await site.configure({ source: { schemaHints: 'day DATE' }, sink }).cli('replay');
  expect(await clickhouse(site, 'SELECT n FROM t WHERE day IS NULL')).toEqual([{ n: '2' }]);
  await site.configure({ source: { inferColumnTypes: true }, sink: { partitionBy: ['n'] } }).cli('reset', '--yes');
  expect(await clickhouse(site, 'SELECT n FROM t')).toEqual([]);
  await site.runOnce();
  expect(await clickhouse(site, 'SELECT day FROM t WHERE n = 2')).toEqual([{ day: 'unknown' }]);
});

test.each(['name', 'id'])('reads a table with the features of Databricks, mapped by %s', async (mapping) => {
  const site = new Site({ source: { inferColumnTypes: true, onChange: 'replace' } });
  const other = await new OtherEngine(site.table).create('n BIGINT, p DATE, o STRUCT<a: BIGINT>', {
    features: ['deletionVectors', 'rowTracking', 'domainMetadata', 'changeDataFeed', 'v2Checkpoint'],
    properties: {
      ...ROW_TRACKING,
      'delta.enableChangeDataFeed': 'true',
      'delta.checkpointInterval': '1',
      'delta.checkpoint.writeStatsAsStruct': 'true',
    },
    partitionBy: ['p'],
    mapping,
  });
  const records = (...numbers) =>
    lines(...numbers.map((n) => ({ n, p: '2031-01-02', o: { a: n, b: { c: n }, list: [{ d: n }] } })));
  const read = async () =>
    (await clickhouse(site, 'SELECT n, o.b.c AS c FROM t WHERE n > 0 ORDER BY n')).map(({ n, c }) => n * 11 - c * 10);
  await load(site, { 'a.json': records(1, 2, 3), 'b.json': records(4) });
  await other.delete('n', [2]);
  await load(site, { 'c.json': records(5) });
  expect(await read()).toEqual([1, 3, 4, 5]);
  await load(site, { 'b.json': records(6, 7) });
  expect((await site.cli('optimize')).status).toBe(0);
  expect(await read()).toEqual([1, 3, 5, 6, 7]);
  // ClickHouse reads a mapped array of structs as empty, in Spark's tables too, so this one is read from the data files.
  const stored = await clickhouse(site, `SELECT * FROM file('${site.table}/**/part*.parquet')`);
  expect(JSON.stringify(stored)).toMatch(/"col-[^"]+":\[\{"col-[^"]+":7\}\]/);
});

test("reads a variant's two parts from the data file, as it has no type for the table's column", async () => {
  const site = new Site({ source: { schemaHints: 'v VARIANT' } });
  await load(site, { 'a.json': lines({ n: 1, v: { a: true } }, { n: 2 }) });
  const sql = `SELECT hex(v.metadata) AS m, hex(v.value) AS b FROM file('${site.table}/*.parquet') ORDER BY n`;
  expect((await clickhouse(site, sql))[0]).toEqual({ m: '0101000161', b: '020100000104' });
});
