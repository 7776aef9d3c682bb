import { buffer } from 'node:stream/consumers';
import { crc32, deflateRawSync, gzipSync } from 'node:zlib';
import avsc from 'avsc';
import snappy from 'snappyjs';
import { expect, test } from 'vitest';
import { avro } from '../../src/formats/avro/read-avro.js';
import { UnreadableFileError } from '../../src/formats/reader.js';
import { toCompactJson } from '../../src/values/value.js';
import { Site } from '../support/site.js';

const SYNC = Buffer.from('0123456789abcdef');
const CODECS = {
  null: (bytes) => bytes,
  deflate: (bytes) => deflateRawSync(bytes),
  snappy(bytes) {
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32BE(crc32(bytes));
    return Buffer.concat([snappy.compress(bytes), checksum]);
  },
};
const exactLong = avsc.types.LongType.__with({
  fromBuffer: (bytes) => bytes.readBigInt64LE(),
  toBuffer: (value) => Buffer.from(new BigInt64Array([BigInt(value)]).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value) => typeof value === 'bigint' || Number.isInteger(value),
  compare: (a, b) => Number(a - b),
});
const long = (value) => exactLong.toBuffer(value);
const logical = (type, logicalType, more = {}) => ({ type, logicalType, ...more });
const record = (fields, name = 'Row') => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

/** Blocks are pairs of a count and the stored bytes. */
function container(schema, blocks, codec = 'null', more = {}) {
  const meta = { ...more, 'avro.schema': Buffer.from(JSON.stringify(schema)), 'avro.codec': Buffer.from(codec) };
  return Buffer.concat([
    Buffer.from('Obj\x01'),
    avsc.Type.forSchema({ type: 'map', values: 'bytes' }).toBuffer(meta),
    SYNC,
    ...blocks.flatMap(([count, bytes]) => [long(count), long(bytes.length), Buffer.from(bytes), SYNC]),
  ]);
}

/** A block for each row. */
function fileOf(schema, rows, codec = 'null') {
  const typeHook = (part) => ((part.type ?? part) === 'long' ? exactLong : undefined);
  const type = avsc.Type.forSchema(schema, { typeHook, wrapUnions: 'auto' });
  return container(
    schema,
    rows.map((row) => [1, CODECS[codec](type.toBuffer(row))]),
    codec,
  );
}

const siteOf = (files, transform = {}) =>
  new Site({ source: { format: 'avro' }, transform: { metadata: [], ...transform } }).put(files);

/** The records as JSON. The file comes seven bytes at a time. */
async function read(bytes, { options = {}, sink = {}, fault = undefined } = {}) {
  const records = [];
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += 7) yield bytes.subarray(at, at + 7);
    if (fault) throw fault;
  }
  await avro.read(
    { size: bytes.length, read: chunks },
    { options: { maxRecordSize: 2 ** 26, maxExpansionRatio: 1000, maxExpandedSize: 2 ** 40, ...options } },
    { declare() {}, record: (value) => records.push(toCompactJson(value)), ...sink },
  );
  return records;
}

const decimal = (precision, scale) => logical('bytes', 'decimal', { precision, scale });
const fixed = (name, size, more = {}) => ({ type: 'fixed', name, size, ...more });
const hex = (digits) => Buffer.from(digits, 'hex');
const UUID = '00112233-4455-6677-8899-aabbccddeeff';
/** Type, value written, column type, value read. */
const TYPES = {
  flag: ['boolean', true, 'BOOLEAN', true],
  small: ['int', -(2 ** 31), 'INT', -(2 ** 31)],
  top: ['long', 2n ** 63n - 1n, 'BIGINT', '9223372036854775807'],
  bottom: ['long', -(2n ** 63n), 'BIGINT', '-9223372036854775808'],
  single: ['float', 1.5, 'FLOAT', 1.5],
  real: ['double', 0.1, 'DOUBLE', 0.1],
  text: ['string', 'é😀\ufffd', 'STRING', 'é😀\ufffd'],
  blob: ['bytes', hex('00ff'), 'BINARY', 'AP8='],
  pair: [fixed('Pair', 2), hex('00ff'), 'BINARY', 'AP8='],
  suit: [{ type: 'enum', name: 'Suit', symbols: ['A', 'B'] }, 'B', 'STRING', 'B'],
  price: [decimal(9, 2), hex('cfc7'), 'DECIMAL(9,2)', -123.45],
  cost: [fixed('Cost', 2, { logicalType: 'decimal', precision: 4 }), hex('0100'), 'DECIMAL(4,0)', 256],
  wide: [decimal(50, 3), hex('01'), 'STRING', '0.001'],
  id: [logical('string', 'uuid'), UUID, 'STRING', UUID],
  rawId: [fixed('Id', 16, { logicalType: 'uuid' }), hex(UUID.replaceAll('-', '')), 'STRING', UUID],
  day: [logical('int', 'date'), -1, 'DATE', '1969-12-31'],
  timeMs: [logical('int', 'time-millis'), 45_296_789, 'STRING', '12:34:56.789'],
  timeUs: [logical('long', 'time-micros'), 1, 'STRING', '00:00:00.000001'],
  timeNs: [logical('long', 'time-nanos'), 1, 'STRING', '00:00:00.000000001'],
  span: [fixed('Span', 12, { logicalType: 'duration' }), hex('0100000002000000bc0b0000'), 'STRING', 'P1M2DT3.004S'],
  unknown: [logical('int', 'colour'), 7, 'INT', 7],
  list: [{ type: 'array', items: 'int' }, [1, 2], 'ARRAY<INT>', [1, 2]],
  tags: [{ type: 'map', values: 'long' }, { a: 1 }, 'MAP<STRING, BIGINT>', { a: 1 }],
};
const column = (at) => Object.fromEntries(Object.entries(TYPES).map(([name, parts]) => [name, parts[at]]));

