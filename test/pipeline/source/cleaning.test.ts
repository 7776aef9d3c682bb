import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { Ledger } from '../../../src/checkpoint/ledger.js';
import { eventually, lines, Site, writeFiles } from '../../support/site.js';
import { numbers, run, said, wrapped } from '../harness.js';

const DELETE = { cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' };
const MOVE = { ...DELETE, cleanSource: 'MOVE', 'cleanSource.moveDestination': 'archive' };
const row = (n) => lines({ n });
const filesIn = (site, folder = 'landing') =>
  fs
    .readdirSync(site.path(folder), { recursive: true })
    .filter((name) => fs.statSync(site.path(folder, name)).isFile())
    .sort();
const loseCheckpoint = (site) => fs.rmSync(site.path('.landfall'), { recursive: true });

function known(site, key) {
  const ledger = Ledger.openReadOnly(site.path('.landfall/t'), { name: 't' });
  onTestFinished(() => ledger.close());
  return ledger.files.get(key);
}

function daemon(site, options = {}, trigger = { kind: 'continuous' }) {
  const stopper = new AbortController();
  const done = run(site, { ...options, signal: stopper.signal }, trigger);
  onTestFinished(async () => void (stopper.abort(), await done));
}

test('removes what was loaded, and no skipped, quarantined or changed file', async () => {
  const source = { includeExistingFiles: false };
  const site = new Site({ source }).put({ 'old.json': row(0) });
  await run(site);
  await run(site.put({ 'a.json': row(1), 'changed.json': row(2), 'bad.json.gz': Buffer.from([0x1f, 0x8b, 8, 0]) }));
  site.put({ 'changed.json': row(22) }).configure({ source: { ...source, ...DELETE } });
  loseCheckpoint(site);
  expect(await run(site)).toMatchObject({ files: 0 });
  expect(filesIn(site)).toEqual(['bad.json.gz', 'changed.json', 'old.json']);
  expect(known(site, 'a.json')).toMatchObject({ cleanedHow: 'deleted', cleanedAt: expect.any(Number) });
  loseCheckpoint(site);
  await run(site);
  expect(await numbers(site)).toEqual([1, 2]);
});

test('keeps a file that has changed while its retention ran', async () => {
  const site = new Site({ source: { ...DELETE, 'cleanSource.retentionDuration': '1h' } });
  await run(site.put({ 'a.json': row(1), 'b.json': row(2) }));
  site.configure({ source: DELETE });
  // After the listing, so that only the cleaner can notice.
  let isChanged = false;
  const source = await wrapped(site.path('landing'), 'stat', (path, call) => {
    if (path === 'a.json' && !isChanged) site.put({ 'a.json': row(111) });
    isChanged ||= path === 'a.json';
    return call();
  });
  await run(site, { source });
  expect(filesIn(site)).toEqual(['a.json']);
});

test('keeps a file whose commit failed, or that is replaced just before its removal', async () => {
  const site = new Site({ source: DELETE }).put({ 'a.json': row(1) });
  const sink = await wrapped(site.table, 'putIfAbsent', (path, call) =>
    path.startsWith('_delta_log/') ? Promise.reject(new Error('down')) : call(),
  );
  await expect(run(site, { sink })).rejects.toThrow('down');
  expect(filesIn(site)).toEqual(['a.json']);
  const source = await wrapped(site.path('landing'), 'delete', (_, call) => (site.put({ 'a.json': row(22) }), call()));
  await run(site, { source });
  expect(filesIn(site)).toEqual(['a.json']);
  await run(site);
  expect(await numbers(site)).toEqual([1, 22]);
});

test.each([false, true])('a new file under a cleaned path loads (checkpoint lost: %s)', async (lost) => {
  const site = new Site({ source: MOVE });
  await run(site.put({ 'day.1/a.json': row(1) }));
  if (lost) loseCheckpoint(site);
  await run(site.put({ 'day.1/a.json': row(22) }));
  expect(await numbers(site)).toEqual([1, 22]);
  expect(filesIn(site)).toEqual([]);
  expect(filesIn(site, 'archive')).toEqual(['day.1/a.batch-2.json', 'day.1/a.json']);
  expect(fs.readFileSync(site.path('archive/day.1/a.json'), 'utf8')).toBe(row(1));
});

test('the very version that was cleaned is warned of once, and left', async () => {
  const site = new Site({ source: DELETE });
  for (let round = 0; round < 3; round++) {
    fs.utimesSync(site.put({ 'a.json': row(1) }).path('landing/a.json'), 1000, 1000);
    await run(site);
  }
  expect([await numbers(site), filesIn(site), said(site, /is back/)]).toEqual([[1], ['a.json'], 1]);
});

test('asks nothing about cleaned files again, even after a lost checkpoint', async () => {
  const site = new Site({ source: DELETE });
  await run(site.put({ 'a.json': row(1) }));
  loseCheckpoint(site);
  const asked = [];
  await run(site, { source: await wrapped(site.path('landing'), 'stat', (path, call) => (asked.push(path), call())) });
  expect(asked).toEqual([]);
});

test('a failure is a warning, and the next run finishes the move', async () => {
  const site = new Site({ source: MOVE }).put({ 'a.json': row(1), 'b.json': row(2) });
  const source = await wrapped(site.path('landing'), 'move', async (path, call) => {
    if (path === 'b.json') return call();
    writeFiles(site.path('archive'), { 'a.json': row(1) });
    throw new Error('cut off');
  });
  await run(site, { source });
  expect([filesIn(site), said(site, /Cannot clean .*a.json: cut off/)]).toEqual([['a.json'], 1]);
  loseCheckpoint(site);
  await run(site);
  expect([filesIn(site), filesIn(site, 'archive')]).toEqual([[], ['a.json', 'b.json']]);
});

test('cleans only below the present source.path', async () => {
  const site = new Site().put({ 'in/a.json': row(1), 'a.json': row(2) });
  await run(site);
  await run(site.configure({ source: { ...DELETE, path: 'landing/in' } }));
  expect(filesIn(site)).toEqual(['a.json']);
});

test.each([{ kind: 'continuous' }, { kind: 'processingTime', intervalMs: 3_600_000 }])(
  'an idle $kind daemon cleans when the retention has passed, and retries',
  async (trigger) => {
    const site = new Site({ source: { ...DELETE, 'cleanSource.retentionDuration': '1s' } }).put({ 'a.json': row(1) });
    const start = Date.now();
    const tries = [];
    const source = await wrapped(site.path('landing'), 'delete', (_, call) =>
      tries.push(Date.now()) === 1 ? Promise.reject(new Error('busy')) : call(),
    );
    daemon(site, { source }, trigger);
    await eventually(() => filesIn(site).length === 0);
    expect(tries).toHaveLength(2);
    expect(tries[0]).toBeGreaterThanOrEqual(start + 1000);
  },
);
