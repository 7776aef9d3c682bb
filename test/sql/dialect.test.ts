import { describe, expect, test } from 'vitest';
import { runSql } from '../support/sql.js';

const J =
  '{"Id":7,"a b":"x","n":null,"big":1.10,"ship":{"days":3.7},"c":[["p","54"],["q","85"]],"it":[{"k":"A"},{}],"Two":1,"TWO":2}';
const TABLE = `CREATE VIEW t AS SELECT '${J}' AS j, array(named_struct('n', 'a', 'q', 1.5), named_struct('n', 'b', 'q', 2)) AS l,
  array()::ARRAY<INT> AS e, map(1, 'x') AS m, named_struct('b', named_struct('c', 5)) AS s, 86400 AS at`;

const run = (sql) => runSql(`${TABLE}; ${sql}`);

const EXPRESSIONS = {
  'colon paths': [
    ['j:id', '7'],
    ['j:ship', '{"days":3.7}'],
    ['j:big', '1.10'],
    ['j:`A B`', 'x'],
    ["j:['a b']", 'x'],
    ["j:['id']", null],
    ["j:['TWO']", '2'],
    ['j:n', null],
    ['j:c[9]', null],
    ['j:c[0][1]', '54'],
    ['j:c[*][1]', '["54","85"]'],
    ['j:c[*][*]', '["p","54","q","85"]'],
    ['j:it[*].k', '["A",null]'],
    ['t.j:SHIP.days::double + 1', 4.7],
    ["'[[1,2]]':[*][1]", '[2]'],
    ["'broken':a", null],
    ['s:b.c', '5'],
  ],
  'text that only looks like syntax': [
    ["'a:b::int -- /* explode(x)'", 'a:b::int -- /* explode(x)'],
    ['"double"', 'double'],
    ["'it\\'s\\n'", "it's\n"],
    ["r'\\d'", '\\d'],
    ["1 /* j:id ' */ + 1L", 2],
  ],
  casts: [
    ['CAST(1.9 AS INT)', 1],
    ['j:id * 2 + 1', 15],
    ['10 >= j:id AND j:id BETWEEN 1 AND 10', true],
    ['sum(DISTINCT j:ship.days)', 3.7],
    ['sum(at) + 1', 86401],
    ['NULL + 1', null],
    ["DATE '2031-01-02' + 1", '2031-01-03'],
    ["date('2031-01-02') + INTERVAL 1 DAY > date('2031-01-02') - 1", true],
    ['round(1.25, 1)', 1.3],
    ['j:nope > 1', null],
    ['(-1.9D)::bigint', -1],
    ["'12.7'::int", 12],
    ["try_cast('x' AS INT)", null],
    ['CAST(86400 AS TIMESTAMP)', '1970-01-02T00:00:00Z'],
    ["CAST(timestamp('2031-01-02 03:04:05') AS STRING)", '2031-01-02 03:04:05'],
    ["array('1')::ARRAY<INT>", [1]],
    ["map('a', '1')::MAP<STRING, INT>", { a: 1 }],
    ["CASE WHEN true THEN '1' END::int", 1],
    ['count(*) FILTER (WHERE true)::string', '1'],
  ],
  'structs, arrays and maps': [
    ['s.b.c', 5],
    ['l[0].n', 'a'],
    ['l[-1]', null],
    ['l[size(l) - 1].n', 'b'],
    ['m[1]', 'x'],
    ['size(m)', 1],
    ['element_at(l, 1).n', 'a'],
    ['transform(l, (x, i) -> x.q + i)', [1.5, 3]],
    ['filter(array(1, 2, 3), x -> x > 1)', [2, 3]],
    ['exists(e, x -> x > 0)', false],
    ['transform(array(array(1)), x -> transform(x, x -> x + 1))', [[2]]],
    ['reduce(l, 0, (sum, x) -> sum + x.q)', 3.5],
    ["aggregate(array(1, 2), '', (a, x) -> concat(a, x), a -> length(a))", 2],
    ['reduce(e, 7, (a, x) -> a + x)', 7],
    ['reduce(array(1, NULL), 0, (a, x) -> a + x)', null],
    ['arrays_zip(e, array(1))', [{ e: null, 1: 1 }]],
    ['flatten(array(array(1), array(2)))', [1, 2]],
    ['flatten(array(array(1), NULL))', null],
    ["named_struct('a', 1)", { a: 1 }],
    ['collect_list(j:n)', []],
    ['array_distinct(array(2, 1, 2))', [2, 1]],
  ],
  'JSON functions': [
    ["from_json(j:c[*][1], 'ARRAY<STRING>')::ARRAY<INT>", [54, 85]],
    ["from_json(j:c[*][1], 'ARRAY<INT>')", null],
    [
      "from_json(j, 'Id INT, id2 INT, big STRING, ship STRUCT<days: INT>')",
      { Id: 7, id2: null, big: '1.10', ship: { days: null } },
    ],
    ["from_json('{', 'a INT')", { a: null }],
    ["from_json('{\"a\":1}', 'ARRAY<STRUCT<a: INT>>')", [{ a: 1 }]],
    ["from_json(j:ship, 'MAP<STRING, DOUBLE>')['days']", 3.7],
    ['to_json(struct(1 AS a, j:n AS b))', '{"a":1}'],
    ["get_json_object(j, '$.c[1][0]')", 'q'],
    ["get_json_object(j, '$.id')", null],
    ['JSON_VALUE(j, \'$."a b"\')', 'x'],
    ["JSON_VALUE(j, '$.ship')", null],
    ["JSON_QUERY(j, '$.ship')", '{"days":3.7}'],
    ["JSON_QUERY(j, '$.Id')", null],
  ],
  'times and text': [
    ['from_unixtime(at)', '1970-01-02 00:00:00'],
    ["from_unixtime('')", null],
    ["DATE(from_unixtime('90000'))", '1970-01-02'],
    ["to_date('03/04/2031', 'dd/MM/yyyy')", '2031-04-03'],
    ["to_timestamp('x')", null],
    ["date_format('2031-01-02 13:04:05.678', \"d MMM yy 'at' h:mm a.SS\")", '2 Jan 31 at 1:04 PM.67'],
    ["datediff('2031-01-03', '2031-01-01')", 2],
    ["dayofweek('2031-01-05')", 1],
    ["concat('a', NULL)", null],
    ["split('a1b', '\\\\d')", ['a', 'b']],
    ["regexp_replace('aa', '(a)', '$1-')", 'a-a-'],
    ["'ab' NOT RLIKE '^b'", true],
    ['NULL <=> NULL', true],
    ['7 DIV 2', 3],
    ["extract(year FROM DATE '2031-01-02')", 2031],
    ['1 <= 2 AND 1 IN (1, 2)', true],
  ],
};

