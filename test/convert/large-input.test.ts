import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

const PADDING = 'x'.repeat(2000);
/** Enough to be cut into three splits. */
const LONG_FILE_LINES = 20_000;
const longFile = (special = {}) =>
  Array.from({ length: LONG_FILE_LINES }, (_, n) => special[n] ?? `{"n":${n},"v":1,"pad":"${PADDING}"}`).join('\n');

test('a file cut among threads gives the same table for any number of them', async () => {
  const content = longFile({
    9000: '{"n":9000,"late":{"B":1},"v":"text"}',
    18000: '{"n":',
    19000: '{"n":19000,"late_b":2,"LATE":{"b":1.5}}',
  });
  for (const threads of ['1', '3']) {
    const site = new Site({ source: { inferColumnTypes: true } }).put({ 'a.json': content });
    site.env.LANDFALL_THREADS = threads;
    expect((await site.cli('run', '--once')).status).toBe(0);
    expect(Object.entries(await site.columns()).slice(0, 5)).toEqual(
      Object.entries({ n: 'BIGINT', v: 'STRING', pad: 'STRING', late_B: 'DOUBLE', late_b_2: 'BIGINT' }),
    );
    expect(
      await site.rows(
        `SELECT count(*) AS rows, count(DISTINCT n) AS ids, max(_rescued_data ->> '_line') AS line FROM t`,
      ),
    ).toEqual([{ rows: LONG_FILE_LINES, ids: LONG_FILE_LINES - 1, line: '18001' }]);
  }
});

test('a long file that fails in its last split leaves no row and no column', async () => {
  const site = new Site({ source: { rescuedDataColumn: false } }).put({
    'a.json': longFile({ 19999: 'broken' }),
    'b.json': lines({ k: 1 }),
  });
  expect(await site.runOnce()).toMatchObject({ files: 1, quarantinedFiles: 1 });
  expect(site.messages.join()).toContain('line 20000');
  expect(Object.keys(await site.columns())).toEqual(['k', '_source_file', '_ingested_at']);
});

test('a document over maxRecordSize loads in slices along its exploded arrays', async () => {
  const readings = (count) => Array.from({ length: count }, (_, n) => ({ v: n === 77 ? 'bad' : n, note: 'a"],{' }));
  const document = {
    before: 'b',
    line: {
      devices: [
        { id: 1, readings: readings(500), tail: 't' },
        { id: 2, readings: [] },
        { id: 3, readings: readings(3) },
      ],
    },
    after: 'a',
  };
  const load = async (maxRecordSize, text) => {
    const explode = [
      { path: 'line.devices', as: 'device', index: 'i' },
      { path: 'line.devices.readings', as: '', index: 'j' },
    ];
    const site = new Site({
      source: { maxRecordSize, schemaHints: 'line.devices.readings.v INT' },
      transform: { explode },
    });
    expect(await site.put({ 'a.json': text }).runOnce()).toMatchObject({ rows: 504, rescuedRows: 1 });
    return plainRows(site);
  };
  const whole = await load('1m', JSON.stringify(document));
  expect(whole).toContainEqual({
    before: 'b',
    after: 'a',
    device_id: '1',
    device_tail: 't',
    v: 499,
    note: 'a"],{',
    i: 0,
    j: 499,
  });
  expect(await load('1k', JSON.stringify(document))).toEqual(whole);
  expect(await load('1k', gzipSync(JSON.stringify(document, null, 2)))).toEqual(whole);
});

test('a record over the size limit quarantines its file, and one over the depth limit is corrupt', async () => {
  const nested = (depth) => `{"a":${'['.repeat(depth)}1${']'.repeat(depth)}}`;
  const site = new Site({ source: { maxRecordSize: '1m', inferColumnTypes: true } }).put({
    'large.json': lines({ k: 1 }, { k: 'x'.repeat(2 ** 21) }),
    'deep.json': lines(nested(900), nested(100_000)),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 2, corruptRecords: 1, quarantinedFiles: 1 });
  expect(site.messages.join()).toMatch(/large\.json.*line 2 is larger than maxRecordSize/);
  expect((await site.columns()).a).toBe(`${'ARRAY<'.repeat(12)}STRING${'>'.repeat(12)}`);

  const objects = new Site({ source: { inferColumnTypes: true }, transform: { flatten: false } });
  await objects.put({ 'a.json': `${'{"k":'.repeat(40)}1${'}'.repeat(40)}` }).runOnce();
  expect(await objects.rows(`SELECT t${'.k'.repeat(32)} AS rest FROM t`)).toEqual([
    { rest: `${'{"k":'.repeat(8)}1${'}'.repeat(8)}` },
  ]);
});

