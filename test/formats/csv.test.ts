import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Row } from '../../src/formats/csv/tokenizer.js';
import { plainRows } from '../support/rows.js';
import { Site } from '../support/site.js';

/** The line scanner is passed over for a few rows after one that it gave up on. */
const afterPlainRows = (rows, plain) => rows.flatMap((row) => [...Array(8).fill(plain), row]);

test('the tokenizer agrees with csv-parse, wherever the bytes end', () => {
  const cell = fc
    .string({ unit: fc.constantFrom(...'ab ,"\\\né') })
    .map((text) => (/[,"\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text));
  const rows = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }), { minLength: 1 });
  fc.assert(
    fc.property(rows, fc.constantFrom('\n', '\r\n', '\r'), fc.integer({ min: 1, max: 9 }), (cells, lineEnd, step) => {
      const bytes = Buffer.from(cells.map((row) => row.join(',')).join(lineEnd));
      const row = new Row({ sep: Buffer.from(','), quote: 0x22, escape: -1, comment: -1 });
      const found = [];
      for (let at = 0, end = 1; at < bytes.length;) {
        const next = at < end ? row.read(bytes.subarray(0, end), at, end >= bytes.length) : -1;
        if (next < 0) end += step;
        else [at] = [next, found.push(row.texts())];
      }
      expect(found).toEqual(parse(bytes, { record_delimiter: lineEnd, relax_column_count: true }));
    }),
    { seed: 5, numRuns: 500 },
  );
});

// A nullValue keeps a file from the line scanner, and leaves it to the cell scanner.
test.each([undefined, 'n/a'])(
  'the fast path and the fit rules give the same rows (nullValue %s)',
  async (nullValue) => {
    const time = fc
      .date({ min: new Date('1600-01-01'), max: new Date('2400-01-01'), noInvalidDate: true })
      .map((date) => date.toISOString());
    const cell = fc.oneof(
      fc.stringMatching(/^ ?[+-]?[0-9]{0,18}(\.[0-9]{0,4})?(e[0-9])?$/),
      fc
        .tuple(time, fc.constantFrom(10, 16, 19, 20, 22, 24), fc.constantFrom('', 'Z', '1234', '+02:00'))
        .map(([text, length, end]) => text.slice(0, length) + end),
      fc.constantFrom('true', 'False', 'truex', 'n/a', '2031-02-30', '2031-01-01 24:00:00', '"a""b"'),
      fc.constantFrom(
        '"1"',
        '"1" ',
        ' "1"',
        '"1"2',
        '1"',
        '""',
        '"true"',
        '"2031-01-01"',
        '"a,é"',
        '"a\nb"',
        'a\tb',
        ' ',
      ),
    );
    const types = ['STRING', 'INT', 'BIGINT', 'DOUBLE', 'BOOLEAN', 'DATE', 'TIMESTAMP'];
    // One value a row, since a value to rescue sends its whole row down the slow path.
    const rows = fc
      .sample(cell, { seed: 5, numRuns: 500 })
      .flatMap((text, id) => types.map((_, at) => [id, ...types.map((_, other) => (other === at ? text : ''))].join()));
    const load = async (ending) => {
      const schemaHints = types.map((type, at) => `c${at} ${type}`).join();
      const site = new Site({ source: { format: 'csv', schemaHints, nullValue, timeZone: '+05:30' } });
      const padded = afterPlainRows(
        rows.map((row) => row + ending),
        `-1${','.repeat(types.length)}`,
      );
      await site.put({ 'a.csv': [['id', ...types.map((_, at) => `c${at}`)].join(), ...padded].join('\n') }).runOnce();
      return (await plainRows(site)).filter(({ id }) => id !== '-1');
    };
    // An empty surplus cell changes nothing, but keeps a row from the fast path.
    const slow = await load(',');
    expect(slow).toHaveLength(rows.length);
    expect(await load('')).toEqual(slow);
  },
);

test.each([',', '\t'])('the line scanner and the tokenizer read any line alike (sep %j)', async (sep) => {
  const cell = fc.oneof(
    fc.constantFrom('', '', '7', '"7"', '""', ' ', '" "', '#', 'a longer text, in no quotes', '"a longer text, é"'),
    fc.string({ unit: fc.constantFrom(...'7a ,\t"\r\n\\é'), maxLength: 5 }),
  );
  const line = fc.tuple(fc.array(cell, { minLength: 2, maxLength: 4 }), fc.constantFrom('', '\r'));
  const lines = fc.sample(line, { seed: 5, numRuns: 3000 }).map(([cells, end]) => cells.join(sep) + end);
  const text = [['a', 'n', 'b'].join(sep), ...afterPlainRows(lines, ['plain', 1, 'row'].join(sep))].join('\n');
  const load = async (nullValue) => {
    const site = new Site({ source: { format: 'csv', sep, comment: '#', schemaHints: 'n INT', nullValue } });
    await site.put({ 'a.csv': text }).runOnce();
    return plainRows(site);
  };
  const tokenized = await load('in no cell');
  expect(tokenized.filter(({ rescued }) => rescued?.includes('_line')).length).toBeGreaterThan(10);
  expect(await load(undefined)).toEqual(tokenized);
});

test('a long file is cut among threads, unless a cell spans lines', async () => {
  const long = (special) =>
    [
      'Title line',
      'n;text',
      ...Array.from({ length: 14_000 }, (_, n) => `${n};${n === 13_000 ? special : 'x'.repeat(2000)}`),
    ].join('\n');
  const site = new Site({ source: { format: 'csv', inferColumnTypes: true } }).put({
    'a.csv': long('plain'),
    'b.csv': long('"two\n1;lines"'),
  });
  expect(await site.runOnce()).toMatchObject({ rows: 28_000, rescuedRows: 0 });
  expect(await site.rows('SELECT text, n FROM t WHERE length(text) < 99 ORDER BY 1')).toEqual([
    { text: 'plain', n: 13_000 },
    { text: 'two\n1;lines', n: 13_000 },
  ]);
});

test('a long file is read by the mark that its last split shows, and its total is noticed', async () => {
  const rows = Array.from({ length: 14_000 }, (_, n) => `${'x'.repeat(2000)};${n === 13_990 ? '0,5' : '1.200'}`);
  const site = new Site({ source: { format: 'csv', inferColumnTypes: true } });
  await site.put({ 'a.csv': ['text;n', ...rows, 'Total;0'].join('\n') }).runOnce();
  expect(await site.rows('SELECT DISTINCT n FROM t ORDER BY 1')).toEqual([{ n: 0 }, { n: 0.5 }, { n: 1200 }]);
  expect(site.warnings).toEqual([expect.stringContaining('skipFooter: 1')]);
});

test.each([
  ['never closes', '', 15_000],
  ['closes far below', '"', 14_000],
])('a quote that %s does not change the separator', async (_, closing, rows) => {
  const line = (n) => `${n}\t${n === 0 ? '"Ace' : `Stone, Ada${n === 1000 ? closing : ''}`}\tOslo`;
  const site = new Site({ source: { format: 'csv' } });
  await site
    .put({ 'a.tsv': ['id\tname\tcity', ...Array.from({ length: 15_001 }, (_, n) => line(n))].join('\n') })
    .runOnce();
  expect(await site.rows("SELECT count(*) AS rows FROM t WHERE city = 'Oslo' AND id <> '0'")).toEqual([{ rows }]);
});
