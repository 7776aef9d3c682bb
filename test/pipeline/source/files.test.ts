import fs from 'node:fs';
import { expect, test } from 'vitest';
import { lines, Site } from '../../support/site.js';
import { numbers, run, said, wrapped } from '../harness.js';

test('a changed file is warned of once per version, and loads once onChange is append', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await run(site.put({ 'a.json': lines({ n: 22 }) }));
  await run(site);
  expect(said(site, /a\.json has changed/)).toBe(1);
  await run(site.put({ 'a.json': lines({ n: 333 }) }));
  expect(said(site, /a\.json has changed/)).toBe(2);
  await run(site.configure({ source: { onChange: 'append' } }));
  await run(site);
  expect(await numbers(site)).toEqual([1, 333]);
});

test('widening and repointing source.path skips and doubles nothing', async () => {
  const site = new Site({ source: { path: 'landing/a' } });
  await run(site.put({ 'a/x.json': lines({ n: 1 }), 'b/x.json': lines({ n: 2 }), 'x.json': lines({ n: 3 }) }));
  await run(site.configure({ source: { path: 'landing/b' } }));
  fs.rmSync(site.path('.landfall'), { recursive: true });
  await run(site.configure({}));
  expect(await numbers(site)).toEqual([1, 2, 3]);
});

test('a run waits for settleTime, even for a file dated in the future', async () => {
  const before = Date.now();
  const site = new Site({ source: { settleTime: '1s' } }).put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }) });
  fs.utimesSync(site.path('landing/a.json'), new Date('2099-01-01'), new Date('2099-01-01'));
  expect(await run(site)).toMatchObject({ files: 2, tableVersion: 0 });
  expect(Date.now() - before).toBeGreaterThan(950);
});

test('a file that changes after its listing loads whole, and a deleted one is forgotten', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 9 }) });
  let first = true;
  const onProgress = () => {
    if (!first) return;
    first = false;
    fs.appendFileSync(site.path('landing/a.json'), lines({ n: 2 }));
    fs.rmSync(site.path('landing/b.json'));
  };
  expect(await run(site, { onProgress })).toMatchObject({ files: 1, quarantinedFiles: 0 });
  expect(await numbers(site)).toEqual([1, 2]);
});

test('a run gives up on a file that never settles', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }), 'busy.json': lines({ n: 2 }) });
  const onProgress = () => fs.appendFileSync(site.path('landing/busy.json'), lines({ n: 2 }));
  await run(site, { onProgress, patienceMs: 300 });
  expect(said(site, /busy\.json is still being written/)).toBe(1);
  expect(await numbers(site)).toEqual([1]);
});

test("a failed run's backlog does not outlive its filter", async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }) });
  const sink = await wrapped(site.table, 'putIfAbsent', () => Promise.reject(new Error('disk full')));
  await expect(run(site, { sink })).rejects.toThrow(/disk full/);
  await run(site.configure({ source: { pathGlobFilter: 'b*' } }));
  expect(await numbers(site)).toEqual([2]);
});

test('a missing landing folder is warned of and erases nothing', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  fs.renameSync(site.path('landing'), site.path('away'));
  await run(site);
  expect(said(site, /does not exist/)).toBe(1);
  fs.renameSync(site.path('away'), site.path('landing'));
  expect(await run(site)).toMatchObject({ files: 0, tableVersion: 0 });
});

test('an abort abandons the open batch whole', async () => {
  const site = new Site({ source: { maxFilesPerTrigger: 1 } }).put({
    'a.json': lines({ n: 1 }),
    'b.json': lines({ n: 2 }),
  });
  const stopper = new AbortController();
  const onProgress = ({ filesDone }) => filesDone === 1 && stopper.abort();
  expect(await run(site, { signal: stopper.signal, onProgress })).toMatchObject({ files: 1 });
  expect(fs.readdirSync(site.path('.landfall/t/scratch'))).toEqual([]);
  await run(site);
  expect(await numbers(site)).toEqual([1, 2]);
});
