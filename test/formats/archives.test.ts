import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { crc32, gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import crc32c from 'crc-32/crc32c.js';
import ExcelJS from 'exceljs';
import fc from 'fast-check';
import snappy from 'snappyjs';
import { pack } from 'tar-stream';
import { expect, test } from 'vitest';
import { ZipFile } from 'yazl';
import { gunzip } from '../../src/formats/compression/zlib.js';
import { tellFormat } from '../../src/inspect/survey/tell-format.js';
import { withScratchFolder } from '../../src/storage/scratch.js';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

function zipOf(members: Record<string, string | Buffer>, compress = true): Promise<Buffer> {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(members)) zip.addBuffer(Buffer.from(content), name, { compress });
  zip.end();
  return buffer(zip.outputStream);
}

/** A member is its content, or the fields of its header. */
function tarOf(members: Record<string, string | Buffer | object>): Promise<Buffer> {
  const tar = pack();
  for (const [name, member] of Object.entries(members)) {
    if (typeof member === 'string' || Buffer.isBuffer(member)) tar.entry({ name }, member);
    else tar.entry({ name, ...member }, '');
  }
  tar.finalize();
  return buffer(tar);
}

/** Changes the first header, and mends its checksum. */
function withHeader(tar: Buffer, change: (header: Buffer) => unknown): Buffer {
  const header = tar.subarray(0, 512).fill(' ', 148, 156);
  change(header);
  header.write(
    `${header
      .reduce((sum, byte) => sum + byte, 0)
      .toString(8)
      .padStart(6, '0')}\0`,
    148,
  );
  return tar;
}

const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes;
}

/** One stream of one block, which holds up to 64 KB as they are. */
function xzOf(content: string | Buffer): Buffer {
  const data = Buffer.from(content);
  const checked = (bytes: Buffer): Buffer => Buffer.concat([bytes, word(crc32(bytes))]);
  const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  const varint = (n: number): number[] => (n < 128 ? [n] : [(n & 127) | 128, ...varint(n >> 7)]);
  const last = data.length - 1;
  const block = Buffer.concat([checked(hex('0200210100000000')), Buffer.of(1, last >> 8, last), data, hex('00')]);
  const index = checked(padded(Buffer.of(0, 1, ...varint(block.length + 4), ...varint(data.length))));
  const footer = Buffer.concat([word(index.length / 4 - 1), hex('0001')]);
  const start = [hex('fd377a585a00'), checked(hex('0001'))];
  return Buffer.concat([...start, padded(block), word(crc32(data)), index, word(crc32(footer)), footer, hex('595a')]);
}

/** A block for each 100 bytes, as they are, and an empty last one. */
function zstdOf(content: Buffer): Buffer {
  const parts = [hex('28b52ffd0000')];
  for (let at = 0; at < content.length; at += 100) {
    const block = content.subarray(at, at + 100);
    parts.push(word(block.length << 3).subarray(0, 3), block);
  }
  return Buffer.concat([...parts, hex('010000')]);
}

function snappyOf(content: string | Buffer): Buffer {
  const data = Buffer.from(content);
  const sum = crc32c.buf(data);
  const frame = Buffer.concat([word(((sum >>> 15) | (sum << 17)) + 0xa282ead8), snappy.compress(data)]);
  return Buffer.concat([hex('ff060000734e61507059'), word(frame.length << 8), frame]);
}

function parquetOf(query: string): Promise<Buffer> {
  return withScratchFolder(async (folder) => {
    const path = join(folder, 'a.parquet');
    await (await (await DuckDBInstance.create()).connect()).run(`COPY (${query}) TO '${path}'`);
    return readFileSync(path);
  });
}

const row = (k: number): string => lines({ k });
const keysOf = async (site: Site): Promise<number[]> =>
  (await plainRows(site)).map(({ k }) => Number(k)).sort((a, b) => a - b);
const PDF = '%PDF-1.4\n';