test('badRecordsPath takes corrupt records out of the table', async () => {
  const site = new Site({ source: { badRecordsPath: 'bad' } }).put({ 'a.json': lines({ k: 1 }, '{"k":') });
  expect(await site.runOnce()).toMatchObject({ rows: 1, corruptRecords: 1 });
  const [name] = fs.readdirSync(site.path('bad/bad_records'));
  expect(JSON.parse(fs.readFileSync(site.path('bad/bad_records', name), 'utf8'))).toEqual({
    path: site.path('landing/a.json'),
    line: 2,
    record: '{"k":',
    reason: 'expected a value at character 6, but found the end',
  });
});

test.each([
  ['is sound', (text) => text],
  ['has a line that is not UTF-8', (text) => Buffer.from(text.replace('"late"', '\n"lateé"\n'), 'latin1')],
  ['has a broken element', (text) => text.replace('"late"', 'late')],
  ['lacks an element', (text) => text.replace('{"n":20000,', ',{"n":20000,')],
])('threads that share one huge record give what one reader gives, if it %s', async (_, change) => {
  const items = Array.from({ length: 26_000 }, (_, n) => ({
    n,
    pad: 'x'.repeat(1000),
    ...(n === 25_000 && { extra: 'late', n: 'many' }),
  }));
  const text = change(`\n${JSON.stringify({ before: 1, items, after: { z: [2] } })}\n`);
  const results = [];
  // Comments could hide anywhere, so a file that may have them is read in one go.
  for (const allowComments of [false, true]) {
    const site = new Site({
      source: { allowComments, inferColumnTypes: true, schemaHints: 'items.n INT' },
      transform: { explode: [{ path: 'items', index: 'pos' }] },
    });
    const summary = await site.put({ 'a.json': text }).runOnce();
    const sql =
      'SELECT count(*) AS n, count(*) FILTER (pos = items_n AND before + after_z[1] = 3) AS sound, max(items_extra) AS extra FROM t';
    results.push({ summary, columns: Object.keys(await site.columns()), rows: await site.rows(sql) });
  }
  expect(results[0]).toEqual(results[1]);
  expect(results[0].summary.quarantinedFiles === 1 || results[0].rows[0].sound === 25_999).toBe(true);
});

test.each([
  ['json', 'is sound', (packed) => packed],
  ['csv', 'is sound', (packed) => packed],
  ['json', 'is cut off', (packed) => packed.subarray(0, -9)],
])('threads that share one gzip file of %s give what one reader gives, if it %s', async (format, state, change) => {
  const pad = 'x'.repeat(1000);
  const line = (n) => (n === 18_000 ? '{"n":,,,' : format === 'csv' ? `${n},${pad}` : JSON.stringify({ n, pad }));
  const text = [...(format === 'csv' ? ['n,pad'] : []), ...Array.from({ length: 20_000 }, (_, n) => line(n)), ''].join(
    '\n',
  );
  const packed = change(gzipSync(text, { level: 0 }));
  const results = [];
  for (const threads of ['3', '1']) {
    const site = new Site({ source: { format, inferColumnTypes: true, schemaHints: 'n INT' } }).put({ 'a.gz': packed });
    site.env.LANDFALL_THREADS = threads;
    const { stdout, stderr } = await site.cli('run', '--once', '--json');
    const summary = JSON.parse(stdout);
    results.push({
      summary,
      log: stderr.replaceAll(site.path(''), '').replace(/"time":"[^"]*"|"ms":\d+/g, ''),
      rows: summary.rows > 0 ? await site.rows('SELECT count(DISTINCT n) AS n FROM t') : [],
    });
  }
  expect(results[0]).toEqual(results[1]);
  expect(results[0].rows).toEqual(state === 'is sound' ? [{ n: 19_999 }] : []);
  expect(results[0].summary.quarantinedFiles).toBe(state === 'is sound' ? 0 : 1);
});