test('every type keeps its value', async () => {
  const site = siteOf({ 'a.avro': fileOf(record(column(0)), [column(1)]) });
  await site.runOnce();
  expect(await site.columns()).toEqual({ ...column(2), _rescued_data: 'STRING' });
  expect(await site.rows()).toEqual([{ ...column(3), _rescued_data: null }]);
});

test('fields that are always null keep their types', async () => {
  const fields = Object.entries(column(0)).map(([name, type]) => [name, ['null', type]]);
  const site = siteOf({ 'a.avro': container(record(Object.fromEntries(fields)), [[1, Buffer.alloc(fields.length)]]) });
  expect(await site.runOnce()).toMatchObject({ rows: 1 });
  expect(await site.columns()).toEqual({ ...column(2), _rescued_data: 'STRING' });
});

test.each(Object.keys(CODECS))('a file that avsc writes with the codec %s loads, in gzip too', async (codec) => {
  const codecs = { [codec]: (bytes, done) => done(null, CODECS[codec](bytes)) };
  const encoder = new avsc.streams.BlockEncoder(record({ n: 'int', s: 'string' }), { codec, codecs, blockSize: 4096 });
  for (let n = 1; n <= 2000; n++) encoder.write({ n, s: `row ${n}` });
  const bytes = await buffer(encoder.end());
  const site = siteOf({ 'a.avro': bytes, 'b.avro.gz': gzipSync(bytes) });
  await site.runOnce();
  expect(await site.rows("SELECT sum(n) AS total FROM t WHERE s = concat('row ', n)")).toEqual([
    { total: 2000 * 2001 },
  ]);
});

test('timestamps keep every digit, in the column or rescued', async () => {
  const units = { millis: 1, micros: 1000, nanos: 1_000_000 };
  const names = ['timestamp', 'local-timestamp'].flatMap((kind) => Object.keys(units).map((unit) => `${kind}-${unit}`));
  const schema = record({
    ...Object.fromEntries(names.map((name, at) => [`t${at}`, logical('long', name)])),
    fine: logical('long', 'timestamp-nanos'),
  });
  const row = { ...Object.fromEntries(names.map((name, at) => [`t${at}`, -units[name.split('-').at(-1)]])), fine: 1 };
  const site = siteOf({ 'a.avro': fileOf(schema, [row]) });
  await site.runOnce();
  expect(Object.values(await site.columns()).join()).toBe(
    `${'TIMESTAMP,'.repeat(3)}${'TIMESTAMP_NTZ,'.repeat(3)}STRING,STRING`,
  );
  const [first] = await site.rows();
  names.forEach((_, at) => expect(first[`t${at}`]).toMatch(/^1969-12-31.23:59:59\.999(?:000)?Z?$/));
  expect(first.fine).toBe('1970-01-01T00:00:00.000000001Z');

  await site.put({ 'b.avro': fileOf(schema, [{ ...row, t0: 2n ** 63n - 1n, t2: 1, t5: 1 }]) }).runOnce();
  const [{ _rescued_data }] = await site.rows('SELECT _rescued_data FROM t WHERE t2 IS NULL');
  expect(JSON.parse(_rescued_data)).toMatchObject({
    t0: '+292278994-08-17T07:12:55.807Z',
    t2: '1970-01-01T00:00:00.000000001Z',
    t5: '1970-01-01T00:00:00.000000001',
  });
});

