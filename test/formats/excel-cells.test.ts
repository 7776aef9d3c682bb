import ExcelJS from 'exceljs';
import { expect, test } from 'vitest';
import { plainRows } from '../support/rows.js';
import { Site } from '../support/site.js';

async function workbookOf(fill: (book) => void, options = {}): Promise<Buffer> {
  const book = new ExcelJS.Workbook();
  fill(book);
  return Buffer.from(await book.xlsx.writeBuffer(options));
}

const typed = (source = {}) => new Site({ source: { format: 'excel', inferColumnTypes: true, ...source } });

test.each([false, true])('cells keep what the sheet means (1904 calendar: %s)', async (date1904) => {
  const content = await workbookOf((book) => {
    book.properties.date1904 = date1904;
    const sheet = book.addWorksheet('Stock');
    sheet.addRows([
      ['Stock report'],
      [],
      ['item', 'price', 'day', 'at', 'time', 'zip', 'ok', 'sum', 'text'],
      [
        { richText: [{ text: 'Cr' }, { text: 'ème\n' }] },
        1.1,
        new Date('2031-01-02'),
        new Date('2031-01-02T03:04:05Z'),
        0.75,
        501,
        true,
        { formula: 'B4*2', result: 2.2 },
        '007',
      ],
      [null, 2],
    ]);
    Object.entries({ D4: 'yyyy-mm-dd hh:mm', E4: 'h:mm', F4: '00000' }).forEach(
      ([cell, format]) => (sheet.getCell(cell).numFmt = format),
    );
    book.addWorksheet('Notes').addRow(['x']);
  });
  const site = typed().put({ 'a.xlsx': content });
  await site.runOnce();
  expect(await plainRows(site)).toEqual([
    {
      item: 'Crème\n',
      price: 1.1,
      day: '2031-01-02',
      at: '2031-01-02T03:04:05Z',
      time: '18:00:00',
      zip: '00501',
      ok: true,
      sum: 2.2,
      text: '007',
    },
    { price: 2 },
  ]);
  expect(site.messages.join('\n')).toMatch(/title.*Stock report[^]*also data in Notes/);
});

test('dataAddress chooses a sheet and a range', async () => {
  const content = await workbookOf((book) => {
    book.addWorksheet('First').addRow(['no']);
    book.addWorksheet('Q 1').addRows([
      ['x', 'x', 'x', 'x'],
      ['x', 'a', 'b', 'x'],
      ['x', 1, 'n/a', 'x'],
      ['x', 9, 9, 'x'],
    ]);
  });
  const site = typed({ dataAddress: "'Q 1'!B2:C3", nullValue: 'n/a' }).put({ 'a.xlsx': content });
  await site.runOnce();
  expect(await plainRows(site)).toEqual([{ a: 1 }]);

  const missing = typed({ dataAddress: 'Totals' }).put({ 'a.xlsx': content });
  expect(await missing.runOnce()).toMatchObject({ quarantinedFiles: 1 });
  expect(missing.messages.join()).toContain('Its sheets are First, Q 1');
});

test('a formula without a result is not lost, and other files say what they are', async () => {
  const content = await workbookOf((book) => book.addWorksheet('S').addRows([['sum'], [{ formula: '1+1' }]]));
  const site = typed().put({
    'a.xlsx': content,
    'cut.xlsx': content.subarray(0, -30),
    'csv.xlsx': 'a,b\n',
    'old.xlsx': Buffer.from('d0cf11e0a1b11ae1', 'hex'),
  });
  expect(await site.runOnce()).toMatchObject({ files: 1, quarantinedFiles: 3 });
  expect(await plainRows(site)).toEqual([{ sum: '=1+1' }]);
  for (const words of ['no stored result', 'cut off', 'looks like CSV', '.xls data'])
    expect(site.messages.join()).toContain(words);
});