describe('expressions', () => {
  test.each(Object.entries(EXPRESSIONS))('%s', async (_, cases) => {
    const { rows } = await run(`SELECT ${cases.map(([sql]) => `(SELECT ${sql} FROM t)`).join(', ')}`);
    expect(cases.map(([sql], at) => [sql, rows[0][at]])).toEqual(cases);
  });
});

test.each([
  ['SELECT x.n FROM (SELECT explode(l) AS x FROM t)', [['a'], ['b']]],
  ['SELECT explode(e), 1 FROM t', []],
  ['SELECT explode_outer(e) FROM t', [[null]]],
  [
    'SELECT pos, col.n FROM (SELECT posexplode(l) FROM t)',
    [
      [0, 'a'],
      [1, 'b'],
    ],
  ],
  ['SELECT explode(m) AS (k, v) FROM t', [[1, 'x']]],
  [
    'SELECT i, v.x.n, y FROM t LATERAL VIEW posexplode(l) v AS i, x LATERAL VIEW OUTER explode(e) AS y WHERE i > 0',
    [[1, 'b', null]],
  ],
  [
    'WITH a AS (SELECT * FROM VALUES (1), (NULL) AS v(n)) SELECT a.n FROM a LEFT JOIN t ON a.n = t.j:id::int ORDER BY n',
    [[null], [1]],
  ],
  ['SELECT * EXCEPT (j, l, e, m, s) FROM t UNION ALL SELECT col FROM explode(array(1)) ORDER BY 1', [[1], [86400]]],
  [
    "SELECT TOP 1 [key], value, type FROM t CROSS APPLY OPENJSON(j, '$.c') ORDER BY [key] DESC",
    [['1', '["q","85"]', 4]],
  ],
  [
    "SELECT k, raw FROM t CROSS APPLY OPENJSON(j, '$.it') WITH (k varchar(9), raw nvarchar(max) '$' AS JSON) AS o ORDER BY raw",
    [
      ['A', '{"k":"A"}'],
      [null, '{}'],
    ],
  ],
  ["SELECT o.Id, o.id2 FROM t OUTER APPLY OPENJSON(j) WITH (Id int, id2 int '$.id') o", [[7, null]]],
  ["SELECT 1, value FROM t OUTER APPLY OPENJSON(j, '$.missing')", [[1, null]]],
])('%s', async (sql, rows) => {
  expect((await run(sql)).rows).toEqual(rows);
});

test('columns are named as the user wrote them', async () => {
  expect((await run("SELECT j:ship.days, j:['a b']::string, size(l), s.b, at, 1 `x y`, 2 z FROM t")).names).toEqual([
    'days',
    'a b',
    'size(l)',
    'b',
    'at',
    'x y',
    'z',
  ]);
});

test.each([
  ['SELECT j:two FROM t', /matches Two and TWO/],
  ["SELECT JSON_VALUE(j, 'strict $.x') FROM t", /strict path/],
  ["SELECT * FROM OPENJSON('{')", /not valid JSON/],
  ['SELECT 1 + explode(l) FROM t', /whole item/],
  ["SELECT from_json(j, 'a INTT') FROM t", /expected a type/],
  ["SELECT 'open", /never closes/],
])('%s is refused', async (sql, message) => {
  await expect(run(sql)).rejects.toThrow(message);
});
