/** Each value in CASES is what Spark 4.1 gives, cast to STRING. */
import { expect, test } from 'vitest';
import { withPrivateDatabase } from '../../src/engine/duckdb.js';
import { Site } from '../support/site.js';
import { runSql } from '../support/sql.js';

const { raw } = String;

const CASES = {
  'regular expressions': [
    ["regexp_replace('Nice 👍', '/?$', '/')", 'Nice 👍/'],
    [raw`regexp_extract('id=7\r\nnext', 'id=(.*)')`, '7'],
    [raw`regexp_replace('a\r\n', '$', '|')`, 'a|\r\n|'],
    [raw`regexp_replace('a\r\nb\n', '(?m)^|$', '|')`, '|a|\r\n|b|\n|'],
    [raw`regexp_replace('a\u0001é', r'\P{Print}', '?')`, 'a??'],
    [
      "array(rlike('É', '(?i)é'), rlike('É', '(?iu)é'), rlike('aB', 'a(?i)b'), rlike('AB', 'a(?i)b'))",
      '[false, true, true, false]',
    ],
    [raw`regexp_replace('K\u212a', '(?i)(k|s)', '-')`, '-K'],
    [raw`array(rlike('éa', r'\ba'), rlike('-a', r'\ba'), rlike('\u000b', r'\s'))`, '[false, true, true]'],
    ["regexp_extract_all('abc:]', '[a-c&&[^b]]|[[:x:]]', 0)", '[a, c, :]'],
    [
      raw`array(regexp_extract('ab!', '(?=a)(?:(a)|b)+'), regexp_extract('the The', r'(?i)(\w+) \1'), regexp_substr('aa', 'a++a'))`,
      '[a, the, null]',
    ],
    [raw`regexp_replace('ab', '(?<x>a)(b)', '$2$' r'{x}\$$10')`, 'ba$a0'],
    ["array(split('hello', '', 3), split('a,b,,', ',', 0), split('aab', '^a'))", '[[h, e, llo], [a, b, , ], [, ab]]'],
    ["array(regexp_instr('👍a', 'a'), regexp_instr('b', 'a'))", '[2, 0]'],
    ["regexp_replace('👍a👍a', 'a', 'x', 3)", '👍a👍x'],
  ],
  'JSON and CSV': [
    [
      "array(get_json_object(\"{'a':1} x\", '$.a'), get_json_object('{\"a\":null,\"a\":2,\"a\":3}', '$.a'), get_json_object('{\"a\":1', '$.a'))",
      '[1, 2, null]',
    ],
    [
      "array(get_json_object('[[1],[2,[3]]]', '$[*][*]'), get_json_object('[{\"a\":\"x\"},{}]', '$[*].a'))",
      '[[1,2,3], "x"]',
    ],
    [raw`get_json_object('{"a": {"b": "\\u00e9\\/"}}', concat('$', '.a'))`, '{"b":"é/"}'],
    [
      'from_json(\'{"a":[1,"x",3],"m":{"k":"x"},"s":{"k":"x","l":1}}\', \'a ARRAY<INT>, m MAP<STRING,INT>, s STRUCT<k:INT,l:INT>\')',
      '{null, null, {null, 1}}',
    ],
    ["array(from_json(' ', 'a INT'), from_json('{', 'a INT'), from_json(\"{'a':1}\", 'a INT'))", '[null, {null}, {1}]'],
    ['from_json(\'{"a":"x","b":NaN}\', \'a INT, b DOUBLE, _corrupt_record STRING\')', '{null, NaN, {"a":"x","b":NaN}}'],
    [
      raw`from_csv('1,"a,\\"b",,x', 'i INT, s STRING, n STRING, d DATE, _corrupt_record STRING')`,
      '{1, a,"b, null, null, 1,"a,\\"b",,x}',
    ],
    [
      "from_csv('\"a\"\"b\";NA;02/01/2024', 's STRING, n INT, d DATE', map('sep', ';', 'escape', '\"', 'nullValue', 'NA', 'dateFormat', 'dd/MM/yyyy'))",
      '{a"b, null, 2024-01-02}',
    ],
    [raw`to_json(parse_json('["\\u001f"] x'))`, '["\\u001F"]'],
  ],
  'numbers as text': [
    [
      "array(to_number('-$1,234.5', 'S$9,999.99'), try_to_number('12,34', 'S$9,999.99'), to_number('<1>', '9999.99PR'))",
      '[-1234.50, null, -1.00]',
    ],
    [
      "array(to_char(-12.3, 'S9,990.00'), to_char(5, '000'), to_char(0.125, '9.99'), to_char(x'41', 'hex'), to_char(DATE'2024-01-02', 'yyyy'))",
      '[   -12.30, 005, #.##, 41, 2024]',
    ],
    [
      "array(format_number(1234.565, 2), format_number(1234.565D, 2), format_number(-3, '$#,##0.0;(#)'), format_number(0.25, '#%'))",
      '[1,234.56, 1,234.57, (3.0), 25%]',
    ],
    [
      "array(conv('ff', 16, 10), conv('-1', 10, 16), conv('-1', 10, -16), conv('1', 1, 2))",
      '[255, FFFFFFFFFFFFFFFF, -1, null]',
    ],
    ["format_string('%x %.9f %<+6.1f|%09f', -1Y, 1.005F, double('nan'))", 'ff 1.004999995   +1.0|      NaN'],
  ],
  text: [
    [
      "transform(array('HOST', 'PATH', 'REF', 'FILE', 'USERINFO'), p -> parse_url('http://u@Ex.com:80/a/../%20?x=1#f', p))",
      '[Ex.com, /a/../%20, f, /a/../%20?x=1, u]',
    ],
    [
      "array(parse_url('/?ax=1&x=a+b', 'QUERY', 'x'), parse_url('http://a_b.com/', 'HOST'), try_parse_url('http://a b', 'PATH'))",
      '[a+b, null, null]',
    ],
    ["array(mask('AbÉ1-'), mask('Ab1-', NULL, 'q', 'd', '*'), mask('Ab1', digitChar => '#'))", '[XxXn-, Aqd*, Xx#]'],
    [
      "array(find_in_set('b', 'a,b'), find_in_set('a,b', 'a,b'), find_in_set('', 'a,'), locate(NULL, 'a', -1))",
      '[2, 0, 2, null]',
    ],
    [
      "array(elt(2, 'a', 1), overlay('abcdef' PLACING 'XY' FROM 2), overlay('abcdef' PLACING 'XY' FROM 2 FOR 0), concat_ws(','))",
      '[1, aXYdef, aXYbcdef, ]',
    ],
    ["array(initcap('ßa ǆ a-b'), right(x'616263', 2), string(left(x'6162', 2147483647)))", '[Ssa ǅ A-b, bc, ab]'],
    [
      "array(to_json(struct(map('k', 1)['k'], 1 + named_struct('a', 1).a)), string(map_from_entries(array(struct(1, 2), NULL))))",
      '[{"k":1,"col2":2}, null]',
    ],
  ],
};

