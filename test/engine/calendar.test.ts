import fc from 'fast-check';
import { expect, it } from 'vitest';
import { withConnection } from '../../src/engine/duckdb.js';
import { fileList } from '../../src/engine/sql.js';
import { shiftsOf, sparkRebase } from '../../src/values/spark-calendar.js';
import { write } from '../delta/tables.js';
import { OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

const GREGORIAN = [['org.apache.spark.version', '3.1.0']];
const OLD_DAY = `SELECT DATE '1000-01-01' d, 1 p`;

async function footer(file) {
  const sql = `SELECT decode(key), decode(value) FROM parquet_kv_metadata(${fileList([file])})`;
  return (await withConnection((connection) => connection.runAndReadAll(sql))).getRowsJS();
}

it.each([[[]], [['p']]])('tells Spark that dates are Gregorian, partitioned by %j', async (partitionBy) => {
  const [file] = await write('d DATE, p INT', OLD_DAY, { partitionBy });
  expect(await footer(file.localFile)).toEqual(GREGORIAN);
});

const LEGACY = `'org.apache.spark.version': '3.5.1', 'org.apache.spark.legacyDateTime': ''`;

/** As Spark's legacy calendar stores the first day of the year 1, and noon of it. */
async function withOldDays(keys, time = 'NULL') {
  const site = new Site({ source: { schemaHints: 'd DATE' }, transform: { metadata: [] } });
  const other = await new OtherEngine(site.table).create('d DATE, s STRUCT<days: ARRAY<DATE>>, at TIMESTAMP');
  const day = `DATE '0001-01-01' - 2`;
  const select = `SELECT ${day} d, {days: [${day}, DATE '2024-01-31']} s, (${day} + ${time}::TIME)::TIMESTAMPTZ "at"`;
  await other.insert(select, {}, `, KV_METADATA {${keys}}`);
  await site.put({ 'a.json': lines({ d: '0001-01-01' }) }).runOnce();
  return site;
}

it.each([
  [`'org.apache.spark.version': '2.4.8'`, '0001-01-01'],
  [LEGACY, '0001-01-01'],
  [`'org.apache.spark.version': '3.0.1'`, '0000-12-30'],
  [`'writer': 'other'`, '0000-12-30'],
])('a file with %s has the same dates before and after a compaction', async (keys, day) => {
  const site = await withOldDays(keys);
  const sql = 'SELECT d, s.days FROM t ORDER BY s';
  const expected = [
    { d: day, days: [day, '2024-01-31'] },
    { d: '0001-01-01', days: null },
  ];
  expect(await site.rows(sql)).toEqual(expected);
  expect((await site.cli('optimize')).stdout).toMatch(/Compacted 2 files/);
  expect(await site.rows(sql)).toEqual(expected);
  const [merged] = (await new OtherEngine(site.table).snapshot()).files.keys();
  expect(await footer(site.path('bronze', merged))).toEqual(GREGORIAN);
});

it("rebases a timestamp in its writer's zone, and rewrites none whose zone is unknown", async () => {
  const sql = 'SELECT "at" FROM t WHERE s IS NOT NULL';
  const zoned = await withOldDays(`${LEGACY}, 'org.apache.spark.timeZone': 'America/Los_Angeles'`, `'20:00'`);
  await zoned.cli('optimize');
  expect(await zoned.rows(sql)).toEqual([{ at: '0001-01-01T19:52:58Z' }]);

  const unknown = await withOldDays(LEGACY, `'12:00'`);
  expect(await unknown.cli('optimize')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/names no time zone/),
  });
  expect(await unknown.rows(sql)).toEqual([{ at: '0001-01-01T12:00:00Z' }]);
});

it.each(['UTC', 'Europe/Amsterdam', 'Asia/Manila'])('the table of shifts in %s agrees with the rebase', (zone) => {
  const rebase = sparkRebase('dateTime', {
    metadata: (key) => (key.endsWith('timeZone') ? zone : ''),
    timeZone: zone,
    notice() {},
  });
  const shifts = shiftsOf('micros', zone);
  const edges = shifts.slice(0, -1).flatMap(({ from }) => [from - 1n, from]);
  for (const at of [...edges, ...fc.sample(fc.bigInt(-62_200_000_000_000_000n, 0n), { seed: 1, numRuns: 500 })])
    expect(at + shifts.find(({ from }) => at >= from).by).toBe(rebase.micros(at));
});