test('every visible member of a zip archive loads', async () => {
  const zip = await zipOf({
    'a.json': lines({ k: 1 }),
    'in/b.json.gz': gzipSync(lines({ k: 2 })),
    '__MACOSX/._a.json': '\0\x05',
  });
  const site = new Site().put({ 'all.zip': zip });
  expect(await site.runOnce()).toMatchObject({ files: 1, quarantinedFiles: 0 });
  expect(await plainRows(site)).toEqual([{ k: '1' }, { k: '2' }]);
});

test('a cut, altered or mixed archive loads none of its rows', async () => {
  const stored = await zipOf({ 'a.json': lines({ k: 'AAAA' }) }, false);
  const site = new Site().put({
    'cut.zip': stored.subarray(0, -10),
    'altered.zip': Buffer.from(stored.toString('latin1').replace('AAAA', 'BBBB'), 'latin1'),
    'mixed.zip': await zipOf({ 'a.json': lines({ k: 1 }), 'b.json': 'hello' }),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 0, quarantinedFiles: 3 });
  expect(site.messages.join('\n')).toMatch(/mixed\.zip.*In b\.json: It looks like plain text.*memberGlobFilter/);
});

test('what expands past a limit is refused by its name', async () => {
  const spaces = Buffer.alloc(65 * 2 ** 20, ' ');
  const site = new Site({ source: { maxExpansionRatio: 100 } }).put({
    'a.gz': gzipSync(spaces),
    'b.zip': await zipOf({ 'b.json': spaces }),
  });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 2 });
  expect(site.messages.filter((message) => message.includes('maxExpansionRatio (100)'))).toHaveLength(2);

  site.configure({ source: { maxExpandedSize: '1k' } }).put({ 'c.gz': gzipSync(spaces.subarray(0, 2000)) });
  await site.runOnce();
  expect(site.messages.join('\n')).toMatch(/c\.gz.*maxExpandedSize/);
});

const LAYERS: Record<string, (content: Buffer) => Buffer | Promise<Buffer>> = {
  gzip: (content) => gzipSync(content),
  xz: xzOf,
  zstd: zstdOf,
  snappy: snappyOf,
  tar: (content) => tarOf({ inner: content }),
  zip: (content) => zipOf({ inner: content }),
};

test('any layer can be inside any other, and a cut in either costs the whole file', async () => {
  const site = new Site();
  const whole: number[] = [];
  const cut = (bytes: Buffer): Buffer => bytes.subarray(0, -9);
  for (const [outerName, outer] of Object.entries(LAYERS)) {
    for (const [innerName, inner] of Object.entries(LAYERS)) {
      const bytes = await inner(Buffer.from(row(whole.length)));
      whole.push(whole.length);
      site.put({
        [`${outerName}-${innerName}`]: await outer(bytes),
        [`cut-${outerName}-${innerName}`]: cut(await outer(bytes)),
        [`${outerName}-cut-${innerName}`]: await outer(cut(bytes)),
      });
    }
  }
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 2 * whole.length });
  expect(await keysOf(site)).toEqual(whole);
});

test('six layers load, and seven do not', async () => {
  const nested = (layers: number, k: number): Buffer =>
    layers ? gzipSync(nested(layers - 1, k)) : Buffer.from(row(k));
  const site = new Site().put({ 'six.gz': nested(6, 6), 'seven.gz': nested(7, 7) });
  await site.runOnce();
  expect(await keysOf(site)).toEqual([6]);
  expect(site.messages.join('\n')).toMatch(/seven\.gz.*more than 6 layers/);
});

