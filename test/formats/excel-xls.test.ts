import { createRequire } from 'node:module';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import yazl from 'yazl';
import { excel } from '../../src/formats/excel/read-excel.js';
import { xlsSheets } from '../../src/formats/excel/xls/sheets.js';
import { xlsxSheets } from '../../src/formats/excel/sheet-rows.js';
import { UnreadableFileError } from '../../src/formats/reader.js';
import { tellFormat } from '../../src/inspect/survey/tell-format.js';
import { WHOLE_SHEET } from '../../src/values/sheet-address.js';
import { textOf } from '../../src/values/value.js';
import { plainRows } from '../support/rows.js';
import { startS3 } from '../support/s3.js';
import { Site } from '../support/site.js';

const XLSX = createRequire(import.meta.url)('@e965/xlsx');
const options = { maxRecordSize: 2 ** 24, maxExpandedSize: 2 ** 30, maxExpansionRatio: 1000 };

function workbook(sheets, bookType = 'xls', Workbook = {}): Buffer {
  const book = XLSX.utils.book_new();
  for (const [name, rows] of Object.entries(sheets))
    XLSX.utils.book_append_sheet(book, XLSX.utils.aoa_to_sheet(structuredClone(rows)), name);
  return XLSX.write({ ...book, Workbook }, { type: 'buffer', bookType, bookSST: bookType === 'xls' });
}

function compound(streams): Buffer {
  const file = XLSX.CFB.utils.cfb_new();
  for (const [path, bytes] of Object.entries(streams)) XLSX.CFB.utils.cfb_add(file, path, bytes);
  return XLSX.CFB.write(file, { type: 'buffer' });
}

const words = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
const record = (type: number, ...parts: Buffer[]) =>
  Buffer.concat([words(type, Buffer.concat(parts).length), ...parts]);
const bof = (kind: number, version = 0x600) => record(0x809, words(version, kind, 0, 0));
const label = (row: number, text: string) =>
  record(0x204, words(row, 0, 0, text.length), Buffer.from(`\0${text}`, 'latin1'));
const formula = (row: number, ...result: number[]) =>
  record(6, words(row, 0, 0, ...result, 0, 0, 0, 1), Buffer.of(0xff));
const END = record(0x0a);

/** A chart sheet, and a worksheet of these records. */
function handmade(cells: Buffer[], shared: Buffer[] = [], version = 0x600): Buffer {
  const name = Buffer.from(version === 0x600 ? '\x01\0S' : '\x01S');
  const tab = (at: number, kind: number) => record(0x85, words(at, 0, kind << 8), name);
  const chart = Buffer.concat([bof(0x20, version), END]);
  const globals = (at: number) =>
    Buffer.concat([bof(5, version), ...shared, tab(at, 2), tab(at + chart.length, 0), END]);
  return compound({
    '/Workbook': Buffer.concat([globals(globals(0).length), chart, bof(0x10, version), ...cells, END]),
  });
}

const input = (bytes: Buffer, path = 'a') => ({
  path,
  url: path,
  size: bytes.length,
  modifiedAt: 0,
  read: async function* (start?: number, end?: number) {
    yield bytes.subarray(start, end);
  },
});

async function read(bytes: Buffer, range = WHOLE_SHEET) {
  const [sheet] = await (bytes[0] === 0x50
    ? xlsxSheets(input(bytes), { options })
    : xlsSheets(input(bytes).read(), options.maxRecordSize));
  const rows = [];
  const notices: string[] = [];
  await sheet!.read(range, {
    row: (cells, number) => rows.push({ cells, number }),
    notice: (text) => notices.push(text),
  });
  return { rows, notices, texts: rows.flatMap(({ cells }) => cells.map((cell) => textOf(cell ?? ''))) };
}