test.each(Object.entries(CASES))('%s', async (_, cases) => {
  const { rows } = await runSql(`SELECT ${cases.map(([sql]) => `string(${sql})`).join(', ')}`);
  expect(cases.map(([sql], at) => [sql, rows[0][at]])).toEqual(cases);
});

test('a match of nothing leaves an emoji whole', async () => {
  const { rows } = await runSql(
    "SELECT regexp_replace('a👍', 'x*', '-'), regexp_replace('👍', '(?!👍)', '-'), split('👍a', 'x?+')",
  );
  expect(rows).toEqual([['-a-👍-', '👍-', ['👍', 'a', '']]]);
});

test('a guard keeps a function from the other values of a Parquet dictionary', async () => {
  const site = new Site();
  await withPrivateDatabase((connection) =>
    connection.run(
      `COPY (SELECT ['1', 'a b', NULL][range % 3 + 1] AS s FROM range(3000)) TO '${site.path('s.parquet')}'`,
    ),
  );
  const guarded = ["parse_url(s, 'PATH')", 'CAST(array(s) AS ARRAY<INT>)'].map(
    (sql) => `count(if(s = '1', ${sql}, NULL))`,
  );
  const query = `SELECT ${guarded.join(', ')}, count(url_decode(s)) FROM parquet.\`${site.path('s.parquet')}\``;
  const { stdout, stderr } = await site.cli('query', query, '--format', 'csv');
  expect(stdout, stderr).toContain('\n1000,1000,2000');
});

test('a config takes ${name} for a group of its pattern, and not for a variable', async () => {
  const site = new Site({ transform: { derive: { day: "regexp_replace(s, '(?<d>..)/(?<m>..)', '${m}-${d}')" } } });
  await site.put({ 'a.json': '{"s":"31/01"}' }).runOnce();
  expect(await site.rows('SELECT day FROM t')).toEqual([{ day: '01-31' }]);
});

test.each([
  ["rlike('a', '(a')", /a \( is not closed/],
  [raw`rlike('a', r'\p{InGreek}')`, /InGreek} is not supported/],
  ["rlike(repeat('ab', 50000), '(?:ab)++')", /repeats too often/],
  ["regexp_replace('a', 'a', '$1')", /names no group/],
  ["get_json_object('{}', '$..a')", /no path of get_json_object/],
  ["from_json('{}', '_corrupt_record INT')", /make it a STRING/],
  ["from_csv('x', 'a INT', map('mode', 'FAILFAST'))", /does not fit the schema of from_csv: x/],
  ["from_csv('x', 'a INT', map('header', 'true'))", /The options of from_csv are/],
  ["to_number('x', '9')", /Use try_to_number/],
  ["to_char(1, 'L9')", /expected a format such as/],
  ["format_number(1, '0.0E0')", /no exponent/],
  ["conv('1ffffffffffffffff', 16, 10)", /64 bits/],
  ["parse_url('a b', 'HOST')", /Use try_parse_url/],
  ["mask('a', 'XX')", /one character in quotes/],
  ["format_string('%tY', NULL)", /It knows %s/],
])('%s is refused', async (sql, message) => {
  await expect(runSql(`SELECT ${sql}`)).rejects.toThrow(message);
});
