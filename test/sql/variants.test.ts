/** Each expected value follows from Spark's rule, in UTC. */
import { expect, test } from 'vitest';
import { runSql } from '../support/sql.js';

const JSON_TEXT =
  '{"id":7,"ID":"x","price":1.50,"n":null,"e":1e21,"at":"2031-01-02T03:04:05+01:00","o":{"a b":[1,"2",{"z":true}]}}';
const TABLE = `CREATE VIEW t AS SELECT parse_json('${JSON_TEXT}') AS v`;

test.each([
  ["v:id, v:ID, v:Id, v:o.`a b`[1], v:o['a b'][2].z, v:id.deeper", ['7', '"x"', null, '"2"', 'true', null]],
  ['typeof(v:id), v:n IS NULL, v:nope IS NULL, v:n::string IS NULL', ['variant', false, true, true]],
  ['is_variant_null(v:n), is_variant_null(v:nope), is_variant_null(v)', [true, false, false]],
  [
    'v:price::string, v:price::int, v:price::double, v:price::decimal(2,0), v:price::boolean',
    ['1.50', 1, 1.5, 2, true],
  ],
  ['v:o::string, v:ID::string, v:e::string, to_json(v:ID)', ['{"a b":[1,"2",{"z":true}]}', 'x', '1.0E21', '"x"']],
  [
    'v:at::timestamp, v:at::timestamp_ntz, v:at::date, v:id::timestamp',
    ['2031-01-02T02:04:05Z', '2031-01-02T03:04:05', '2031-01-02', '1970-01-01T00:00:07Z'],
  ],
  ["variant_get(v, '$.o[\"a b\"][1]', 'int'), variant_get(v, '$.id'), variant_get(v, '$.nope', 'int')", [2, '7', null]],
  [
    "try_variant_get(v, '$.ID', 'int'), try_cast(v:e AS bigint), try_cast(v:o AS int), try_cast(v:id AS date)",
    [null, null, null, null],
  ],
  [
    "try_variant_get(v, '$.o.a b', 'array<int>'), v:o::map<string, array<variant>>",
    [[1, 2, null], { 'a b': [1, '2', { z: true }] }],
  ],
  [
    'v::struct<id: string, gone: int, o: variant>, (v:n)::struct<a: int>',
    [{ id: '7', gone: null, o: { 'a b': [1, '2', { z: true }] } }, null],
  ],
  [
    "try_parse_json('{'), try_parse_json('{\"a\":1,\"a\":2}'), parse_json(NULL), parse_json('[0]'):[0]::int",
    [null, null, null, 0],
  ],
  [
    "parse_json('12345678901234567890123.5')::decimal(38,1), parse_json('9007199254740993')::bigint",
    ['12345678901234567890123.5', '9007199254740993'],
  ],
  [
    "'1'::variant, array(1.5, NULL)::variant, to_json(TIMESTAMP '2031-01-02 03:04:05.100'::variant), NULL::variant",
    ['"1"', '[1.5,null]', '"2031-01-02 03:04:05.1+00:00"', null],
  ],
  ["to_variant_object(named_struct('b', map('k', DATE '2031-01-02'), 'a', 1)):b.k::date", ['2031-01-02']],
  ["'id ' || v:id::string, get_json_object(v, '$.id'), coalesce(v:nope, v:id)::int + 1", ['id 7', '7', 8]],
])('%s', async (items, row) => {
  expect((await runSql(`${TABLE}; SELECT ${items} FROM t`)).rows).toEqual([row]);
});

test.each([
  [
    'SELECT e.* FROM t, LATERAL variant_explode(t.v:o.`a b`) AS e ORDER BY pos',
    [
      [0, null, '1'],
      [1, null, '"2"'],
      [2, null, '{"z":true}'],
    ],
  ],
  [
    'SELECT key, value::int FROM variant_explode(parse_json(\'{"b":1,"a":2}\')) ORDER BY pos',
    [
      ['a', 2],
      ['b', 1],
    ],
  ],
  ['SELECT count(*) FROM t, LATERAL variant_explode(v:id)', [[0]]],
  ['SELECT pos, key, value FROM t LATERAL VIEW variant_explode_outer(v:n)', [[null, null, null]]],
  [
    'SELECT parse_json(j):a AS a, count(*) FROM (VALUES (\'{"a":{"x":1,"y":2}}\'), (\'{"b":0,"a":{"y":2,"x":1}}\')) s(j) GROUP BY 1',
    [['{"x":1,"y":2}', 2]],
  ],
  ['DESCRIBE t', [['v', 'variant', null]]],
])('%s', async (sql, rows) => {
  expect((await runSql(`${TABLE}; ${sql}`)).rows).toEqual(rows);
});

test.each([
  ['SELECT v:ID::int FROM t', /The variant "x" cannot be cast to INT/],
  ["SELECT parse_json('{')", /Use try_parse_json/],
  ['SELECT 1 FROM t WHERE v:id = 7', /cannot be compared/],
  ['SELECT v:id + 1 FROM t', /cannot be used as a number/],
  ['SELECT v:id AS id FROM t ORDER BY id DESC', /cannot be sorted/],
  ['SELECT max(v:id) FROM t', /cannot be sorted/],
  ['SELECT min(n) FROM (SELECT v:id AS n FROM t)', /cannot be sorted/],
  ['SELECT max_by(1, v) FROM t', /cannot be sorted/],
  ["SELECT greatest(parse_json('1.10'), parse_json('2.7'))", /cannot be sorted/],
  ['SELECT sort_array(collect_list(v:id)) FROM t', /cannot be sorted/],
  ['SELECT size(v:id) FROM t', /not VARIANT. Cast it first/],
  ['SELECT 1 FROM t WHERE v:id', /VARIANT must be cast first/],
  ['SELECT v.id FROM t', /starts with a colon/],
  ['SELECT v:o[*] FROM t', /Use variant_explode/],
  ["SELECT variant_get('{}', '$')", /Use parse_json/],
  ["SELECT variant_get(v, 'id') FROM t", /expected a path/],
  ['SELECT struct(1 AS a)::variant', /to_variant_object/],
])('%s is refused', async (sql, message) => {
  await expect(runSql(`${TABLE}; ${sql}`)).rejects.toThrow(message);
});
