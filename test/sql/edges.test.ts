/** Each expected value is the one that Spark 4.1 gave. test/spark compares many more. */
import { expect, test } from 'vitest';
import { said } from '../pipeline/harness.js';
import { lines, Site } from '../support/site.js';
import { runSql } from '../support/sql.js';

test.each([
  ['CAST(v AS DECIMAL(18,2))', '0.00005D', '0.00'],
  ['CAST(v AS DECIMAL(18,2))', "'7E-9'", '0.00'],
  ['CAST(v + 0.2D - 0.3D AS DECIMAL(18,2))', '0.1D', '0.00'],
  ["v = 'n/a' OR CAST(v AS INT) > 5", "'n/a'", 'true'],
  ["v <> 'n/a' AND NOT int(v) BETWEEN 1 AND 5", "'n/a'", 'false'],
  ['sum(v) / sum(CAST(3000000 AS DECIMAL(10,2)))', 'CAST(1 AS DECIMAL(10,2))', '0.000000333333333333'],
  ["array_max(array(struct(1 AS k, 'x' AS s), struct(v AS k, 'y' AS s))).s", 'int(NULL)', 'x'],
  ['array(v) < array(1)', 'int(NULL)', 'true'],
  ['sequence(v, add_months(v, 2), INTERVAL 1 MONTH)', "DATE'2024-03-31'", '[2024-03-31, 2024-04-30, 2024-05-31]'],
  ['sequence(v, 1)', '3', '[3, 2, 1]'],
  ['round(v, 2)', '1.005F', '1.0'],
  ['round(v, 2)', '-0.001D', '0.0'],
  ['coalesce(v, 0) + v', '100Y', '200'],
  ['typeof(coalesce(v, 1.5))', '1F', 'double'],
  ['typeof(row_number() OVER (ORDER BY v))', '1', 'int'],
  ['v + 2 * INTERVAL 1 DAY', "DATE'2024-01-01'", '2024-01-03 00:00:00'],
  ["CAST(v - TIMESTAMP'2024-01-01' AS BIGINT)", "TIMESTAMP'2024-01-01 01:00:00'", '3600'],
  ["v - TIMESTAMP'2024-01-01'", "TIMESTAMP'2024-01-02 01:00:00.5'", "INTERVAL '1 01:00:00.5' DAY TO SECOND"],
  ["v - DATE'2024-01-01' > INTERVAL 1 DAY", "DATE'2024-01-03'", 'true'],
  ['array_insert(array(1, 2), v, 9)', '-5', '[9, null, null, 1, 2]'],
  ['width_bucket(v, 0, 10, 5)', '5.3', '3'],
  ['log1p(v)', '1e-20', '1.0E-20'],
  ["regexp_replace(v, '(?<n>b)', '${n}${n}')", "'ab'", 'abb'],
])('%s of %s', async (sql, value, answer) => {
  expect((await runSql(`SELECT CAST((${sql}) AS STRING) FROM (SELECT ${value} AS v)`)).rows).toEqual([[answer]]);
});

const VIEW = 'CREATE VIEW t AS SELECT * FROM VALUES (1, 5), (2, NULL), (3, 7) AS v(id, n);';

test.each([
  ['SELECT id FROM t ORDER BY struct(n)', [[2], [1], [3]]],
  ['SELECT max(struct(n, id)).id FROM t', [[3]]],
  ['SELECT -id AS id FROM t ORDER BY id + 0', [[-3], [-2], [-1]]],
  ['SELECT sum(id) AS id FROM t GROUP BY n ORDER BY -sum(id) LIMIT 1', [[3]]],
  ['SELECT a.* FROM t a JOIN t b ON a.id = b.id ORDER BY id LIMIT 1', [[1, 5]]],
  ['SELECT * FROM t JOIN (SELECT 0 AS other, 5 AS n) USING (n)', [[5, 1, 0]]],
  ['SELECT * FROM t NATURAL JOIN (SELECT 0 AS other, 5 AS n)', [[5, 1, 0]]],
  ["SELECT 1e10 AS v UNION ALL SELECT 'x' ORDER BY v", [['1.0E10'], ['x']]],
  ['SELECT try_divide(sum(n), sum(id)), try_add(max(n), 2147483647) FROM t', [[2, null]]],
  ['SELECT try_add(id, 1) FROM t GROUP BY id ORDER BY 1 LIMIT 1', [[2]]],
  ['SELECT `5_count(id)` FROM t PIVOT (count(id), sum(id) FOR n IN (5))', [[1]]],
  ['SELECT count(*) FROM t WHERE id > 9 GROUP BY ROLLUP(n)', []],
  ['SELECT col1 FROM (VALUES (1, 2))', [[1]]],
  ["SELECT id FROM t WHERE struct(id, n) IN (struct(1, 5)) AND struct(id, n) = named_struct('n', 1, 'id', 5)", [[1]]],
  [
    "SELECT named_struct('a', 1, 'b', 2) UNION SELECT named_struct('b', NULL, 'a', 3) ORDER BY 1",
    [[{ a: null, b: 3 }], [{ a: 1, b: 2 }]],
  ],
  ["SELECT sum(int(col1)) FILTER (WHERE col1 <> 'x') FROM VALUES ('x'), ('2')", [[2]]],
  ['SELECT * FROM t PIVOT (avg(decimal(id)) FOR n IN (5))', [[1]]],
  [
    'SELECT make_ym_interval(-1, 1), make_dt_interval(1, 26), make_interval(0, 13, 1)',
    [['-0-11', '2 02:00:00.000000000', '1 years 1 months 7 days']],
  ],
  ['SELECT id FROM t WHERE (n, id) >= (5, 2)', [[3]]],
  ['SELECT struct(n).n IS NULL FROM (SELECT * FROM (SELECT struct(n) AS s, n FROM t) ORDER BY 1 LIMIT 1)', [[true]]],
  ['SELECT array(n), id FROM t ORDER BY ALL DESC LIMIT 1', [[[7], 3]]],
  ['SELECT s.id AS s FROM (SELECT struct(id, n) AS s FROM t) ORDER BY s.n', [[2], [1], [3]]],
  [
    'SELECT typeof(1.25 / 3L), string(sum(id * INTERVAL 1 DAY)) FROM t',
    [['decimal(7,6)', "INTERVAL '6 00:00:00' DAY TO SECOND"]],
  ],
  ['SELECT count(*) FROM t GROUP BY id, n GROUPING SETS (())', [[3]]],
  ['SELECT n FROM t WHERE id > 0 AND n = 5 OFFSET 1', []],
  ['SELECT 1 UNION ALL SELECT 1 OFFSET 1', [[1]]],
  ['SELECT id FROM t ORDER BY array(n) OFFSET 2', [[3]]],
  ['SELECT grouping_id(), count(*) FROM t GROUP BY id, n WITH ROLLUP ORDER BY 1 DESC LIMIT 1', [[3, 3]]],
])('%s', async (sql, rows) => {
  expect((await runSql(VIEW + sql)).rows).toEqual(rows);
});

