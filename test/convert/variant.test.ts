import { expect, it } from 'vitest';
import { duck, OtherEngine } from '../support/other-engine.js';
import { lines, Site } from '../support/site.js';

const query = async (site, sql) => {
  const { stdout, stderr } = await site.cli('query', sql, '--format', 'ndjson');
  // The text of the variant v takes the place of the string that holds it.
  const unquoted = stdout.replace(/^\{"v":("(?:[^"\\]|\\.)*")/gm, (_, text) => `{"v":${JSON.parse(text)}`);
  return (unquoted || stderr).trim().split('\n');
};

it('keeps each whole record, with its case, nulls and digits, beside its folders', async () => {
  const site = new Site({
    source: { singleVariantColumn: 'v' },
    transform: { derive: { id: 'v:id::int' } },
    sink: { partitionBy: ['id'] },
  });
  const exact = '{"A":1.10,"a":null,"big":12345678901234567890123,"id":1,"l":[{},[]]}';
  const inexact = `{"id":2,"k":1,"k":2,"n":${'9'.repeat(40)}}`;
  await site.put({ 'day=1/a.json': lines(exact, inexact, '{broken') }).runOnce();
  expect(await query(site, 'SELECT v, day, _rescued_data:v AS whole FROM t ORDER BY id')).toEqual([
    '{"v":null,"day":null,"whole":null}',
    `{"v":${exact},"day":"1","whole":null}`,
    `{"v":{"id":2,"k":2,"n":"${'9'.repeat(40)}"},"day":"1","whole":${JSON.stringify(inexact)}}`,
  ]);
  const { protocol } = await new OtherEngine(site.table).snapshot();
  expect(protocol).toMatchObject({ minReaderVersion: 3, readerFeatures: ['variantType'] });
  expect(JSON.parse((await site.cli('replay', '--json')).stdout)).toMatchObject({ filesRewritten: 0 });
});

it.each([
  ['csv', { inferColumnTypes: true }, 'a,b,c\n1.10,007,true\n', '{"a":1.10,"b":"007","c":true}'],
  ['csv', {}, 'a\n1\n', '{"a":"1"}'],
  ['xml', { rowTag: 'r' }, '<r id="1"><a>x</a><a>y</a></r>', '{"_id":"1","a":["x","y"]}'],
  [
    'parquet',
    {},
    `SELECT 1.50 d, DATE '2031-01-02' t, [{x: 'a'::BLOB}] l`,
    '{"d":1.50,"l":[{"x":"YQ=="}],"t":"2031-01-02"}',
  ],
])('keeps a record of %s', async (format, options, content, json) => {
  const site = new Site({ source: { format, singleVariantColumn: 'v', ...options } });
  if (format === 'parquet') await duck(`COPY (${content}) TO '${site.path('landing/a.parquet')}'`);
  else site.put({ [`a.${format}`]: content });
  await site.runOnce();
  expect(await query(site, 'SELECT * EXCEPT (_source_file, _ingested_at) FROM t')).toEqual([
    `{"v":${json},"_rescued_data":null}`,
  ]);
});

it.each([undefined, 'id'])(
  'writes hinted variants at any depth as Spark needs them, and compacts them: mapping %s',
  async (mapping) => {
    const site = new Site({
      source: {
        inferColumnTypes: true,
        schemaHints: 'v VARIANT, l ARRAY<STRUCT<w: VARIANT>>, m MAP<STRING, VARIANT>, e.element VARIANT',
      },
      transform: { explode: ['e'], metadata: [] },
    });
    const other = await new OtherEngine(site.table).create('id BIGINT', { mapping });
    const record = (id) => ({
      id,
      v: id % 3 ? { id } : null,
      l: id % 5 ? [{ w: `s${id % 7}` }, { w: null }, null] : [],
      m: { k: [id] },
      e: [id],
    });
    for (const start of [0, 3000])
      await site
        .put({ [`${start}.json`]: lines(...Array.from({ length: 3000 }, (_, at) => record(start + at))) })
        .runOnce();
    const expected = Array.from({ length: 6000 }, (_, id) => ({ ...record(id), e: id, _rescued_data: null }));
    expect(await site.rows('FROM t ORDER BY id')).toEqual(expected);
    expect((await site.cli('optimize')).status).toBe(0);
    expect(await site.rows('FROM t ORDER BY id')).toEqual(expected);

    const [add] = (await other.snapshot()).files.values();
    expect(JSON.parse(add.stats).nullCount[await other.storedName('v')]).toBe(2000);
    const parts =
      await duck(`SELECT repetition_type AS r, count(*)::INT n FROM parquet_schema('${site.path('bronze', add.path)}')
    WHERE name IN ('metadata', 'value') AND type = 'BYTE_ARRAY' GROUP BY 1`);
    expect(parts).toEqual([{ r: 'REQUIRED', n: 8 }]);
  },
);

it('replays flattened and rescued fields into a variant, and back', async () => {
  const settings = (schemaHints) => ({
    source: { inferColumnTypes: true, maxColumns: 2, schemaHints },
    transform: { metadata: [] },
  });
  const site = new Site(settings(''));
  await site.put({ 'a.json': lines({ id: 1, p: { a: 1, b: { c: null, d: 'x' } } }) }).runOnce();
  expect(site.warnings.join()).toMatch(/maxColumns.*VARIANT.*singleVariantColumn/);
  await site.configure(settings('p VARIANT')).cli('replay');
  expect(await site.rows()).toEqual([{ id: 1, _rescued_data: null, p: { a: 1, b: { c: null, d: 'x' } } }]);
  await site.configure(settings('p STRING')).cli('replay');
  expect(await site.rows('SELECT p FROM t')).toEqual([{ p: '{"a":1,"b":{"c":null,"d":"x"}}' }]);
});

it('reads and compacts the shredded variants that DuckDB writes', async () => {
  const site = new Site();
  const other = await new OtherEngine(site.table).create('id INT, v VARIANT', {
    features: ['variantType', 'variantShredding'],
  });
  await other.insert(`SELECT 1 id, {a: 1.10, l: [{d: DATE '2031-01-02'}]}::VARIANT v
    UNION ALL SELECT 2, {a: 'text', more: true}::VARIANT UNION ALL SELECT 3, {a: 2.25}::VARIANT`);
  await other.insert(`SELECT 4 id, {value: unhex('00'), metadata: unhex('010000')} v UNION ALL SELECT 5, NULL`);
  const sql = 'SELECT v, is_variant_null(v) AS n FROM t ORDER BY id';
  const expected = [
    ...['{"a":1.10,"l":[{"d":"2031-01-02"}]}', '{"a":"text","more":true}', '{"a":2.25}'].map(
      (json) => `{"v":${json},"n":false}`,
    ),
    ...['{"v":null,"n":true}', '{"v":null,"n":false}'],
  ];
  expect(await query(site, sql)).toEqual(expected);
  expect((await site.cli('optimize')).stdout).toContain('Compacted 2 files');
  expect(await query(site, sql)).toEqual(expected);
});

it.each([
  [{ source: { singleVariantColumn: 'v', schemaHints: 'a INT' } }, 'leaves schemaHints no field'],
  [{ source: { singleVariantColumn: 'v' }, transform: { explode: ['a'] } }, 'leaves transform.explode no field'],
  [{ source: { singleVariantColumn: 'v' }, sink: { partitionBy: ['v'] } }, 'Cannot partition by v'],
])('refuses what a variant cannot do: %#', async (settings, message) => {
  await expect(new Site(settings).put({ 'a.json': '{"a":1}' }).runOnce()).rejects.toThrow(message);
});
