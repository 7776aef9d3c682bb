/** Each expected value is what Spark 4.1 gives. */
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { withPrivateDatabase } from '../../src/engine/duckdb.js';
import { said } from '../pipeline/harness.js';
import { Site } from '../support/site.js';
import { runSql } from '../support/sql.js';

const CASES = {
  patterns: [
    ["to_timestamp('10:15:30', 'HH:mm:ss')", '1970-01-01T10:15:30Z'],
    ["to_timestamp('2024-01-31 10:15 PST', 'yyyy-MM-dd HH:mm z')", '2024-01-31T18:15:00Z'],
    ["to_timestamp('2024-03-10 02:30 America/Los_Angeles', 'yyyy-MM-dd HH:mm VV')", '2024-03-10T10:30:00Z'],
    ["to_timestamp('2024-01-31 03:00 PM', 'yyyy-MM-dd HH:mm a')", null],
    ["to_date('31 January 2024', 'dd MMM yyyy')", null],
    ["to_date('1/2/24', 'd/M/y')", '0024-02-01'],
    ["date_format('0987-03-09 00:05:06', 'y G QQQQ DD F kk K O')", '987 AD 1st quarter 68 2 24 0 GMT'],
  ],
  making: [
    ["make_timestamp(2024, 3, 31, 2, 30, 1, 'CET')", '2024-03-31T01:30:01Z'],
    ["make_timestamp(DATE'2024-01-31')", '2024-01-31T00:00:00Z'],
    ['make_timestamp(2024, 13, 1, 0, 0, NULL)', null],
    ["convert_timezone('America/Los_Angeles', TIMESTAMP_NTZ'2024-01-31 10:00')", '2024-01-31T02:00:00'],
    ["timestamp_seconds(double('nan'))", null],
    ['to_date(2024)', '2024-01-01'],
  ],
  intervals: [
    ["TIMESTAMP'2024-01-31' + make_interval(0, 1, 1, 1, 1, 1, 1.5)", '2024-03-08T01:01:01.5Z'],
    ["DATE'2024-01-31' + make_interval(0, 1)", '2024-02-29'],
    ["DATE'2024-01-31' + make_dt_interval(1)", '2024-02-01T00:00:00Z'],
    ["DATE'2024-01-31' - make_ym_interval(1, 2)", '2022-11-30'],
    ['try_make_interval(2147483647) IS NULL', true],
    ['extract(HOUR FROM INTERVAL 50 HOURS)', 2],
    ["extract(DAY FROM DATE'2024-01-31' - DATE'2020-01-01')", 1491],
    ['extract(DAY FROM make_dt_interval(1, 50))', 3],
  ],
  arithmetic: [
    ["unix_timestamp(TIMESTAMP'1969-12-31 23:59:59.5')", 0],
    ["timestampdiff(MONTH, DATE'2024-03-31', TIMESTAMP'2024-02-29 23:00')", 0],
    ["timestampadd(SECOND, 3000000000, TIMESTAMP'2024-01-31 10:00')", '2119-02-24T15:20:00Z'],
    ["next_day(DATE'2024-01-31', 'month')", null],
    ["months_between(DATE'2024-01-31', DATE'2024-01-31', NULL)", null],
  ],
};

test.each(Object.entries(CASES))('%s', async (_, cases) => {
  const { rows } = await runSql(`SELECT ${cases.map(([sql]) => sql).join(', ')}`);
  expect(cases.map(([sql], at) => [sql, rows[0][at]])).toEqual(cases);
});

test('a query can step past the last day', async () => {
  expect((await runSql("SELECT date_add(DATE'9999-12-31', 1) > DATE'9999-12-31'")).rows).toEqual([[true]]);
});

test('a derived time out of range costs that value alone, also in a column with a dictionary', async () => {
  const derive = { micros: 'timestamp_micros(n)', text: 'from_unixtime(n)', day: "date_add(DATE'2024-01-01', n)" };
  const site = new Site({ source: { format: 'parquet' }, transform: { derive } });
  const file = site.path('landing/a.parquet');
  fs.mkdirSync(path.dirname(file), { recursive: true });
  await withPrivateDatabase((connection) =>
    connection.run(`COPY (SELECT [1, -9223372036854775808][range % 2 + 1]::BIGINT AS n FROM range(400)) TO '${file}'`),
  );
  expect(await site.runOnce()).toMatchObject({ rows: 400 });
  expect(await site.rows('SELECT count(micros) AS a, count(text) AS b, count(day) AS c FROM t')).toEqual([
    { a: 200, b: 200, c: 200 },
  ]);
  expect(said(site, /derive\.micros gave a time outside .* on 200 rows/)).toBe(1);
});
