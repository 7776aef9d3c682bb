import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { run } from '../pipeline/harness.js';
import { captured } from '../support/capture.js';
import { recordText } from '../support/json-text.js';
import { duck } from '../support/other-engine.js';
import { plainRows, sorted } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 15);
const typed = (transform, source = {}) => ({ source: { inferColumnTypes: true, ...source }, transform });

async function loaded(settings, ...batches) {
  const site = new Site(settings);
  for (const [at, content] of batches.entries()) await run(site.put({ [`${at}.json`]: content }));
  return site;
}
const tableOf = async (site) => ({ columns: Object.entries(await site.columns()), rows: await plainRows(site) });
const batchesOf = (record) =>
  fc.array(fc.array(record, { minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 2 });
/** The scanner gives up on a line that starts with a byte-order mark. */
const [scanned, parsed] = [(line) => line, (line) => `\uFEFF${line}`];

describe('parse', () => {
  test('a record in a string gives the table that the record gives, on the fast and the slow path', async () => {
    await fc.assert(
      fc.asyncProperty(batchesOf(recordText(['a', 'A', 'b', 'é'])), fc.boolean(), async (batches, inferColumnTypes) => {
        // Each record twice, since only a record of a known shape is scanned.
        const load = async (parse, wrap) =>
          tableOf(
            await loaded(
              typed({ parse }, { inferColumnTypes }),
              ...batches.map((batch) => lines(...[...batch, ...batch].map(wrap))),
            ),
          );
        const plain = await load(undefined, (text) => `{"id":1,"m":${text}}`);
        for (const path of [scanned, parsed])
          expect(await load(['m'], (text) => path(JSON.stringify({ id: 1, m: text })))).toEqual(plain);
      }),
      { seed: 19, numRuns },
    );
  }, 600_000);

  test.each([true, false])(
    'rescues what is not JSON as it was, also in the first batch (types %s)',
    async (inferColumnTypes) => {
      const others = ['not json', '42', '', '{"a":1} {"a":2}', '"text"', 5, true];
      const site = await loaded(
        typed({ parse: ['m'] }, { inferColumnTypes }),
        lines(
          ...others.map((m) => ({ m })),
          { m: '{"a":"x"}' },
          { m: 'null' },
          { m: JSON.stringify('{"a":"twice"}') },
          ...others.map((m) => ({ m })),
        ),
      );
      const rescued = others.map((m) => ({ rescued: JSON.stringify({ m }) }));
      expect(await plainRows(site)).toEqual(sorted([...rescued, ...rescued, { m_a: 'x' }, { m_a: 'twice' }, {}]));
      expect(JSON.parse((await site.cli('status', '--json')).stdout).rescuedFields).toMatchObject([
        { path: 'm', reason: 'not JSON', count: 14, hint: null },
      ]);
    },
  );

  test('opens paths in order, through arrays and entries, and keeps every digit', async () => {
    const record = {
      Records: [{ m: JSON.stringify({ detail: '{"n":12345678901234567890123}' }) }],
      by: { k: '{"v":1}' },
    };
    const explode = ['Records', { path: 'by', key: 'key' }];
    const site = await loaded(
      typed({ parse: ['Records.m', 'Records.m.detail', 'by.element'], explode }),
      lines(record, record),
    );
    const row = { Records_m_detail_n: '12345678901234567890123', key: 'k', by_v: 1 };
    expect(await plainRows(site)).toEqual([row, row]);
  });

  test('opens inside a value that is kept whole', async () => {
    const record = { list: [{ m: '{"a": 1}' }, { m: 'no' }] };
    const site = await loaded({ transform: { parse: ['list.m'] } }, lines(record, record));
    const row = { list: '[{"m":{"a":1}},{"m":"no"}]' };
    expect(await plainRows(site)).toEqual([row, row]);
  });

  test.each([
    ['csv', { inferColumnTypes: false }, () => 'm\n"{""a"":""x""}"\nno\n', 'm', 'no'],
    ['text', {}, () => '{"a":"x"}\nno\n', 'value', 'no'],
    ['xml', { rowTag: 'r' }, () => '<t><r><m>{"a":"x"}</m></r><r><m>no</m></r></t>', 'm', 'no'],
    ['avro', {}, () => captured({ Body: '{"a":"x"}' }, { Body: Buffer.from([0xff]) }), 'Body', '/w=='],
    ['parquet', {}, undefined, 'm', 'no'],
  ])('opens a field of %s', async (format, source, content, field, other) => {
    const site = new Site({ source: { format, ...source }, transform: { parse: [field] } });
    if (content) site.put({ a: await content() });
    else await duck(`COPY (SELECT unnest(['{"a":"x"}', 'no']) m) TO '${site.path('landing/a.parquet')}'`);
    await run(site);
    expect(
      await site.rows(`SELECT ${field}_a AS a, _rescued_data ->> '${field}' AS rescued FROM t ORDER BY 1`),
    ).toEqual([
      { a: 'x', rescued: null },
      { a: null, rescued: other },
    ]);
  });

  test('asks for a replay if the field is stored unopened, and that opens it', async () => {
    const site = await loaded(typed({}), lines({ id: 1, m: '{"a":1}' }, { id: 2, m: 'no' }));
    site.configure(typed({ parse: ['m'] })).put({ 'b.json': lines({ id: 3, m: '{"a":3}' }) });
    await expect(run(site)).rejects.toThrow(/parse names m, which is stored unopened. Run `landfall replay`/);
    for (let round = 0; round < 2; round++) {
      expect((await site.cli('replay')).status).toBe(0);
      await run(site);
      expect(await plainRows(site)).toEqual(
        sorted([
          { id: 1, m_a: 1 },
          { id: 2, rescued: '{"m":"no"}' },
          { id: 3, m_a: 3 },
        ]),
      );
    }
  });
});

test('a replay lets a run go on where the opened field stays text', async () => {
  const site = await loaded({}, lines({ m: '[1]' }));
  await site.configure({ transform: { parse: ['m'] } }).cli('replay');
  expect(await run(site.put({ 'b.json': lines({ m: '[ 2 ]' }) }))).toMatchObject({ rows: 1 });
  expect(await plainRows(site)).toEqual([{ m: '[1]' }, { m: '[2]' }]);
});

describe('typedJson', () => {
  test('reads every type of DynamoDB, in exports and streams', async () => {
    const Item = {
      s: { S: '{"in":1}' },
      n: { N: '-1.50' },
      b: { B: 'YQ==' },
      t: { BOOL: false },
      z: { NULL: true },
      ns: { NS: ['1', '9007199254740993'] },
      bs: { BS: ['YQ=='] },
      l: { L: [{ M: { S: { N: '1' } } }] },
      bad: { N: '2' },
    };
    const site = await loaded(
      typed({ parse: ['s'] }, { typedJson: 'dynamodb' }),
      lines(
        { Item: { bad: { N: 'two' } } },
        { Item },
        { eventID: 'e', dynamodb: { Keys: { M: { S: 'k' } }, SizeBytes: 9 } },
        { Item: { S: { S: 'only' } } },
      ),
    );
    expect(await plainRows(site)).toEqual(
      sorted([
        { rescued: '{"bad":{"N":"two"}}' },
        { s_in: 1, n: -1.5, b: 'YQ==', t: false, ns: [1, '9007199254740993'], bs: ['YQ=='], l: [{ S: 1 }], bad: 2 },
        { eventID: 'e', dynamodb_Keys_M: 'k', dynamodb_SizeBytes: 9 },
        { rescued: '{"S":"only"}' },
      ]),
    );
    expect(await site.columns()).toMatchObject({ b: 'BINARY', bad: 'BIGINT', bs: 'ARRAY<BINARY>' });
  });

  test("gives MongoDB's canonical, relaxed and older forms one table", async () => {
    const common = {
      p: { $numberDecimal: '1.5E+3' },
      ts: { $timestamp: { t: 1, i: 2 } },
      u: { $binary: { base64: 'c//SZESzTGmQ6OfR38A11A==', subType: '04' } },
    };
    const forms = [
      {
        ...common,
        n: { $numberInt: '1' },
        d: { $numberDouble: '2.5' },
        at: { $date: { $numberLong: '-1' } },
        b: { $binary: { base64: 'YQ==', subType: '00' } },
      },
      {
        ...common,
        n: 1,
        d: 2.5,
        at: { $date: '1969-12-31T23:59:59.999Z' },
        b: { $binary: { base64: 'YQ==', subType: '00' } },
      },
      {
        ...common,
        n: { $numberLong: '1' },
        d: 2.5,
        at: { $date: '1970-01-01T00:59:59.999+0100' },
        b: { $binary: 'YQ==', $type: '00' },
      },
    ];
    const odd = { p: { $numberDecimal: 'NaN' }, at: { $date: 'soon' }, d: { $numberDouble: '-Infinity' } };
    for (const form of forms) {
      const site = await loaded(
        typed({}, { typedJson: 'mongodb' }),
        lines(odd, form),
        lines({ p: { $numberDecimal: '0.000000000001' } }),
      );
      expect(await site.columns()).toMatchObject({
        n: 'BIGINT',
        d: 'DOUBLE',
        p: 'DECIMAL(38,18)',
        at: 'TIMESTAMP',
        b: 'BINARY',
      });
      expect(await plainRows(site)).toEqual(
        sorted([
          {
            n: 1,
            d: 2.5,
            p: 1500,
            at: '1969-12-31T23:59:59.999Z',
            b: 'YQ==',
            u: '73ffd264-44b3-4c69-90e8-e7d1dfc035d4',
            ts_$timestamp_t: 1,
            ts_$timestamp_i: 2,
          },
          { d: '-Infinity', rescued: JSON.stringify({ p: odd.p, at: odd.at }) },
          { p: 1e-12 },
        ]),
      );
    }
  });
});

describe('explode with a key', () => {
  const byKey = (more = {}) => ({ explode: [{ path: 'stats', key: 'device', ...more }] });

  test('entries give the rows that elements give, on the fast and the slow path', async () => {
    const entries = fc.array(fc.oneof(recordText(['a', 'A', 'b']), fc.constant('null')), { maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(batchesOf(entries), fc.boolean(), async (batches, outer) => {
        const load = async (key, write) => {
          const site = await loaded(
            typed(byKey({ key, outer, index: 'at' })),
            ...batches.map((batch) => lines(...[...batch, ...batch].map(write))),
          );
          return plainRows(site);
        };
        const asArray = await load(undefined, (items) => `{"id":1,"stats":[${items}]}`);
        const expected = asArray.map(({ at, rescued, ...row }) => ({
          ...row,
          ...(at !== undefined && { at, device: `k${at}` }),
          ...(rescued && { rescued: rescued.replace(/^\{"stats":\[(.*)\]\}$/s, `{"stats":{"k${at}":$1}}`) }),
        }));
        for (const path of [scanned, parsed])
          expect(
            await load('device', (items) => path(`{"id":1,"stats":{${items.map((item, at) => `"k${at}":${item}`)}}}`)),
          ).toEqual(sorted(expected));
      }),
      { seed: 19, numRuns },
    );
  }, 600_000);

  test('keeps each key as written, and rescues what is no object', async () => {
    const site = await loaded(
      typed(byKey()),
      lines('{"stats":{"a":1,"a":2,"":3,"\\u00e9":4,"\\ud800":5}}', { stats: [7] }, { stats: [] }, { stats: 'x' }),
    );
    expect(await plainRows(site)).toEqual(
      sorted([
        { device: 'a', stats: 1 },
        { device: 'a', stats: 2 },
        { device: '', stats: 3 },
        { device: 'é', stats: 4 },
        { rescued: '{"stats":{"\\ud800":5}}' },
        { rescued: '{"stats":[7]}' },
        {},
        { rescued: '{"stats":"x"}' },
      ]),
    );
  });

  test.each(['stats MAP<STRING, STRUCT<v: INT>>', 'stats.v INT'])(
    'takes the hint %s, and replay moves values under their keys',
    async (schemaHints) => {
      const site = await loaded(typed(byKey(), { schemaHints }), lines({ stats: { a: { v: 1000 }, b: { v: 'x' } } }));
      const before = sorted([
        { device: 'a', stats_v: 1000 },
        { device: 'b', rescued: '{"stats":{"b":{"v":"x"}}}' },
      ]);
      expect(await plainRows(site)).toEqual(before);
      await site.configure(typed(byKey(), { schemaHints: 'stats.v TINYINT' })).cli('replay');
      expect(await plainRows(site)).toContainEqual({ device: 'a', rescued: '{"stats":{"a":{"v":1000}}}' });
      await site.configure(typed(byKey(), { schemaHints: 'stats.v STRING' })).cli('replay');
      expect(await plainRows(site)).toEqual([
        { device: 'a', stats_v: '1000' },
        { device: 'b', stats_v: 'x' },
      ]);
    },
  );

  test('takes a map of Parquet, inside an exploded array, and partitions by its key', async () => {
    const site = new Site({
      source: { format: 'parquet' },
      transform: { explode: ['l', { path: 'l.m', key: 'k' }] },
      sink: { partitionBy: ['k'] },
    });
    await duck(`COPY (SELECT [{m: MAP {1: 'a', 2: 'b'}}] l) TO '${site.path('landing/a.parquet')}'`);
    await run(site);
    expect(await plainRows(site)).toEqual([
      { k: '1', l_m: 'a' },
      { k: '2', l_m: 'b' },
    ]);
  });

  test('streams an object that is larger than maxRecordSize', async () => {
    const stats = Object.fromEntries(Array.from({ length: 20_000 }, (_, n) => [`k${n}`, { n }]));
    const site = await loaded(
      typed(byKey({ index: 'at' }), { maxRecordSize: '64k' }),
      JSON.stringify({ before: 1, stats, after: 2 }),
    );
    const sql = `SELECT count(DISTINCT device) AS n FROM t WHERE device = 'k' || stats_n AND "at" = stats_n AND before + after = 3`;
    expect(await site.rows(sql)).toEqual([{ n: 20_000 }]);
  });

  test('rescues an entry whose key is empty if that partitions the table, also through a replay', async () => {
    const record = { stats: { '': 1, a: 2 } };
    const site = await loaded({ ...typed(byKey()), sink: { partitionBy: ['device'] } }, lines(record, record));
    await site.cli('replay');
    const rows = [{ rescued: '{"stats":{"":1}}' }, { device: 'a', stats: 2 }];
    expect(await plainRows(site)).toEqual(sorted([...rows, ...rows]));
  });

  test('warns of a file that gives no row under outer: false', async () => {
    const site = await loaded(
      typed(byKey({ outer: false })),
      lines({ id: 1, stats: { a: 1 } }, { id: 2 }),
      lines({ id: 3 }),
    );
    expect(site.messages.filter((message) => message.includes('No record has an element'))).toEqual([
      expect.stringMatching(/^1\.json/),
    ]);
  });

  test('refuses a hint that leaves no map', async () => {
    const { status, stderr } = await new Site(typed(byKey(), { schemaHints: 'stats MAP<INT, INT>' })).cli('validate');
    expect({ status, stderr }).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('leaves no map with STRING keys'),
    });
  });
});