test('a union of several types keeps its branch', async () => {
  const schema = record({ u: ['null', 'int', 'string', record({}, 'x.Gone')], n: ['int', 'long'] });
  const site = siteOf({ 'a.avro': container(schema, [[4, hex('02020002' + '0402310004' + '060006' + '000008')]]) });
  await site.runOnce();
  expect(await site.columns()).toMatchObject({ u_member_int: 'INT', u_member_string: 'STRING', n: 'BIGINT' });
  const rows = await site.rows('SELECT u_member_int, u_member_string, u_member_Gone FROM t ORDER BY n');
  expect(rows.map(Object.values)).toEqual([
    [1, null, null],
    [null, '1', null],
    [null, null, '{}'],
    [null, null, null],
  ]);
});

test('a recursive type loads as deep as the data goes', async () => {
  const schema = { ...record({ n: 'int', next: ['null', 'Row'] }), namespace: 'shop' };
  const chain = (length) => (length === 0 ? null : { n: length, next: chain(length - 1) });
  const site = siteOf({ 'a.avro': fileOf(schema, [chain(3), chain(490)]), 'b.avro': fileOf(schema, [chain(600)]) });
  expect(await site.runOnce()).toMatchObject({ rows: 2, rescuedRows: 0, quarantinedFiles: 1 });
  expect(await site.rows('SELECT next_next_n AS n FROM t ORDER BY 1')).toEqual([{ n: 1 }, { n: 488 }]);
  expect(site.messages.join('\n')).toMatch(/b\.avro.*record 1.*more than 500 deep/);
});

test('files of different schemas evolve the table or are rescued', async () => {
  const site = siteOf({
    'a.avro': fileOf(record({ k: 'int', x: 'long', y: ['null', decimal(9, 2)] }), [{ k: 1, x: 5, y: null }]),
    'b.avro': fileOf(record({ k: 'long', x: 'double', y: 'double' }), [{ k: 2, x: 0.5, y: 0.5 }]),
  });
  await site.runOnce();
  expect(await site.columns()).toMatchObject({ k: 'BIGINT', x: 'DOUBLE', y: 'DOUBLE' });
  await site
    .put({ 'c.avro': fileOf(record({ k: 'int', x: 'string', z: 'int' }), [{ k: 3, x: 'no', z: 1 }]) })
    .runOnce();
  expect(await site.rows('SELECT * FROM t ORDER BY k')).toMatchObject([
    { x: 5, z: null },
    { x: 0.5, z: null },
    { x: null, z: 1, _rescued_data: expect.stringContaining('"x":"no"') },
  ]);
});

test('records flatten and arrays explode', async () => {
  const items = { type: 'array', items: record({ sku: 'string' }, 'Item') };
  const rows = [
    { buyer: { id: 1 }, items: [{ sku: 'a' }, { sku: 'b' }] },
    { buyer: { id: 2 }, items: [] },
  ];
  const file = fileOf(record({ buyer: record({ id: 'int' }, 'Buyer'), items }), rows);
  const site = siteOf({ 'a.avro': file }, { explode: ['items'] });
  await site.runOnce();
  const loaded = await site.rows('SELECT buyer_id, items_sku FROM t ORDER BY 1, 2');
  expect(loaded.map(Object.values)).toEqual([
    [1, 'a'],
    [1, 'b'],
    [2, null],
  ]);
});

test('a bare map fills the column value, with its runs, order and repeats', async () => {
  const file = container({ type: 'map', values: 'int' }, [[1, hex('0106023202' + '04023104023106' + '00')]]);
  expect(await read(file)).toEqual(['{"value":{"2":1,"1":2,"1":3}}']);
});

const WORDS = record({ s: 'string' });
const words = (codec = 'null', count = 2) => fileOf(WORDS, Array(count).fill({ s: 'word' }), codec);

test('bad files are quarantined with none of their rows, and the others load', async () => {
  const site = siteOf({
    'good.avro': words(),
    'empty.avro': words('null', 0),
    'cut.avro': words().subarray(0, -1),
    'json.avro': '{"s":"a"}',
    'lzo.avro': container(WORDS, [], 'lzo'),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 2, quarantinedFiles: 3 });
  const log = site.messages.join('\n');
  expect(log).toContain(`block 2 at byte ${words('null', 1).length}: the file ends too soon`);
  expect(log).toMatch(/json\.avro.*looks like JSON, not an Avro/);
  expect(log).toMatch(/lzo\.avro.*codec "lzo"/);
});

/** The record `{ s: 'word' }`, as each codec's own program compresses it. */
const WORD_BLOCKS = {
  zstandard: '28b52ffd045829000008776f726430b79e86',
  bzip2: '425a6839314159265359017d3bb90000004180004004009080200030cd00c1a4c07177245385090017d3bb90',
  xz: 'fd377a585a000004e6d6b4460200210116000000742fe5a301000408776f726400000000cff5783392c2878800011d05b82d80af1fb6f37d010000000004595a',
};

