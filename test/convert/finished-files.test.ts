/** Data files that the scan writes itself hold what DuckDB would have written, with the same statistics. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DeltaTable } from '../../src/delta/table.js';
import { openStore } from '../../src/storage/open-store.js';
import { run } from '../pipeline/harness.js';
import { loadBatches, stream } from '../support/generated.js';
import { OtherEngine } from '../support/other-engine.js';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 40);
/** Any SQL sends the rows through DuckDB. */
const throughDuckDb = (settings) => ({ ...settings, transform: { ...settings.transform, filter: 'true' } });
const addsOf = async (site) => [
  ...((await new DeltaTable(await openStore({ url: site.table })).refresh())?.files.values() ?? []),
];
const footers = async (site, table, list) =>
  await site.rows(`SELECT DISTINCT ${list} FROM ${table}('${site.table}/*.parquet')`);

async function tableOf(settings, batches) {
  const site = new Site(settings);
  await loadBatches(site, batches, () => run(site));
  // The rescued data holds the path of the site.
  const stats = (await addsOf(site)).map((add) =>
    JSON.parse(add.stats, (key, value) => (key === '_rescued_data' && typeof value === 'string' ? undefined : value)),
  );
  return { columns: Object.entries(await site.columns()), rows: await plainRows(site), stats };
}

test('random streams, with every way to explode', async () => {
  const explode = fc.tuple(fc.boolean(), fc.boolean(), fc.boolean()).chain(([outer, inner, keyed]) => {
    const first = { path: 'm', outer, index: 'at', ...(keyed && { key: 'k' }) };
    return fc.constantFrom([], [first], [first, { path: 'm.a', outer: inner, index: 'at2' }]);
  });
  await fc.assert(
    fc.asyncProperty(stream, explode, async ({ settings, batches }, explode) => {
      const plain = { ...settings, transform: { ...settings.transform, explode }, sink: {} };
      expect(await tableOf(plain, batches)).toEqual(await tableOf(throughDuckDb(plain), batches));
    }),
    { seed: 20, numRuns },
  );
}, 600_000);

test('every type, at its limits, in runs and alone', async () => {
  const columns = {
    'b TINYINT': [-128, 127, 0],
    's SMALLINT': [-32768, 5],
    'i INT': [-2147483648, 2147483647, 1],
    'l BIGINT': ['-9223372036854775808', '9223372036854775807', '4294967296', '4294967295', -1],
    'f FLOAT': [0.5, '-0.0', 0, 3],
    'd DOUBLE': ['-0.0', 0, 1e300, -2.5],
    'nan DOUBLE': ['NaN', 'Infinity', 1],
    'p DECIMAL(5,2)': [-999.99, 0.01],
    'q DECIMAL(18,0)': [-1, 5],
    'w DECIMAL(38,9)': ['-12345678901234567890.5', 0.000000001, -1],
    'day DATE': ['"0001-01-01"', '"1969-12-31"', '"9999-12-31"'],
    't TIMESTAMP': ['"1969-12-31T23:59:59.999999Z"', '"2031-01-02T03:04:05Z"'],
    'n TIMESTAMP_NTZ': ['"2031-01-02T03:04:05.1"'],
    'ok BOOLEAN': [true, false],
    'bin BINARY': ['""', '"/w=="'],
    'text STRING': ['""', '"a"', '"ab"', '"\uFFFF"', '"😀"', `"${'é'.repeat(100)}"`],
    'v VARIANT': [1, '{"a":[]}'],
    'o STRUCT<a: INT, l: ARRAY<STRING>>': ['{}', '{"a":1,"l":[null,"x"]}', '{"l":[]}'],
    'm MAP<STRING, BOOLEAN>': ['{}', '{"k":true,"j":null}'],
  };
  const row = fc.tuple(
    ...Object.entries(columns).map(([hint, values]) =>
      fc.constantFrom(null, ...values).map((value) => `"${hint.split(' ')[0]}":${value}`),
    ),
  );
  const runs = fc.array(fc.tuple(row, fc.constantFrom(1, 1, 7, 8, 9, 70), fc.nat(3)), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(runs, fc.boolean(), async (runs, explodes) => {
      const settings = {
        source: { schemaHints: `${Object.keys(columns)}, e ARRAY<INT>` },
        transform: {
          flatten: false,
          metadata: ['_source_size'],
          drop: explodes ? ['o', 'm'] : [],
          explode: explodes ? ['e'] : [],
        },
      };
      const file = runs.flatMap(([fields, times, elements]) =>
        Array(times).fill(`{${fields},"e":[${Array(elements).fill(1)}]}`),
      );
      expect(await tableOf(settings, [[file, file.slice(1)]])).toEqual(
        await tableOf(throughDuckDb(settings), [[file, file.slice(1)]]),
      );
    }),
    { seed: 20, numRuns: numRuns / 2 },
  );
}, 600_000);

