import { buffer } from 'node:stream/consumers';
import ExcelJS from 'exceljs';
import { expect, test } from 'vitest';
import yazl from 'yazl';
import { numberStyleOf, numberValue } from '../../src/formats/excel/numbers.js';
import { plainRows } from '../support/rows.js';
import { Site } from '../support/site.js';

async function workbook(sheets, edit = (book) => book) {
  const book = new ExcelJS.Workbook();
  for (const [name, rows] of Object.entries(sheets)) book.addWorksheet(name).addRows(rows);
  edit(book);
  return Buffer.from(await book.xlsx.writeBuffer());
}

function zip(members) {
  const archive = new yazl.ZipFile();
  for (const [name, text] of Object.entries(members)) archive.addBuffer(Buffer.from(text), name);
  archive.end();
  return buffer(archive.outputStream);
}

async function load(content, source = {}) {
  const site = new Site({ source: { format: 'excel', inferColumnTypes: true, ...source } }).put({ 'a.xlsx': content });
  await site.runOnce();
  return { rows: await plainRows(site), columns: await site.columns(), log: site.messages.join('\n') };
}

test.each([false, true])('a workbook gives the rows of the same CSV (1904: %s)', async (date1904) => {
  const rows = [
    ['Sales in March'],
    [],
    ['id', 'name', 'zip', 'day', 'ok', 'sum'],
    [
      1,
      { richText: [{ text: 'a ' }, { text: '& b' }] },
      501,
      new Date('2031-04-03'),
      true,
      { formula: 'A4', result: 1.1 },
    ],
    [],
    ['2', null, '00502', null, false, 'NA', 'extra'],
  ];
  const book = await workbook({ Data: rows, Empty: [], Notes: [['x']] }, (made) => {
    made.properties.date1904 = date1904;
    made.worksheets[0].mergeCells('A1:F1');
    made.worksheets[0].getCell('C4').numFmt = '00000';
  });
  const sheet = await load(book, { nullValue: 'NA' });
  const csv = await load('id,name,zip,day,ok,sum\n1,a & b,00501,2031-04-03,true,1.1\n2,,00502,,false,,extra\n', {
    format: 'csv',
  });
  expect(sheet.rows).toHaveLength(2);
  expect(sheet.rows).toEqual(csv.rows);
  expect(sheet.columns).toEqual(csv.columns);
  expect(sheet.log).toMatch(/Sales in March/);
  expect(sheet.log).toMatch(/also data in Notes;/);
});

test('dataAddress, skipRows and header choose the cells', async () => {
  const book = await workbook({ A: [['x'], [0]], "Q1's": [['no'], [0, 'a', 'b', 0], [0, 1, 2, 0], [0, 3, 4]] });
  expect((await load(book, { dataAddress: "'Q1''s'!$B$2:C3" })).rows).toEqual([{ a: 1, b: 2 }]);
  expect((await load(book, { dataAddress: "q1's!B3", skipRows: 1, header: false })).rows).toEqual([{ _c0: 3, _c1: 4 }]);
  const site = new Site({ source: { format: 'excel', dataAddress: 'Q2' } }).put({ 'a.xlsx': book });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 1 });
  expect(site.messages.join('\n')).toMatch(/Its sheets are A, Q1's/);
});

test('prefixes, inline strings, escapes, errors and uncalculated formulas', async () => {
  const inline = (text) => `<x:c t="inlineStr"><x:is><x:t>${text}</x:t><x:rPh><x:t>no</x:t></x:rPh></x:is></x:c>`;
  const book = await zip({
    'xl/workbook.xml': '<x:workbook><x:sheets><x:sheet name="S" r:id="a"/></x:sheets></x:workbook>',
    'xl/_rels/workbook.xml.rels':
      '<Relationships><Relationship Id="a" Target="/xl/s.xml" Type="http://purl.oclc.org/ooxml/officeDocument/relationships/worksheet"/></Relationships>',
    'xl/s.xml': `<x:worksheet><x:sheetData><x:row>${[...'abcd'].map(inline).join('')}</x:row><x:row>
      ${inline('1_x000D_2_x005F_x0041_')}<x:c t="e"><x:v>#N/A</x:v></x:c><x:c><x:f>1+1</x:f><x:v/></x:c>${inline('03/04/2031')}
      </x:row></x:sheetData></x:worksheet>`,
  });
  const { rows, log } = await load(book);
  expect(rows).toEqual([{ a: '1\r2_x0041_', b: '#N/A', c: '=1+1', d: '03/04/2031' }]);
  expect(log).toMatch(/no stored result/);
  expect(log).toMatch(/Set dateFormat/);
});

test('other files are quarantined with what they look like', async () => {
  const site = new Site({ source: { format: 'excel' } }).put({
    'a.xls': Buffer.from('d0cf11e0a1b11ae1', 'hex'),
    'b.xlsx': 'a,b\n1,2\n',
    'c.xlsx': await zip({ 'content.xml': '<a/>' }),
    'd.xlsx': (await workbook({ A: [['a'], [1]] })).subarray(0, 2000),
  });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 4 });
  for (const pattern of [/\.xls data is cut off/, /like CSV/, /OpenDocument/])
    expect(site.messages.join('\n')).toMatch(pattern);
});

test.each([
  ['1.1000000000000001', 'General', '1.1'],
  ['0.30000000000000004', '0.00', '0.30000000000000004'],
  ['12345678901234567891', '0', '12345678901234567891'],
  ['5', '[Red]0.0 "days"', '5'],
  ['12345678', '00000\\-0000', '01234-5678'],
  ['59', 'd/m/yy', '1900-02-28'],
  ['60', 'd/m/yy', '60'],
  ['61', '[$-409]mmm\\ yy;@', '1900-03-01'],
  ['45000.5', 'yyyy-mm-dd', '2023-03-15T12:00:00'],
  ['45000', 'yyyy-mm-dd hh:mm', '2023-03-15T00:00:00'],
  ['0.35416666666666669', 'h:mm AM/PM', '08:30:00'],
  ['1.5', '[h]:mm', '36:00:00'],
])('%s in the format %s is %s', (stored, code, text) => {
  expect(numberValue(stored, numberStyleOf(164, code), false).text).toBe(text);
});

test('a sheet has a preamble, a footer and numbers in text as CSV has', async () => {
  const rows = [
    ['Account', 'Main'],
    ['k', 'text', 'n'],
    ['a', '1.200', 1.2],
    ['k', 'text', 'n'],
    ['b', '0,5', 2],
    ['Total', null, 3.2],
  ];
  const content = await workbook({ Sales: rows });
  expect((await load(content)).log).toMatch(/Total 3.2.*skipFooter: 1/);
  expect((await load(content, { skipFooter: 1 })).rows).toEqual([
    { k: 'a', text: 1200, n: 1.2 },
    { k: 'b', text: 0.5, n: 2 },
  ]);
});