test.each(Object.entries(WORD_BLOCKS))('%s blocks are read, checked and held to the limits', async (codec, digits) => {
  const block = hex(digits);
  const fileWith = (second) =>
    container(
      WORDS,
      [block, second].map((bytes) => [1, bytes]),
      codec,
    );
  expect(await read(fileWith(block))).toEqual(['{"s":"word"}', '{"s":"word"}']);
  const altered = Buffer.from(block);
  altered[block.length >> 1] ^= 0x10;
  for (const bad of [altered, block.subarray(0, -3)])
    await expect(read(fileWith(bad))).rejects.toThrow(/Avro data is cut off or damaged \(block 2 at byte/);
  await expect(read(fileWith(block), { options: { maxExpandedSize: 9 } })).rejects.toThrow('maxExpandedSize');
});

test.each(Object.keys(CODECS))('a %s file is refused wherever it is cut, but between blocks', async (codec) => {
  const whole = words(codec);
  const boundaries = [0, 1].map((count) => words(codec, count).length);
  for (let length = 1; length < whole.length; length++) {
    if (!boundaries.includes(length))
      await expect(read(whole.subarray(0, length))).rejects.toThrow(UnreadableFileError);
  }
});

test.each([
  ['sync marker is wrong', Buffer.concat([words().subarray(0, -1), hex('00')])],
  ['snappy checksum is wrong', Buffer.from(words('snappy').toString('latin1').replace('word', 'ward'), 'latin1')],
  ['snappy data is invalid', container(WORDS, [[1, hex('05fcfaffffff0000000000')]], 'snappy')],
  ['deflate: invalid', container(WORDS, [[1, hex('ffff')]], 'deflate')],
  ['record 2, in block 1', container(WORDS, [[2, hex('0261')]])],
  ['2 bytes follow the last record', container(WORDS, [[1, hex('02610261')]])],
  ['not UTF-8', container(WORDS, [[1, hex('02ff')]])],
  ['a boolean is 2', container('boolean', [[1, hex('02')]])],
  ['more than 32 bits', container('int', [[1, long(2 ** 31)]])],
  ['more than 64 bits', container('long', [[1, hex('ffffffffffffffffff02')]])],
  ['a union has no entry 2', container(['null', 'int'], [[1, hex('04')]])],
  ['cannot hold', container('null', [[2 ** 40, []]])],
  ['take no bytes', container({ type: 'array', items: 'null' }, [[1, long(2 ** 40)]])],
  ['the header: the schema uses the undefined type Missing', container(record({ a: 'Missing' }), [])],
  ['more than 268435456 bytes', Buffer.concat([container(WORDS, []), long(1), long(2 ** 28 + 1)])],
])('damage is named: %s', async (cause, bytes) => {
  await expect(read(bytes)).rejects.toMatchObject({
    name: 'UnreadableFileError',
    message: expect.stringContaining(cause),
  });
});

test('the limits on size hold', async () => {
  await expect(read(words(), { options: { maxRecordSize: 4 } })).rejects.toThrow(/record 1.*maxRecordSize/);
  await expect(read(words('deflate'), { options: { maxExpandedSize: 9 } })).rejects.toThrow(/maxExpandedSize/);
  const huge = container(WORDS, [[1, deflateRawSync(Buffer.alloc(2 ** 28 + 1), { level: 3 })]], 'deflate');
  await expect(read(huge)).rejects.toThrow(/block 1.*more than 268435456 bytes/);
}, 60_000);

test('errors of the store and the sink pass through unchanged', async () => {
  const fault = new RangeError('not the file');
  const fail = () => {
    throw fault;
  };
  await expect(read(words('null', 500).subarray(0, -3), { fault })).rejects.toBe(fault);
  await expect(read(words(), { sink: { record: fail } })).rejects.toBe(fault);
  await expect(read(words(), { sink: { declare: fail } })).rejects.toBe(fault);
});

test.each([
  ['2.4.6', '0001-01-01'],
  ['3.2.0', '0001-01-03'],
])("dates are rebased only from Spark's legacy calendar (written by %s)", async (version, day) => {
  const schema = record({ day: logical('int', 'date'), at: logical('long', 'timestamp-millis') });
  const stored = version < '3' ? -719_164 : -719_160;
  const block = Buffer.concat([long(stored), long(stored * 86_400_000)]);
  const site = siteOf({
    'a.avro': container(schema, [[1, block]], 'null', { 'org.apache.spark.version': Buffer.from(version) }),
  });
  await site.runOnce();
  expect(await site.rows('SELECT day, "at" FROM t')).toEqual([{ day, at: `${day}T00:00:00Z` }]);
});
