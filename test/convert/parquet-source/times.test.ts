import { expect, test } from 'vitest';
import { Site } from '../../support/site.js';
import {
  DATE,
  group,
  INT32,
  int32,
  INT64,
  int64,
  INT96,
  int96,
  leaf,
  LIST,
  MAP,
  MICROS,
  MILLIS,
  oneColumn,
  parquetFile,
  REPEATED,
  REQUIRED,
} from './handmade.js';

const parquetSite = (source = {}, transform = {}) =>
  new Site({ source: { format: 'parquet', ...source }, transform: { metadata: [], ...transform } });
const millis = (iso: string) => int64(BigInt(Date.parse(iso)));
const spark = (version: string, ...keys: string[]) => ({
  'org.apache.spark.version': version,
  ...Object.fromEntries(keys.map((key) => [`org.apache.spark.${key}`, ''])),
});
const texts = async (site: Site, sql = 'v') =>
  (await site.rows(`SELECT left(CAST(${sql} AS VARCHAR), 19) AS text FROM t ORDER BY 1`)).map(({ text }) => text);
const withLogicalType = (adjusted: boolean) => leaf('v', INT64, MILLIS, { 10: { 8: { 1: adjusted, 2: { 1: {} } } } });

/** One row, with the value in a struct, in a list, and as a map's key and value. */
function nestedFile(physical: number, converted: number | undefined, value: Buffer, metadata = {}) {
  const at = (name: string) => leaf(name, physical, converted);
  const repeated = { physical, pages: [{ values: [value], repetition: [0], definition: [1] }] };
  return parquetFile(
    [
      [group('s', REQUIRED, 1), at('v')],
      [group('l', REQUIRED, 1, LIST), group('list', REPEATED, 1), at('element')],
      [group('m', REQUIRED, 1, MAP), group('key_value', REPEATED, 2), at('key'), at('value')],
    ],
    [{ physical, pages: [{ values: [value] }] }, repeated, repeated, repeated],
    1,
    metadata,
  );
}
const NESTED = 'unnest([s_v, l, map_keys(m)[1], map_values(m)[1]])';
const NOON = '2031-06-01T12:00:00Z';

test.each([
  [MILLIS, millis(NOON), {}],
  [MICROS, int64(BigInt(Date.parse(NOON)) * 1000n), { schemaHints: 's.v TIMESTAMP' }],
])('converted type %s alone means UTC, at any depth', async (converted, value, source) => {
  const site = parquetSite({ timeZone: 'America/New_York', ...source }, { flatten: true, explode: ['l'] });
  await site.put({ 'a.parquet': nestedFile(INT64, converted, value) }).runOnce();
  expect(await site.columns()).toMatchObject({ s_v: 'TIMESTAMP', l: 'TIMESTAMP', m: 'MAP<TIMESTAMP, TIMESTAMP>' });
  expect(await texts(site, NESTED)).toEqual(Array(4).fill('2031-06-01 12:00:00'));
});

test('a TIMESTAMP_NTZ column takes such a time as it is in UTC, on both paths', async () => {
  const site = parquetSite({ timeZone: 'America/New_York' });
  await site.put({ 'a.parquet': oneColumn(withLogicalType(false), [millis(NOON)]) }).runOnce();
  site.put({
    'b.parquet': oneColumn(leaf('v', INT64, MILLIS), [millis(NOON)]),
    'c.parquet': oneColumn(leaf('v', INT64, MILLIS), [millis(NOON), millis('+012000-01-01T00:00:00Z')]),
  });
  await site.runOnce();
  expect((await site.columns()).v).toBe('TIMESTAMP_NTZ');
  expect(await texts(site)).toEqual([...Array(3).fill('2031-06-01 12:00:00'), null]);
});

// The Julian 1001-01-01 is the Gregorian 1001-01-07.
const STORED = '1001-01-07T00:00:00Z';
const STORED_DAY = Date.parse(STORED) / 86_400_000;
const KINDS = {
  date: [INT32, DATE, int32(STORED_DAY)],
  millis: [INT64, MILLIS, millis(STORED)],
  int96: [INT96, undefined, int96(STORED_DAY + 2_440_588, 0n)],
} as const;