test('a sheet gives the same cells as .xls and as .xlsx', async () => {
  const z = fc.constantFrom('General', '0.00%', '00000', 'm/d/yy', 'yyyy-mm-dd hh:mm', 'h:mm', '[h]:mm:ss');
  // The library's writer garbles subnormal numbers.
  const number = fc.oneof(
    fc.integer({ min: -9, max: 60_000 }),
    fc.double({ min: -1e22, max: 1e22, noNaN: true }).filter((n) => Math.abs(n) > 1e-300),
    fc.nat(5e6).map((n) => n / 96),
  );
  const cell = fc.oneof(
    fc.constant(null),
    fc.boolean(),
    fc.string({ unit: fc.constantFrom(...'ab 07é€字😀&<') }),
    fc.constantFrom(0x07, 0x17, 0x2a).map((v) => ({ t: 'e', v })),
    fc.record({ t: fc.constant('n'), v: number, z }),
  );
  const rows = fc.array(fc.array(cell, { maxLength: 6 }), { maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(rows, fc.boolean(), fc.nat(2), async (data, date1904, skip) => {
      const range = { firstRow: 1 + skip, lastRow: 8, firstColumn: skip, lastColumn: 4 };
      const as = (kind: string) => read(workbook({ S: [['top'], ...data] }, kind, { WBProps: { date1904 } }), range);
      expect(await as('xls')).toEqual(await as('xlsx'));
    }),
    { seed: 97, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) },
  );
});

test('it loads plain, in gzip and in zip, from the first visible sheet', async () => {
  const rows = [
    ['id', 'day', 'zip'],
    [1, { t: 'n', v: 45000, z: 'm/d/yy' }, { t: 'n', v: 501, z: '00000' }],
  ];
  const book = workbook({ Old: [['x']], Data: rows, Empty: [] }, 'xls', { Sheets: [{ Hidden: 1 }, {}, {}] });
  const zip = new yazl.ZipFile();
  zip.addBuffer(book, 'in.xls');
  zip.end();
  const files = { 'a.xls': book, 'b.xls.gz': gzipSync(book), 'c.zip': await buffer(zip.outputStream) };
  const site = new Site({ source: { format: 'excel', inferColumnTypes: true } }).put(files);
  await site.runOnce();
  expect(await plainRows(site)).toEqual(Array(3).fill({ id: 1, day: '2023-03-15', zip: '00501' }));
  expect(site.messages.join()).toContain('also data in Old;');
  for (const bytes of Object.values(files))
    expect(await tellFormat(input(bytes), options)).toEqual({ format: 'excel' });

  const csv = new Site({ source: { format: 'csv' } }).put({ 'a.xls': book });
  expect(await csv.runOnce()).toMatchObject({ quarantinedFiles: 1 });
  expect(csv.messages.join()).toContain('set source.format to excel');
});

test('formulas give their results, a chart gives nothing, and a far cell is one row', async () => {
  const chart = [bof(0x20), label(0, 'chart'), END];
  const text = [formula(1, 0, 0, 0, 0xffff), record(0x207, words(2), Buffer.from('\0ab'))];
  const cells = [label(65_535, 'far'), ...chart, ...text, formula(2, 0, 0, 0, 0x4004), formula(3, 2, 7, 0, 0xffff)];
  expect(await read(handmade(cells))).toMatchObject({ texts: ['ab', '2.5', '#DIV/0!', 'far'], notices: [] });
  expect((await read(handmade([formula(0, 3, 0, 0, 0xffff)]))).notices.join()).toContain('never have been calculated');
});

test('text is read in its code page, and across records', async () => {
  const old = record(0x204, words(0, 0, 0, 2), Buffer.of(0xc4, 0xe0));
  const cyrillic = record(0x42, words(1251));
  expect(await read(handmade([old], [cyrillic], 0x500))).toMatchObject({ texts: ['Да'], notices: [] });
  expect((await read(handmade([old], [], 0x500))).notices.join()).toContain('windows-1252');
  expect((await read(handmade([label(0, 'é')], [cyrillic]))).texts).toEqual(['é']);
  const table = [record(0xfc, words(1, 0, 1, 0, 3), Buffer.from('\0ab')), record(0x3c, Buffer.of(1), words(0x5b57))];
  expect((await read(handmade([record(0xfd, words(0, 0, 0, 0, 0))], table))).texts).toEqual(['ab字']);
});

