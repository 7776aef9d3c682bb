import { expect, test } from 'vitest';
import { plainRows } from '../support/rows.js';
import { Site } from '../support/site.js';

const xmlSite = (source = {}) => new Site({ source: { format: 'xml', rowTag: 'r', ...source } });

test('the declared encoding is used, unless the bytes disprove it', async () => {
  const document = (encoding, text) => `<?xml version="1.0" encoding="${encoding}"?><r><a>${text}</a></r>`;
  const site = xmlSite().put({
    'a.xml': Buffer.from(document('ISO-8859-15', '\xa4'), 'latin1'),
    'b.xml': Buffer.from(`\ufeff${document('UTF-16', '€')}`, 'utf16le'),
    'c.xml': document('utf-16', '€'),
  });
  await site.runOnce();
  expect(await plainRows(site)).toEqual([{ a: '€' }, { a: '€' }, { a: '€' }]);
});

test('records and corrupt records are whole across chunks', async () => {
  const long = 'é😀'.repeat(400_000);
  const bad = `<r><a>${long}&</a></r>`;
  const site = xmlSite({ columnNameOfCorruptRecord: 'bad' }).put({ 'a.xml': `<x>\r\n<r a="${long}"/>\r\n${bad}</x>` });
  await site.runOnce();
  const rows = await site.rows();
  expect(rows.map((row) => row._a === long || row.bad === bad)).toEqual([true, true]);
});

test('size, depth and entity growth are limited', async () => {
  const site = xmlSite({ maxRecordSize: '100k' }).put({
    'large.xml': `<r><a>${'x'.repeat(200_000)}</a></r>`,
    'deep.xml': `<x><r>${'<a>'.repeat(5000)}${'</a>'.repeat(5000)}</r><r><a>1</a></r></x>`,
    'grows.xml': `<!DOCTYPE r [<!ENTITY e "${'x'.repeat(10_000)}">]><r>${'&e;'.repeat(10_000)}</r>`,
  });
  expect(await site.runOnce()).toMatchObject({ quarantinedFiles: 2, corruptRecords: 1 });
  expect(site.messages.join('\n')).toMatch(/larger than maxRecordSize/);
  expect(site.messages.join('\n')).toMatch(/entities expand/);
});