test('streams that follow each other all load, and a changed byte is found', async () => {
  const altered = (bytes: Buffer): Buffer => Buffer.from(bytes.toString('latin1').replace(':9}', ':8}'), 'latin1');
  const site = new Site().put({
    'a.xz': Buffer.concat([xzOf(row(1)), hex('00000000'), xzOf(row(2))]),
    'b.sz': Buffer.concat([snappyOf(row(3)), hex('fe01000000'), snappyOf(row(4))]),
    'c.tar': Buffer.concat([await tarOf({ 'a.json': row(5) }), await tarOf({ 'b.json': row(6) })]),
    'altered.xz': altered(xzOf(row(9))),
    'altered.sz': altered(snappyOf(row(9))),
    'altered.tar.xz': altered(xzOf(await tarOf({ 'a.json': row(9) }))),
    'followed.xz': Buffer.concat([xzOf(row(9)), Buffer.from(row(9))]),
  });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 4 });
  expect(await keysOf(site)).toEqual([1, 2, 3, 4, 5, 6]);
});

test('tar loads in each of its kinds, with folders and links', async () => {
  const long = `${'x'.repeat(150)}.json`;
  const longName = withHeader(await tarOf({ '././@LongLink': long }), (header) => header.write('L', 156));
  const site = new Site().put({
    'ustar.tar': await tarOf({
      './': { type: 'directory' },
      './in/a.json': row(1),
      './in/._a.json': '\0\x05',
      './empty.json': '',
      './latest.json': { type: 'symlink', linkname: 'in/a.json' },
    }),
    'pax.tar': await tarOf({ [long]: row(2) }),
    'gnu.tar': Buffer.concat([longName.subarray(0, 1024), await tarOf({ '.cut-name': row(3) })]),
    'v7.tar': withHeader(await tarOf({ 'a.json': row(4) }), (header) => header.fill(0, 257)),
    'dotted.zip': await zipOf({ './a.json': row(5) }),
    'sparse.tar': withHeader(await tarOf({ 'a.json': row(9) }), (header) => header.write('S', 156)),
  });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 1, corruptRecords: 0 });
  expect(await keysOf(site)).toEqual([1, 2, 3, 4, 5]);
  expect(site.messages.join('\n')).toMatch(/ustar\.tar.*are links.*: latest\.json/);
});

test('a tar archive is refused wherever it is cut, even between members', async () => {
  const tar = await tarOf({ 'a.json': row(1), [`${'x'.repeat(150)}.json`]: row(2) });
  const site = new Site();
  for (let end = 512; end <= tar.length - 1024; end += 256) site.put({ [`${end}.tar`]: tar.subarray(0, end) });
  site.put({ 'header.tar': Buffer.from(tar).fill('?', 1030, 1031) });
  expect(await site.runOnce()).toMatchObject({ rows: 0, quarantinedFiles: 12 });
});

test('one limit holds over all layers and members', async () => {
  const part = gzipSync(row(1).padEnd(4000));
  const site = new Site({ source: { maxExpandedSize: '10k' } }).put({
    'two.tar': await tarOf({ a: part, b: part }),
    'three.tar': await tarOf({ a: part, b: part, c: part }),
    'three.zip': await zipOf({ a: part, b: part, c: await zipOf({ d: part }) }),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 2, quarantinedFiles: 2 });
});

test.each([
  ['json', 'a.json', row(1), { 'notes.txt': 'hello', 'b.csv': 'k\n9\n', 'README.md': '[![x](y)](z)\n{"k":9}\n' }],
  ['csv', 'a.txt', 'k\n1\n', { 'README.txt': 'Read me\nfirst\n', LICENSE: 'Free\nfor all\n', 'about.json': row(9) }],
])('what is plainly no %s data is left out, with a warning', async (format, name, data, others) => {
  const site = new Site({ source: { format } }).put({ 'a.zip': await zipOf({ ...others, [name]: data, doc: PDF }) });
  await site.runOnce();
  expect(await keysOf(site)).toEqual([1]);
  expect(site.messages.join('\n')).toContain(
    `like ${format} data, and were not loaded: ${Object.keys(others).join(', ')}, doc.`,
  );
});

