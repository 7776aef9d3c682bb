/** What the fixtures cannot show: large files, the bad records' file, and a replay. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { plainRows } from '../support/rows.js';
import { lines, Site } from '../support/site.js';

test('a malformed record in a later range of a large file is named by its line, and leaves alone', async () => {
  const good = `1,${'x'.repeat(1000)}\n`.repeat(26_000);
  const source = { format: 'csv', schema: 'a INT, b STRING' };
  const site = new Site({ source: { ...source, mode: 'FAILFAST' } }).put({ 'a.csv': `a,b\n${good}two,y\n3,z\n` });
  await expect(site.runOnce()).rejects.toThrow('line 26002 is malformed');

  site.configure({ source: { ...source, badRecordsPath: 'bad' } });
  expect(await site.runOnce()).toMatchObject({ rows: 26_001, corruptRecords: 1 });
  const [name] = fs.readdirSync(site.path('bad'), { recursive: true }).filter((path) => `${path}`.endsWith('.json'));
  expect(JSON.parse(fs.readFileSync(site.path('bad', `${name}`), 'utf8'))).toMatchObject({
    line: 26_002,
    record: 'two,y',
    reason: '"two" does not fit the type of a',
  });
});

test('a malformed record that is read in slices does not load in part', async () => {
  const items = [...Array.from({ length: 5000 }, () => ({ n: 1, s: 'x'.repeat(1000) })), { n: 'two' }];
  const site = new Site({
    source: { schema: 'items ARRAY<STRUCT<n: INT, s: STRING>>', mode: 'DROPMALFORMED' },
    transform: { explode: ['items'] },
  }).put({ 'a.json': lines({ items }) });
  expect(await site.runOnce()).toMatchObject({ rows: 0, quarantinedFiles: 1 });
  expect(site.warnings.join()).toMatch(/"two" does not fit.*too large to leave out/);
});

test('a backslash before a quote is pointed out where the start of the file has none', async () => {
  const site = new Site({ source: { format: 'csv' } });
  site.put({ 'a.csv': `k,v\n${'1,plain\n'.repeat(40_000)}2,"say \\"hi\\""\n` });
  await site.runOnce();
  expect(site.warnings.join()).toContain("Set escape: '\\' and run");

  site.configure({ source: { format: 'csv', escape: '\\' } });
  expect(await site.cli('reload', 'a.csv')).toMatchObject({ status: 0 });
  expect(await site.rows("SELECT v FROM t WHERE k = '2'")).toEqual([{ v: 'say "hi"' }]);
});

test('a replay joins the text of an element with its rescued attributes', async () => {
  const source = { format: 'xml', rowTag: 'r' };
  const site = new Site({ source: { ...source, schemaHints: 'a STRING, b STRING' } });
  await site.put({ 'a.xml': '<r><a u="kg">5</a><b u="g">6</b></r>' }).runOnce();
  site.configure({ source: { ...source, schemaHints: 'a STRUCT<_VALUE: INT, _u: STRING>, b INT' } });
  expect(await site.cli('replay')).toMatchObject({ status: 0 });
  expect(await plainRows(site)).toEqual([{ a__VALUE: 5, a__u: 'kg', b: 6, rescued: '{"b":{"_u":"g"}}' }]);
});

test('a packed file that ends inside its signature is no text', async () => {
  const site = new Site({ source: { format: 'text' } });
  site.put({ 'a.bz2': 'BZ', 'b.bz2': 'BZh51', 'c.bz2': 'BZh91AY&S', 'd.zip': 'PK', 'e.txt': 'BZ', 'f.bz2': 'plain' });
  expect(await site.runOnce()).toMatchObject({ rows: 2, quarantinedFiles: 4 });
  expect(site.warnings.join()).toContain('cut off within its first bytes');
});

test('the warning of dropped values names their field', async () => {
  const site = new Site({ source: { schema: 'n INT' } }).put({ 'a.json': '{"n":"x"}' });
  await site.runOnce();
  expect(site.warnings.join()).toContain('in a.json: n (type mismatch, 1). Set');
});
