/** Each expected value follows from Spark's documented rule, in UTC. */
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { functionsPage } from '../../scripts/functions-page.js';
import { withPrivateDatabase } from '../../src/engine/duckdb.js';
import { FUNCTIONS } from '../../src/sql/catalog/catalog.js';
import { SPARK_NAMES } from '../../src/sql/catalog/spark-names.js';
import { REPO } from '../support/site.js';
import { runSql } from '../support/sql.js';

const { raw } = String;

const CASES = {
  'text to numbers': [
    [
      "array(try_cast('1_2' AS INT), try_cast('0x1F' AS INT), try_cast('1e3' AS INT), int(' +12.7 '))",
      [null, null, null, 12],
    ],
    ["array(try_cast('1_2' AS DOUBLE), double(' 1.5d '), double('.5'), double('inf'))", [null, 1.5, 0.5, 'Infinity']],
    [
      "array(try_cast('1_0' AS DECIMAL(4,2)), CAST('1.005' AS DECIMAL(4,2)), CAST(1.005D AS DECIMAL(4,2)))",
      [null, 1.01, 1.01],
    ],
    ["array(boolean('Y'), boolean('no'), try_cast('on' AS BOOLEAN))", [true, false, null]],
    [
      "array('9007199254740993' = 9007199254740992, '10' > 9, '7' IN (7.0, 8), '1.5' BETWEEN 1 AND 2)",
      [false, true, true, true],
    ],
  ],
  'text to times': [
    [
      "array(to_date('31/01/24'), to_date('24-01-31'), to_date('infinity'), to_date('2031-02-30'))",
      [null, null, null, null],
    ],
    [
      "array(to_date('2031-1-5'), to_date('2031'), date('2031-01-31T23:30:00-05:00'))",
      ['2031-01-05', '2031-01-01', '2031-01-31'],
    ],
    ["to_timestamp('2031-01-31 10:00:00.123456789')", '2031-01-31T10:00:00.123456Z'],
    ["to_timestamp('2031-01-31 24:00:00')", null],
    ["timestamp('2031-03-09 02:30:00 America/New_York')", '2031-03-09T07:30:00Z'],
    ["TIMESTAMP '2031-01-31 10:00:00+02:00'", '2031-01-31T08:00:00Z'],
    ["CAST('2031-01-31 10:00:00+02:00' AS TIMESTAMP_NTZ)", '2031-01-31T10:00:00'],
    ["to_timestamp('31.01.2031 10:00:00.1234567', 'dd.MM.yyyy HH:mm:ss.SSSSSSS')", '2031-01-31T10:00:00.123456Z'],
  ],
  'what differs by its form': [
    [
      "array(try_cast('1.5' AS INT), unix_timestamp('2031-01-02'), unix_timestamp('1970-01-02 00:00:00'))",
      [null, null, 86400],
    ],
    ["to_timestamp_ntz('2031-01-02 10:00+02', 'yyyy-MM-dd HH:mmX')", '2031-01-02T10:00:00'],
    ["date_format('2031-01-02', 'yyyy[-MM]')", '2031-01'],
    ['array(sequence(3, 1), sequence(1, 1, 0))', [[3, 2, 1], [1]]],
  ],
  'values to text': [
    [
      'array(string(1e7), string(0.0001F), string(100D), string(CAST(0.5 AS DECIMAL(1,1))))',
      ['1.0E7', '1.0E-4', '100.0', '0.5'],
    ],
    [
      "concat(TIMESTAMP '2031-01-31 10:00:00.50', '|', x'5A6FC3AB22', '|', 2.5e10)",
      '2031-01-31 10:00:00.5|Zoë"|2.5E10',
    ],
    ["string(struct(array(1, NULL), map('k', 'v')))", '{[1, null], {k -> v}}'],
    [
      "to_json(struct(TIMESTAMP '2031-01-31 10:00:00' AS t, x'ff' AS b, 1.10 AS p, NULL AS z, map('k', NULL) AS m))",
      '{"t":"2031-01-31T10:00:00.000Z","b":"/w==","p":1.10,"m":{"k":null}}',
    ],
  ],
  operators: [
    ['array(6 ^ 3, -7 div 2, 7.9 div 2, 1 << 33, -1 >>> 28, pmod(-7, 3), 5Y * 100)', [5, -3, 3, 2, 15, 2, 500]],
    ['array(1 / 0, 1 % 0, 1 div 0, 1.5 / 0, 1D % 0)', [null, null, null, null, null]],
    [
      'array(string(2.0 / 3), string(10.00 / 4), string(99999999999999.99 * 99999999999999.99))',
      ['0.666667', '2.500000', '9999999999999998000000000000.0001'],
    ],
    [
      raw`array('a_b' LIKE 'a\_b', 'axb' LIKE 'a\_b', 'a' || 'b' RLIKE '^ab$', 'a' LIKE ANY ('x', 'a%'), 'a' NOT LIKE ALL ('x', 'a'))`,
      [true, false, true, true, false],
    ],
    [raw`'\101' 'b'`, 'Ab'],
    ["array(DATE '2031-01-31' + INTERVAL 1 MONTH, DATE '2031-01-31' - INTERVAL '1' DAY)", ['2031-02-28', '2031-01-30']],
    ["DATE '2031-01-31' + INTERVAL '1 2:03' DAY TO MINUTE", '2031-02-01T02:03:00Z'],
  ],
  numbers: [
    ['array(round(1.005D, 2), round(2.5D), bround(2.5D), round(1250, -2), floor(-1.25, 1))', [1.01, 3, 2, 1300, -1.3]],
    ['array(sqrt(-1), ln(0), log(2, 8), try_add(2147483647, 1))', ['NaN', null, 3, null]],
  ],
  text: [
    [
      "array(substring('abc', 0, 2), substring('abc', -5, 3), substring('abc', 2, -1), left('abc', -1), lpad(7, 3, '0'))",
      ['ab', 'a', '', '', '007'],
    ],
    [
      raw`array(upper('ß'), initcap('aB-c dE'), trim('\u00a0a '), trim('x', 'xax'), substring_index('a.b.c', '.', -2))`,
      ['SS', 'Ab-c De', '\u00a0a', 'a', 'b.c'],
    ],
    [
      "array(concat_ws(',', array('a', NULL), NULL, array(), 1), array_join(array(), ','), format_string('%05d %.2f %,d', 42, 1.005, 1234))",
      ['a,1', '', '00042 1.01 1,234'],
    ],
    ["array(locate('a', 'aba', 2), locate('a', 'aba', 0), levenshtein('é', 'e'), length(x'C3A9'))", [3, 0, 1, 2]],
    [
      raw`array(regexp_replace('a.b', '(a)\\.', '$1\\$'), regexp_replace('abc', 'b*', '-'), regexp_replace('ab', '(?<=a)b', 'x'))`,
      ['a$b', '-a--c-', 'ax'],
    ],
    [
      "array(split('a,b,,c', ',', 2), split('ab', ''), regexp_extract_all('a=1,b=2', '(.)=.'))",
      [
        ['a', 'b,,c'],
        ['a', 'b'],
        ['a', 'b'],
      ],
    ],
    ["str_to_map('a=1;b', ';', '=')", { a: '1', b: null }],
  ],
  hashes: [
    [
      "array(hash(42), hash(42L), hash('abc'), hash(NULL), hash(-0.0D) - hash(0D), hash(1, 'a') - hash(struct(1, 'a')))",
      [29417773, 1316951768, 1322437556, 42, 0, 0],
    ],
    ['xxhash64(42)', '-387659249110444264'],
    [
      "array(left(sha2('abc', 256), 8), left(sha2('abc', 384), 8), sha2('abc', 1), string(unbase64('b2s=')))",
      ['ba7816bf', 'cb00753f', null, 'ok'],
    ],
  ],
  times: [
    [
      "array(timestampdiff(MONTH, '2031-01-31', '2031-02-28'), months_between('2031-02-28', '2031-01-31'), extract(DOW FROM DATE '2031-01-05'))",
      [0, 1, 1],
    ],
    [
      "array(add_months('2031-01-31', 1), trunc('2031-05-05', 'quarter'), trunc('2031-05-05', 'bad'), next_day('2031-01-01', 'Wed'))",
      ['2031-02-28', '2031-04-01', null, '2031-01-08'],
    ],
    [
      "array(to_utc_timestamp('2031-11-02 01:30:00', 'America/New_York'), from_utc_timestamp('2031-01-01', '+05:30'))",
      ['2031-11-02T05:30:00Z', '2031-01-01T05:30:00Z'],
    ],
    ["unix_millis(TIMESTAMP '1969-12-31 23:59:59.9995')", -1],
  ],
  collections: [
    [
      'array(exists(array(1, NULL), x -> x > 1), forall(array(1, NULL), x -> x > 0), array_contains(array(1, NULL), 2), exists(array(2, NULL), x -> x > 1))',
      [null, null, null, true],
    ],
    [
      'array(array_union(array(1, NULL), array(NULL, 2)), array_except(array(1, NULL, 1), array(2)), array_sort(array(2, NULL, 1)))',
      [
        [1, null, 2],
        [1, null],
        [1, 2, null],
      ],
    ],
    [
      'array(slice(array(1, 2, 3), -2, 5), slice(array(1), -5, 2), array_sort(array(1, 3, 2), (l, r) -> r - l), array(struct(1 AS k)).k)',
      [[2, 3], [], [3, 2, 1], [1]],
    ],
    [
      'from_json(\'{"p":"19.995","t":"2031-01-01T10:00:00+02:00","b":"/w==","i":"1"}\', \'p DECIMAL(6,2), t TIMESTAMP, b BINARY, i INT\')',
      { p: 20, t: '2031-01-01T08:00:00Z', b: '/w==', i: null },
    ],
  ],
  'what only DuckDB has': [
    [
      "array(list_sum(list_transform([1, 2], x -> x + 1)), 7 // 2, date_diff('year', DATE '2030-12-31', DATE '2031-01-01'))",
      [5, 3, 1],
    ],
  ],
};