test('a member that may be data quarantines its file when it is broken', async () => {
  const broken = {
    'b.json': PDF,
    'part-1': 'hello',
    'b.txt': '\0\x01\0\0\x02',
    'b.gz': gzipSync(row(2)).subarray(0, -4),
  };
  const site = new Site();
  for (const [name, content] of Object.entries(broken))
    site.put({ [`${name}.tar`]: await tarOf({ 'a.json': row(1), [name]: content }) });
  expect(await site.runOnce()).toMatchObject({ rows: 0, quarantinedFiles: 4 });
});

test('an archive with nothing to load says so', async () => {
  const site = new Site().put({
    'other.zip': await zipOf({ 'a.csv': 'k\n1\n' }),
    'hidden.zip': await zipOf({ '_a.json': row(1) }),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 0, quarantinedFiles: 1 });
  expect(site.messages.join('\n')).toMatch(/other\.zip.*No member of the archive is json data: it holds a\.csv/);
  expect(site.messages.join('\n')).toMatch(/hidden\.zip.*no member to load but hidden ones \(_a\.json\)/);
});

test.each([
  ['*.json', [1, 2, 3, 4]],
  ['in/*.json', [2, 3]],
  ['more.zip', [4]],
  ['more.zip/*', [4]],
  ['_e.json', [5]],
  ['*.none', []],
])('memberGlobFilter %s chooses members', async (memberGlobFilter, keys) => {
  const site = new Site({ source: { memberGlobFilter } }).put({
    'a.tar': await tarOf({
      './a.json': row(1),
      './in/b.json': row(2),
      './in/c.json.gz': gzipSync(row(3)),
      './more.zip': await zipOf({ 'd.json': row(4) }),
      './_e.json': row(5),
      './cut.gz': gzipSync(row(9)).subarray(0, -4),
    }),
  });
  expect(await site.runOnce()).toMatchObject({ rows: keys.length, quarantinedFiles: keys.length ? 0 : 1 });
  if (keys.length) expect(await keysOf(site)).toEqual(keys);
});

test('memberGlobFilter says where it has no effect', async () => {
  const site = new Site({ source: { memberGlobFilter: '*.csv' } }).put({ 'a.json': row(1), 'b.gz': gzipSync(row(2)) });
  expect(await site.runOnce()).toMatchObject({ rows: 2 });
  expect(site.messages.join('\n')).toMatch(/a\.json, b\.gz: memberGlobFilter has no effect/);
});

test("a member's notices name it", async () => {
  const titled = 'Report\n\nk,v\n1,2\n3,4\n';
  const site = new Site({ source: { format: 'csv' } }).put({
    'a.zip': await zipOf({ 'x.csv': titled }),
    'b.csv': titled,
  });
  await site.runOnce();
  expect(site.messages.join('\n')).toContain('a.zip: In x.csv: ');
  expect(site.messages.join('\n')).toMatch(/b\.csv: (?!In )/);
});

test("packed Parquet loads under the stored file's name and folders", async () => {
  const [one, two] = [await parquetOf('SELECT 1 AS k'), await parquetOf('SELECT 2 AS k')];
  const site = new Site({ source: { format: 'parquet' } }).put({
    'day=1/a.zip': await zipOf({ 'one.parquet': one, 'day=9/two.parquet': two, 'README.txt': 'hello', _SUCCESS: '' }),
    'day=2/b.parquet.gz': gzipSync(one),
    'day=3/c.tar.gz': gzipSync(await tarOf({ 'part-0': two })),
    'day=4/d.parquet': one,
    'day=5/cut.tar': await tarOf({ 'one.parquet': one, 'two.parquet': two.subarray(0, -9) }),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 5, quarantinedFiles: 1 });
  const rows = await site.rows("SELECT concat_ws(' ', day, k, right(_source_file, 5)) AS text FROM t ORDER BY 1");
  expect(rows.map(({ text }) => text)).toEqual(['1 1 a.zip', '1 2 a.zip', '2 1 et.gz', '3 2 ar.gz', '4 1 rquet']);
});

