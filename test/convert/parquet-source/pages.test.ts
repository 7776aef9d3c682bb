import { expect, test } from 'vitest';
import { decompressLz4 } from '../../../src/convert/parquet-source/lz4.js';
import { Site } from '../../support/site.js';
import {
  BYTE_STREAM_SPLIT,
  DECIMAL,
  FIXED_BYTES,
  group,
  GZIP,
  INT32,
  int32,
  INT64,
  int64,
  leaf,
  LIST,
  LZ4,
  LZO,
  MAP,
  MAP_KEY_VALUE,
  oneColumn,
  OPTIONAL,
  parquetFile,
  REPEATED,
} from './handmade.js';

async function load(files: Record<string, Buffer>) {
  const site = new Site({ source: { format: 'parquet' }, transform: { metadata: [] } });
  await site.put(files).runOnce();
  return site;
}

/** An LZ4 block that repeats nothing. For fewer than 270 bytes. */
const block = (bytes: Buffer) =>
  Buffer.concat([bytes.length < 15 ? Buffer.of(bytes.length << 4) : Buffer.of(0xf0, bytes.length - 15), bytes]);
const bigEndian = (value: number) => int32(value).reverse();
const hadoop = (...parts: Buffer[]) =>
  Buffer.concat([
    bigEndian(Buffer.concat(parts).length),
    ...parts.map(block).flatMap((bytes) => [bigEndian(bytes.length), bytes]),
  ]);

const LZ4_LAYOUTS: Record<string, (bytes: Buffer) => Buffer> = {
  'a bare block': block,
  'one Hadoop run': (bytes) => hadoop(bytes),
  'two Hadoop runs': (bytes) => Buffer.concat([hadoop(bytes.subarray(0, 5)), hadoop(bytes.subarray(5))]),
  'a Hadoop run of two blocks': (bytes) => hadoop(bytes.subarray(0, 5), bytes.subarray(5)),
  'a frame': (bytes) =>
    Buffer.concat([Buffer.from('04224d18604082', 'hex'), int32(block(bytes).length), block(bytes), int32(0)]),
};

test.each(Object.entries(LZ4_LAYOUTS))('LZ4 as %s', async (_, compress) => {
  const site = await load({
    'a.parquet': oneColumn(leaf('v', INT64), [1n, -2n, 3n].map(int64), {}, { codec: LZ4, compress }),
  });
  expect(await site.rows('SELECT v FROM t')).toEqual([{ v: 1 }, { v: -2 }, { v: 3 }]);
});

test('an LZ4 repeat may overlap itself, and a block must give exactly its size', () => {
  const input = Buffer.from([0x2f, 97, 98, 2, 0, 1, 0x10, 99]);
  expect(decompressLz4(input, 23).toString()).toBe(`${'ab'.repeat(11)}c`);
  for (const size of [22, 24]) expect(() => decompressLz4(input, size)).toThrow('not valid LZ4');
});

test.each([false, true])('BYTE_STREAM_SPLIT of integers and decimals, with version 2 pages: %s', async (version2) => {
  const split = { encoding: BYTE_STREAM_SPLIT, codec: GZIP };
  const file = parquetFile(
    [
      [leaf('id', INT32)],
      [group('l', OPTIONAL, 1, LIST), group('list', REPEATED, 1), leaf('element', INT64, undefined, { 3: OPTIONAL })],
      [leaf('d', FIXED_BYTES, DECIMAL, { 2: 3, 3: OPTIONAL, 7: 2, 8: 6 })],
    ],
    [
      { physical: INT32, pages: [{ values: [1, 2, 3].map(int32) }] },
      {
        physical: INT64,
        ...split,
        pages: [
          { values: [2n ** 40n, -7n].map(int64), repetition: [0, 1, 1, 0], definition: [3, 2, 3, 0], version2 },
          { values: [int64(258n)], repetition: [0], definition: [3], version2 },
        ],
      },
      {
        physical: FIXED_BYTES,
        ...split,
        pages: [{ values: [Buffer.of(0, 1, 2), Buffer.of(255, 255, 254)], definition: [1, 0, 1], version2 }],
      },
    ],
    3,
  );
  expect(await (await load({ 'a.parquet': file })).rows('SELECT l, d FROM t ORDER BY id')).toEqual([
    { l: [2 ** 40, null, -7], d: 2.58 },
    { l: null, d: null },
    { l: [258], d: -0.02 },
  ]);
});

test.each([
  [MAP, undefined],
  [MAP, MAP_KEY_VALUE],
  [MAP_KEY_VALUE, undefined],
])('a map without values, marked %s and %s, is an array of its keys', async (outer, inner) => {
  const file = parquetFile(
    [[group('m', OPTIONAL, 1, outer), group('key_value', REPEATED, 1, inner), leaf('key', INT32)]],
    [{ physical: INT32, pages: [{ values: [4, 5].map(int32), repetition: [0, 1, 0, 0], definition: [2, 2, 1, 0] }] }],
    3,
  );
  expect(await (await load({ 'a.parquet': file })).rows('SELECT m FROM t')).toEqual([
    { m: [4, 5] },
    { m: [] },
    { m: null },
  ]);
});

test('only a damaged file is called damaged', async () => {
  const file = (chunk = {}) => oneColumn(leaf('v', INT32), [int32(1)], {}, chunk);
  const site = await load({
    'good.parquet': file(),
    'lzo.parquet': file({ codec: LZO }),
    'alp.parquet': file({ encoding: 10 }),
    'secret.parquet': Buffer.from('PARE and more PARE'),
    'short.parquet': file({ codec: LZ4, compress: (bytes: Buffer) => block(bytes.subarray(1)) }),
  });
  const about = (name: string) => site.messages.find((message) => message.includes(`${name}.parquet`));
  expect(await site.rows('SELECT v FROM t')).toEqual([{ v: 1 }]);
  expect(about('lzo')).toContain('The column v is compressed with LZO, which Landfall cannot read');
  expect(about('alp')).toContain('The column v has the encoding ALP');
  expect(about('secret')).toContain("Parquet's own encryption");
  expect(about('short')).toContain('damaged (in the column v, a page is not valid LZ4)');
});