test.each([
  ['date', spark('2.4.6'), '1001-01-01'],
  ['date', spark('3.2.0', 'legacyDateTime'), '1001-01-01'],
  ['date', spark('3.2.0', 'legacyINT96'), '1001-01-07'],
  ['millis', spark('2.4.6'), '1001-01-01'],
  ['millis', spark('3.0.1'), '1001-01-07'],
  ['int96', spark('3.0.1'), '1001-01-01'],
  ['int96', spark('3.2.0', 'legacyINT96'), '1001-01-01'],
  ['int96', spark('3.2.0', 'legacyDateTime'), '1001-01-07'],
  ['int96', {}, '1001-01-07'],
] as const)('%s under %j is %s, at any depth', async (kind, metadata, day) => {
  const site = parquetSite({}, { flatten: true, explode: ['l'] });
  const [physical, converted, value] = KINDS[kind];
  await site.put({ 'a.parquet': nestedFile(physical, converted, value, metadata) }).runOnce();
  expect(await texts(site, NESTED)).toEqual(Array(4).fill(kind === 'date' ? day : `${day} 00:00:00`));
});

test("the footer's zone wins, a missing one is said, and times without a zone stay", async () => {
  const site = parquetSite({ timeZone: '+02:00' });
  const legacy = spark('3.5.0', 'legacyDateTime');
  const zoned = { ...legacy, 'org.apache.spark.timeZone': 'America/Los_Angeles' };
  site.put({
    'zoned.parquet': oneColumn(withLogicalType(true), [millis('1850-01-01T08:00:00Z')], zoned),
    'modern.parquet': oneColumn(withLogicalType(true), [millis(NOON)], legacy),
    'vague.parquet': oneColumn(withLogicalType(true), [millis(STORED)], legacy),
    'zoneless.parquet': oneColumn({ ...withLogicalType(false), 4: 'w' }, [millis(STORED)], legacy),
  });
  await site.runOnce();
  expect(await texts(site)).toEqual(['1001-01-01 00:00:00', '1850-01-01 07:52:58', '2031-06-01 12:00:00', null]);
  expect((await texts(site, 'w'))[0]).toBe('1001-01-07 00:00:00');
  expect(site.messages.filter((message) => message.includes('set timeZone'))).toEqual([
    expect.stringMatching(/^vague\.parquet: .*rebased in \+02:00/),
  ]);
});

test.each([
  // What Spark writes for this time, after its count from the Julian day zero has overflowed.
  ['+290000-12-30T23:00:00Z', int96(-105_862_232, -32_509_551_616_000n)],
  ['+10000-01-01T00:00:00.000000001Z', int96(5_373_485, 1n)],
  // In 64 bits, its microseconds would wrap round to 1970.
  ['+586524-01-20T00:00:00Z', int96(2_440_588 + 213_503_983, 0n)],
  ['-4713-11-24T00:00:00Z', int96(0, 0n)],
])('the INT96 %s is rescued, and costs only itself', async (text, value) => {
  const site = parquetSite();
  await site.put({ 'a.parquet': oneColumn(leaf('v', INT96), [int96(2_440_589, 0n), value]) }).runOnce();
  expect((await site.columns()).v).toBe('TIMESTAMP');
  expect(await texts(site)).toEqual(['1970-01-02 00:00:00', null]);
  expect(JSON.stringify(await site.rows())).toContain(text);
});

test.each([
  [2n ** 63n - 1n, '+292278994-08-17T07:12:55.807Z'],
  [2n ** 63n - 2n, '+292278994-08-17T07:12:55.806Z'],
])('%s milliseconds are rescued, and cost only themselves', async (far, text) => {
  const site = parquetSite();
  await site.put({ 'a.parquet': oneColumn(leaf('v', INT64, MILLIS), [millis(NOON), int64(far)]) }).runOnce();
  expect((await site.columns()).v).toBe('TIMESTAMP');
  expect(await texts(site)).toEqual(['2031-06-01 12:00:00', null]);
  expect(JSON.stringify(await site.rows())).toContain(text);
});