test.each(Object.entries(CASES))('%s', async (_, cases) => {
  const { rows } = await runSql(`SELECT ${cases.map(([sql]) => sql).join(', ')}`);
  expect(cases.map(([sql], at) => [sql, rows[0][at]])).toEqual(cases);
});

const ROWS = `CREATE VIEW t AS SELECT * FROM VALUES (1, '7', 1.00, named_struct('a', 1, 'b', 'x'), '2031-01-31 10:00:00 Asia/Tokyo'),
  (2, '12', 2.01, NULL, '2031-01-31 10:00:00'), (2, NULL, NULL, NULL, NULL) AS v(n, s, p, o, ts)`;

test.each([
  ['SELECT hour(ts) FROM t ORDER BY n, s DESC', [[1], [10], [null]]],
  ['SELECT count(DISTINCT n, s), string(avg(p)), max_by(o, n), count_if(n > 5) FROM t', [[2, '1.505000', null, 0]]],
  ['SELECT o.*, coalesce(s, 0) FROM t WHERE s < 10', [[1, 'x', '7']]],
  [
    'SELECT substring(t.s, 0, 1) k, sum(n * p) FROM t WHERE s IS NOT NULL GROUP BY substring(s, 0, 1) ORDER BY sum(n) + 1',
    [
      ['7', 1],
      ['1', 4.02],
    ],
  ],
  [
    'SELECT first(s, true) OVER (ORDER BY n DESC, s ROWS BETWEEN UNBOUNDED PRECEDING AND 1 FOLLOWING) FROM t LIMIT 1',
    [['12']],
  ],
  ['SELECT * FROM (SELECT n, p FROM t) PIVOT (sum(p) FOR n IN (1, 2))', [[1, 2.01]]],
  ["SELECT a, b FROM t LATERAL VIEW json_tuple(to_json(o), 'a', 'b') j AS a, b WHERE n = 1", [['1', 'x']]],
  [
    "SELECT TOP 1 7/2, LEN('ab '), LOG(8, 2), 'a1' LIKE 'a[0-9]', DATEDIFF(year, '2030-12-31', '2031-01-01'), DATEDIFF(wk, '2031-01-04', '2031-01-05'), 'a' + 'b', avg(n) FROM t",
    [[3, 2, 3, true, 1, 1, 'ab', 1]],
  ],
  ["SET day = '2031-01-02'; SET app.n = 2; SELECT ${day}, 'n${app.n}' -- ${unset}", [['2031-01-02', 'n2']]],
  [
    'SELECT TOP 1 FLOOR(CAST(7.5 AS float))/2, CEILING(7)/2, SIGN(2)/2, POWER(10, 2)/3, POWER(2, 0.5), ISNULL(CAST(NULL AS int), 1.7), ISNULL(NULL, 2)',
    [[3.5, 3, 0, 33, 1, 1, 2]],
  ],
  [
    "SELECT TOP 1 CONCAT('f', CAST(1 AS bit), ' ', CAST(21 AS float), ' ', CAST(1234567 AS float)), CAST('abcdef' AS varchar(3)), TRY_CONVERT(int, 'x')",
    [['f1 21 1.23457e+006', 'abc', null]],
  ],
  [
    "SELECT TOP 1 CONVERT(varchar(30), CAST('2031-01-01 10:00:00.678' AS datetime2(0)), 120), CONVERT(char(7), CONVERT(date, '2031-02-03'), 23), EOMONTH('2031-01-31', 1), DATETRUNC(week, CONVERT(date, '2031-01-08'))",
    [['2031-01-01 10:00:01', '2031-02', '2031-02-28', '2031-01-05']],
  ],
  [
    "SELECT * FROM (VALUES (1, 'a'), (1, 'a'), (2, NULL)) v(k, s) PIVOT (count(*) AS n, count(s) AS c, count(DISTINCT s) AS d FOR k IN (1, 2, 3))",
    [[2, 2, 1, 1, 0, 0, null, null, null]],
  ],
  ['SELECT * FROM (SELECT n FROM t) PIVOT (count(*) FOR n IN (1, 9))', [[1, null]]],
  ['SHOW TABLES', [['', 't', true]]],
  ["SELECT * FROM query('SELECT 1')", [[1]]],
])('%s', async (sql, rows) => {
  expect((await runSql(`${ROWS}; ${sql}`)).rows).toEqual(rows);
});