test('an interval from a subquery has no unit to be counted in', async () => {
  await expect(runSql('SELECT CAST(v AS INT) FROM (SELECT INTERVAL 5 HOURS AS v)')).rejects.toThrow(/where it is made/);
});

test('a failed cast shows the value as it is, and the way round', async () => {
  await expect(runSql("SELECT double('n/a')")).rejects.toThrow(/string 'n\/a' to DOUBLE.*try_cast/s);
});

test('a UNION can be explained', async () => {
  expect(JSON.stringify((await runSql('EXPLAIN SELECT 1 UNION SELECT 2')).rows)).toContain('UNION');
});

const transforming = (transform) => new Site({ source: { inferColumnTypes: true }, transform });

test('a guarded check drops, and a guarded filter keeps, only the rows that it should', async () => {
  const site = transforming({
    filter: "s <> '?' AND (s = 'n/a' OR int(s) < 9)",
    expect: { big: { check: "s = 'n/a' OR CAST(s AS INT) > 5", onFail: 'drop' } },
  });
  await site.put({ 'a.json': lines(...['n/a', '7', '2', '?', '10'].map((s) => ({ s }))) }).runOnce();
  expect(await site.rows('SELECT s FROM t ORDER BY s')).toEqual([{ s: '7' }, { s: 'n/a' }]);
});

test('a derived struct is filled by name, and loses no field silently', async () => {
  const site = transforming({ derive: { at: "array(named_struct('lat', 1, 'lon', 2))" } });
  await site.put({ 'a.json': lines({ id: 1 }) }).runOnce();
  for (const [id, fields] of [
    [2, "'LON', 20, 'lat', 10"],
    [3, "'lat', 10, 'height', 20"],
  ]) {
    site.configure({
      source: { inferColumnTypes: true },
      transform: { derive: { at: `array(named_struct(${fields}))` } },
    });
    await site.put({ [`${id}.json`]: lines({ id }) }).runOnce();
  }
  expect(await site.rows('SELECT "at" FROM t ORDER BY id')).toEqual([
    { at: [{ lat: 1, lon: 2 }] },
    { at: [{ lat: 10, lon: 20 }] },
    { at: null },
  ]);
  expect(said(site, /derive\.at failed on 1 row/)).toBe(1);
});

test('a derived time outside the calendar costs only itself, at any depth', async () => {
  const far = "TIMESTAMP'2024-01-01' + n * INTERVAL 9000 YEARS";
  const site = transforming({ derive: { t: 'timestamp_micros(b)', u: far, v: `array(struct(${far} AS at))` } });
  await site.put({ 'a.json': lines('{"n":1,"b":-9223372036854775808}', { n: 0, b: 0 }) }).runOnce();
  expect(await site.rows('SELECT count(*) AS n, count(t) AS t, count(u) AS u, count(v) AS v FROM t')).toEqual([
    { n: 2, t: 1, u: 1, v: 1 },
  ]);
  expect(said(site, /derive\.[uv] gave a time outside the years 0001 to 9999 on 1 row/)).toBe(2);
});

test('bad values among many cost only themselves, in a CASE, a coalesce and a lambda', async () => {
  const site = transforming({
    derive: {
      a: 'CASE WHEN id >= 0 THEN bigint(s) ELSE 0 END',
      b: 'coalesce(boolean(s), id > 0)',
      c: "transform(split(s, ','), x -> int(x))",
      d: "CAST(split(s, ',') AS ARRAY<INT>)",
    },
  });
  const records = Array.from({ length: 3000 }, (_, id) => ({ id, s: id % 10 ? '1' : 'bad' }));
  await site.put({ 'a.json': lines(...records) }).runOnce();
  expect(await site.rows('SELECT count(a) AS a, count(b) AS b, count(c) AS c, count(d) AS d FROM t')).toEqual([
    { a: 2700, b: 2700, c: 2700, d: 2700 },
  ]);
});