test("many row groups and files are no larger than those of DuckDB, and name each row's file", async () => {
  const files = Object.fromEntries(
    [0, 1, 2].map((file) => [
      `${file}.json`,
      lines(
        ...Array.from({ length: 50_000 }, (_, n) => ({ file, n, few: `v${(n * 7919) % 1000}`, many: `w${n * 7919}` })),
      ),
    ]),
  );
  const sizes = [];
  for (const change of [(settings) => settings, throughDuckDb]) {
    const site = new Site(change({ source: { inferColumnTypes: true } })).put(files);
    await site.runOnce();
    sizes.push((await addsOf(site)).reduce((sum, { size }) => sum + size, 0));
  }
  expect(sizes[0]).toBeLessThanOrEqual(sizes[1]);

  const small = new Site({
    source: { inferColumnTypes: true },
    sink: { targetFileSize: '300k', autoCompact: false },
  }).put(files);
  await small.runOnce();
  expect((await addsOf(small)).length).toBeGreaterThan(3);
  const sound =
    "ends_with(_source_file, file || '.json') AND few = 'v' || (n * 7919 % 1000) AND many = 'w' || (n * 7919)";
  expect(await small.rows(`SELECT count(DISTINCT (file, n)) AS rows FROM t WHERE ${sound}`)).toEqual([
    { rows: 150_000 },
  ]);
});

test.each([{}, { filter: 'true' }])('a large parent is not stored again for each element: %o', async (transform) => {
  const site = new Site({ source: { schemaHints: 'items.n INT' }, transform: { explode: ['items'], ...transform } });
  const record = (items) => ({ big: Array.from({ length: 20_000 }, (_, at) => at).join(''), items });
  site.put({ 'a.json': lines(record(Array(2000).fill({ n: 1 })), record(Array(500).fill({ n: 'x' }))) });
  let scratch = 0;
  const measure = () => {
    const folder = site.path('.landfall/t/scratch');
    const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [];
    scratch = Math.max(
      scratch,
      names.reduce((sum, name) => sum + fs.statSync(`${folder}/${name}`).size, 0),
    );
  };
  expect(await run(site, { onProgress: measure })).toMatchObject({ rows: 2500, rescuedRows: 500 });
  expect(scratch).toBeGreaterThan(88_000);
  expect(scratch).toBeLessThan(1_000_000);
});

test.each([
  [{ compression: 'zstd' }, undefined, 'ZSTD'],
  [{}, 'ZSTD', 'ZSTD'],
  [{}, 'gzip', 'GZIP'],
  [{}, 'none', 'UNCOMPRESSED'],
  [{}, 'lz4', 'LZ4_RAW'],
  [{}, 'unheard of', 'SNAPPY'],
  [{ compression: 'snappy' }, 'zstd', 'SNAPPY'],
])('with %o, and the codec %s in the table, loads, repairs and compaction write %s', async (sink, codec, written) => {
  const source = { schemaHints: codec === 'lz4' ? 'v STRING' : 'v VARIANT' };
  const site = new Site({ source, sink });
  if (codec)
    await new OtherEngine(site.table).create('n STRING', { properties: { 'delta.parquet.compression.codec': codec } });
  await run(site.put({ 'a.json': lines({ n: 1, v: [1] }), 'b.json': lines({ n: 2 }) }));
  await run(site.configure(throughDuckDb({ source, sink })).put({ 'c.json': lines({ n: 3, v: [3] }) }));
  for (const command of [['reload', 'b.json'], ['optimize']]) expect((await site.cli(...command)).status).toBe(0);
  expect(await footers(site, 'parquet_metadata', 'compression')).toEqual([{ compression: written }]);
  expect(await site.rows('SELECT count(*) AS n, count(v) AS v FROM t')).toEqual([{ n: 3, v: 2 }]);
});

test('the elements of one document are spread over files of about the target size', async () => {
  const items = Array.from({ length: 100_000 }, (_, n) => ({
    n,
    s: createHash('sha256').update(`${n}`).digest('hex'),
  }));
  const site = new Site({ transform: { explode: ['items'] }, sink: { targetFileSize: '512k', autoCompact: false } });
  expect(await site.put({ 'a.json': JSON.stringify({ items }) }).runOnce()).toMatchObject({ rows: 100_000 });
  expect(Math.max(...(await addsOf(site)).map(({ size }) => size))).toBeLessThan(1.5 * 512 * 1024);
});

const LONG = 'z'.repeat(251);
const LAST = '\u{10FFFF}'.repeat(70);

test.each([
  ['BOOLEAN', [true, false], false, true],
  ['BOOLEAN', [true], true, true],
  ['STRING', ['b', LONG], 'b', `${LONG.slice(0, 32)}\x7f`],
  ['STRING', [LONG], LONG.slice(0, 32), `${LONG.slice(0, 32)}\x7f`],
  ['STRING', ['b', LAST], 'b', LAST],
  ['DOUBLE', [0, 5], 0, 5],
  ['DOUBLE', ['0.0', '-0.0'], -0, 0],
  ['FLOAT', ['-1', '-0.0'], -1, -0],
  ['DOUBLE', ['Infinity', '-Infinity'], '-Infinity', 'Infinity'],
  ['TIMESTAMP', ['9999-12-31T23:59:59.999999Z'], '9999-12-31T23:59:59.999Z', '9999-12-31T23:59:59.999999Z'],
  // No bound can be written for these, and then the file has none at all.
  ['DOUBLE', [1, 'NaN'], undefined, undefined],
  ['TIMESTAMP', ['0001-01-01T00:00:00+14:00', '2031-01-02T00:00:00Z'], undefined, undefined],
])('both writers give true bounds for %s %j', async (type, values, min, max) => {
  for (const change of [(settings) => settings, throughDuckDb]) {
    const site = new Site(change({ source: { schemaHints: `v ${type}` } }));
    await run(site.put({ 'a.json': lines(...values.map((v) => ({ v }))) }));
    const { minValues, maxValues } = JSON.parse((await addsOf(site))[0].stats);
    expect([minValues?.v, maxValues?.v, minValues === undefined]).toEqual([min, max, min === undefined]);
  }
});