test.each([
  ["SELECT CAST('0x1F' AS INT)", /0x1F/],
  ['SELECT size(1)', /takes array or map/],
  ["SELECT soundex('a')", /function of Databricks that Landfall does not have/],
  ["SELECT substring('a')", /Write it as substring\(text, position/],
  ["SELECT from_utc_timestamp('2031-01-01', 'Mars/Base')", /no time zone/],
  [`SELECT * FROM OPENJSON('{"a":1.7}') WITH (a int)`, /1\.7/],
  ['SELECT ${nope}', /nope has no value/],
  ['SET spark.sql.session.timeZone = CET', /has no effect here/],
  ['DELETE FROM t', /only reads/],
  ["SELECT * FROM enable_logging(storage = 'memory')", /only reads/],
  ['SELECT * FROM query(\'FROM system.main."enable_profiling"()\')', /only reads/],
  ["SELECT * FROM query('FROM enable_' || 'profiling()')", /only reads/],
])('%s is refused', async (sql, message) => {
  await expect(runSql(sql)).rejects.toThrow(message);
});

test('the table rules on every name that DuckDB shares with Spark', async () => {
  const sql =
    "SELECT DISTINCT lower(function_name) FROM duckdb_functions() WHERE function_type IN ('scalar', 'macro', 'aggregate')";
  const names = await withPrivateDatabase(async (connection) => (await connection.runAndReadAll(sql)).getRows().flat());
  expect(names.filter((name) => SPARK_NAMES.has(name)).length).toBeGreaterThan(150);
  expect(names.filter((name) => SPARK_NAMES.has(name) && !FUNCTIONS.has(name))).toEqual([]);
});

test('docs/functions.md is what `npm run docs` writes', () => {
  expect(fs.readFileSync(path.join(REPO, 'docs/functions.md'), 'utf8')).toBe(functionsPage());
});