test.each(['biff2', 'biff3', 'biff4', 'biff5'])('the older kind %s keeps its dates', async (kind) => {
  const book = workbook({ S: [['a', 1.5, true, { t: 'n', v: 45000, z: 'm/d/yy' }]] }, kind);
  expect((await read(book)).texts).toEqual(['a', '1.5', 'true', '2023-03-15']);
});

test.each([
  ['an HTML page', Buffer.from('<html><table></table></html>')],
  ['like CSV', Buffer.from('a,b\n1,2\n')],
  ['a Word document', compound({ '/WordDocument': words(1), '/ObjectPool/Workbook': bof(5) })],
  ['password-protected Office', compound({ '/EncryptedPackage': words(1) })],
  ['password-protected workbook', handmade([], [record(0x2f, words(0, 0, 0))])],
  ['is blank', handmade([label(0, 'a'), Buffer.alloc(8)])],
  ['has no end', handmade([label(0, 'a'), bof(0x10)])],
  ['row 1 is missing', handmade([formula(0, 0, 0, 0, 0xffff)])],
  ['row 2 is missing', handmade([record(0xfd, words(1, 0, 0, 5, 0))])],
  ['two cells in one place', handmade([label(0, 'a'), label(0, 'b')])],
  ['text of a cell is cut off', handmade([record(0x204, words(0, 0, 0, 9), Buffer.from('\0a'))])],
  ['strings is broken', handmade([], [record(0xfc, words(1, 0, 1, 0, 9), Buffer.from('\0a'))])],
  ['larger than maxRecordSize', handmade([label(0, 'a'.repeat(99))])],
])('the reason for quarantine says "%s"', async (reason, bytes) => {
  const reading = excel.read(input(bytes), { options: { ...options, maxRecordSize: 50 } }, {});
  await expect(reading).rejects.toThrow(UnreadableFileError);
  await expect(reading).rejects.toThrow(reason);
});

test('a cut-off file gives all of its rows or is refused, and a loop is refused', async () => {
  const book = workbook({ S: Array.from({ length: 300 }, (_, at) => [at, `row ${at}`]) });
  const whole = await read(book);
  expect(whole.rows).toHaveLength(300);
  for (let size = 8; size < book.length; size += 101) {
    const result = await read(book.subarray(0, size)).catch((error) => error);
    if (!(result instanceof UnreadableFileError)) expect(result).toEqual(whole);
  }
  const directory = book.readInt32LE(48);
  book.writeInt32LE(directory, 512 * (book.readInt32LE(76) + 1) + 4 * directory);
  await expect(read(book)).rejects.toThrow('loop');
});

test('a file that is too large to hold is refused', async () => {
  const chunk = Buffer.alloc(2 ** 24);
  async function* endless() {
    for (;;) yield chunk;
  }
  await expect(xlsSheets(endless(), 1)).rejects.toThrow('over 256 MB');
});

test('the command loads it from a cloud store', async () => {
  const s3 = await startS3();
  onTestFinished(() => s3.stop());
  const bucket = await s3.newBucket();
  await s3.put(bucket, { 'in/a.xls': workbook({ S: [['name'], ['Zoë']] }) });
  const site = new Site({ source: { path: `s3://${bucket}/in`, format: 'excel', storage: s3.storage } });
  Object.assign(site.env, s3.env);
  expect(await site.cli('run', '--once')).toMatchObject({ status: 0 });
  expect(await plainRows(site)).toEqual([{ name: 'Zoë' }]);
});
