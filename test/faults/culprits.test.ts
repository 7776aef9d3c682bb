/** An unexpected error while converting costs its file, and no other. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { numbers } from '../pipeline/harness.js';
import { PLANTED_BUGS } from '../support/planted-bugs.js';
import { lines, Site } from '../support/site.js';

const BAD = lines({ n: -1, ofBadFile: 'scan-bug' });

function siteWith(source = {}, others = {}): Site {
  const site = new Site({ source, ...others });
  Object.assign(site.env, PLANTED_BUGS, { LANDFALL_THREADS: '2' });
  return site;
}

async function runs(site: Site, status: number): Promise<string> {
  const run = await site.cli('run', '--once');
  expect(run.status, run.stderr).toBe(status);
  return run.stderr;
}

async function states(site: Site): Promise<string> {
  return (await site.cli('files')).stdout;
}

test('files that break the scan or DuckDB are quarantined, and the rest loads once, also after a lost checkpoint', async () => {
  const site = siteWith({ badRecordsPath: 'bad' }, { transform: { derive: { m: 'n' } } }).put({
    'a.json': lines({ n: 1 }, '{"broken'),
    'b.json': BAD,
    'c.json': lines({ n: 2 }),
    'd-sql-bug.json': lines({ n: -2, ofBadFile: 1 }, '{"broken'),
    'e.json': lines({ n: 3 }),
  });
  expect((await site.cli('preview')).stdout).toContain('planted in the scan');
  await runs(site, 3);
  expect(await states(site)).toMatch(/b\.json.*planted in the scan/);
  expect(await states(site)).toMatch(/d-sql-bug\.json.*planted in DuckDB/);
  expect(await site.columns()).not.toHaveProperty('ofBadFile');
  expect(fs.readdirSync(site.table).filter((name) => name.endsWith('.parquet'))).toHaveLength(1);
  expect(fs.readdirSync(site.path('bad/bad_records'))).toEqual([expect.stringMatching(/^a\.json/)]);

  fs.rmSync(site.path('.landfall'), { recursive: true });
  await runs(site, 0);
  expect(await numbers(site)).toEqual([1, 2, 3]);

  // As after an upgrade.
  delete site.env.NODE_OPTIONS;
  expect((await site.cli('reload', 'b.json')).status).toBe(0);
  expect(await numbers(site)).toEqual([-1, 1, 2, 3]);
});

test.each([
  ['scan-bug', 3, [1]],
  ['disk-fault', 1, []],
  ['memory-fault', 1, []],
])('%s on a worker thread', async (word, status, loaded) => {
  // The blank line makes each file a piece of its own, and the second piece goes to a thread.
  const padding = ' '.repeat(12 * 2 ** 20);
  const site = siteWith().put({ 'a.json': lines({ n: 1 }, padding), 'b.json': lines({ n: 2, word }, padding) });
  await runs(site, status);
  expect(await numbers(site)).toEqual(loaded);
});

test.each(['disk-fault', 'memory-fault'])('a %s fails the run, and quarantines nothing', async (word) => {
  const site = siteWith().put({ 'a.json': lines({ n: 1, word }) });
  await runs(site, 1);
  delete site.env.NODE_OPTIONS;
  await runs(site, 0);
  expect(await numbers(site)).toEqual([1]);
});

test('a stop that the config asks for still comes', async () => {
  const site = siteWith({ mode: 'FAILFAST' }).put({ 'a.json': BAD, 'b.json': lines({ n: 1 }), 'c.json': '{"broken' });
  expect(await runs(site, 1)).toContain('mode is FAILFAST');
  expect(await numbers(site)).toEqual([]);
});

test('an error of every file is the fault of none, until some file converts', async () => {
  const site = siteWith({ maxFilesPerTrigger: 1 }).put({ 'a.json': BAD, 'b.json': BAD });
  expect(await runs(site, 1)).toContain('All 2 files that were tried give an unexpected error');
  expect(await states(site)).not.toContain('quarantined');
  site.put({ 'c.json': lines({ n: 1 }) });
  await runs(site, 3);
  expect(await numbers(site)).toEqual([1]);
});

test('the only file takes the blame, and its next version loads', async () => {
  const site = siteWith().put({ 'a.json': BAD });
  await runs(site, 3);
  site.put({ 'a.json': lines({ n: 1 }) });
  await runs(site, 0);
  expect(await numbers(site)).toEqual([1]);
});

test('files that fail only together fail the run, and load in smaller batches', async () => {
  const transform = { derive: { m: 'n' } };
  const site = siteWith({}, { transform }).put({ 'half-1.json': lines({ n: 1 }), 'half-2.json': lines({ n: 2 }) });
  expect(await runs(site, 1)).toContain('none of its files gives alone');
  await runs(site.configure({ source: { maxFilesPerTrigger: 1 }, transform }), 0);
  expect(await numbers(site)).toEqual([1, 2]);
});

test('under replace and reload, the old rows of a culprit stay', async () => {
  const site = siteWith({ onChange: 'replace' }).put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }) });
  await runs(site, 0);
  site.put({ 'a.json': BAD, 'b.json': lines({ n: 20 }) });
  await runs(site, 3);
  expect(await numbers(site)).toEqual([1, 20]);
  await site.cli('reload', '*.json');
  expect(await numbers(site)).toEqual([1, 20]);
  site.put({ 'a.json': lines({ n: 10 }) });
  await runs(site, 0);
  expect(await numbers(site)).toEqual([10, 20]);
});

test('under tail, a log stops before the lines at fault, and goes on from there', async () => {
  const site = siteWith({ onChange: 'tail' }, { transform: { derive: { m: 'n' } } });
  const append = (name: string, n: number): void => fs.appendFileSync(site.path('landing', name), lines({ n }));
  await site.put({ 'a-sql-bug.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }) }).runOnce();
  append('a-sql-bug.json', 3);
  append('b.json', 4);
  await runs(site, 3);
  expect(await numbers(site)).toEqual([1, 2, 4]);
  fs.rmSync(site.path('.landfall'), { recursive: true });
  append('a-sql-bug.json', 5);
  await site.runOnce();
  expect(await numbers(site)).toEqual([1, 2, 3, 4, 5]);
});