async function workbookOf(k: number): Promise<Buffer> {
  const workbook = new ExcelJS.Workbook();
  workbook.addWorksheet('one').addRows([['k'], [k]]);
  return Buffer.from(await workbook.xlsx.writeBuffer());
}

test('packed workbooks load', async () => {
  const site = new Site({ source: { format: 'excel' } }).put({
    'a.zip': await zipOf({ 'a.xlsx': await workbookOf(1), 'b.xlsx': await workbookOf(2), 'c.pdf': PDF }),
    'b.xlsx.gz': gzipSync(await workbookOf(3)),
  });
  await site.runOnce();
  expect(await keysOf(site)).toEqual([1, 2, 3]);
});

test('the format inside is told through any layers, past notes', async () => {
  const options = { format: 'json', maxExpansionRatio: 1000, maxExpandedSize: 2 ** 30 };
  const told = async (bytes: Buffer): Promise<string> => {
    async function* read(start?: number, end?: number): AsyncIterable<Buffer> {
      yield bytes.subarray(start, end);
    }
    return (await tellFormat({ path: 'a', size: bytes.length, read }, options)).format;
  };
  const notes = { README: 'Hello, reader, and welcome\n', 'a.pdf': PDF };
  expect(await told(xzOf(await tarOf({ ...notes, './a': 'k,v\n1,2\n' })))).toBe('csv');
  expect(await told(gzipSync(await zipOf({ ...notes, a: await parquetOf('SELECT 1') })))).toBe('parquet');
  expect(await told(await tarOf({ 'a.xlsx': await workbookOf(1) }))).toBe('excel');
  expect(await told(await workbookOf(1))).toBe('excel');
  expect(await told(snappyOf(row(1)))).toBe('json');
  expect(await told(await zipOf({ 'a.pdf': PDF }))).toBe('binaryFile');
});

test('gzip members load past zeros, and anything else after zeros quarantines the file', async () => {
  const zeros = (count: number): Buffer => Buffer.alloc(count);
  const site = new Site().put({
    'a.gz': Buffer.concat([gzipSync(row(1)), zeros(1), gzipSync(row(2)), zeros(512)]),
    'b.gz': Buffer.concat([gzipSync(row(3)), zeros(3_000_000), gzipSync(row(4))]),
    'text.gz': Buffer.concat([gzipSync(row(9)), zeros(1), Buffer.from(row(9))]),
    'cut.gz': Buffer.concat([gzipSync(row(9)), zeros(1), gzipSync(row(9)).subarray(0, 1)]),
  });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 2 });
  expect(await keysOf(site)).toEqual([1, 2, 3, 4]);
});

test('gzip gives all its members wherever the chunks of the file end', async () => {
  const member = fc.record({
    repeats: fc.constantFrom(0, 1, 150_000, 262_144, 600_000),
    zeros: fc.constantFrom(0, 0, 1, 9),
    level: fc.constantFrom(0, 6),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(member, { minLength: 1, maxLength: 4 }),
      fc.infiniteStream(fc.integer({ min: -2, max: 2 })),
      async (members, shifts) => {
        const contents = members.map(({ repeats }, at) => Buffer.alloc(repeats, 65 + at));
        const parts = members.flatMap(({ zeros, level }, at) => [
          gzipSync(contents[at], { level }),
          Buffer.alloc(zeros),
        ]);
        const stored = Buffer.concat(parts);
        async function* chunks() {
          let [start, boundary] = [0, 0];
          for (const part of parts) {
            boundary += part.length;
            yield stored.subarray(start, (start = Math.max(start, boundary + shifts.next().value)));
          }
          yield stored.subarray(start);
        }
        expect((await buffer(gunzip(chunks()))).equals(Buffer.concat(contents))).toBe(true);
      },
    ),
    { seed: 1, numRuns: 200 },
  );
});
