/** What `status` and the warnings advise mends what they report. */
import { expect, test } from 'vitest';
import { plainRows } from '../support/rows.js';
import { Site } from '../support/site.js';

async function adviceOf(site) {
  await site.runOnce();
  return JSON.parse((await site.cli('status', '--json')).stdout).rescuedFields[0];
}

async function replayed(site, source) {
  expect((await site.configure({ source }).cli('replay')).status).toBe(0);
  return plainRows(site);
}

test('milliseconds in a column of times', async () => {
  const source = { schemaHints: 'at TIMESTAMP' };
  const site = new Site({ source }).put({ 'a.json': '{"at":1700000000123}' });
  expect((await adviceOf(site)).advice).toMatch(/timestampFormat.*epochMillis/);
  expect(await replayed(site, { ...source, timestampFormat: 'epochMillis' })).toEqual([
    { at: '2023-11-14T22:13:20.123Z' },
  ]);
});

test('digits that a double has lost', async () => {
  const site = new Site({ source: { inferColumnTypes: true } }).put({
    'a.json': '{"n":12345678901234567.89}\n{"n":52.520006599999995}',
  });
  const { reason, hint } = await adviceOf(site);
  expect(reason).toBe('rounded');
  const values = (await replayed(site, { schemaHints: hint })).map(({ n }) => String(n).replace(/0+$/, ''));
  expect(values.sort()).toEqual(['12345678901234567.89', '52.520006599999995']);
});

test('a number in doubt stays rescued through a replay, until its separator is given', async () => {
  const source = { format: 'csv', schemaHints: 'n DOUBLE' };
  const site = new Site({ source }).put({
    'a.csv': 'k;n\na;0,5\n',
    'b.csv': 'k;n\nb;0.5\n',
    'c.csv': 'k;n\nc;1.200\n',
  });
  await site.runOnce();
  expect(await replayed(site, source)).toContainEqual({ k: 'c', rescued: '{"n":"1.200"}' });
  expect((await site.configure({ source: { ...source, decimalSeparator: ',' } }).cli('reload', 'c.csv')).status).toBe(
    0,
  );
  expect(await plainRows(site)).toContainEqual({ k: 'c', n: 1200 });
});

test.each([
  ['[dd/MM/yyyy HH:mm][yyyyMMdd]', '2024-01-02T00:00:00Z'],
  ['epochSeconds', '1970-08-23T06:15:02Z'],
])('digits that could be a date are rescued until timestampFormat is %s', async (timestampFormat, at) => {
  const source = { format: 'csv', schemaHints: 'at TIMESTAMP', timestampFormat: 'dd/MM/yyyy HH:mm' };
  const site = new Site({ source }).put({ 'a.csv': 'at\n20240102\n1700000000\n' });
  expect((await adviceOf(site)).advice).toContain(timestampFormat);
  const rows = await replayed(site, { ...source, timestampFormat });
  expect(rows.map((row) => row.at).sort()).toEqual([at, '2023-11-14T22:13:20Z'].sort());
});
