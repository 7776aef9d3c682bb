/** One file under several paths, and one path for several files: moves, copies, links and names. */
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { lines, scratchFolder, Site, writeFiles } from '../../support/site.js';
import { numbers, run, said } from '../harness.js';

const REPLACE = { onChange: 'replace' };
const CLEAN = { cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' };
const loseCheckpoint = (site) => fs.rmSync(site.path('.landfall'), { recursive: true });
const link = (site, target, name) => {
  fs.rmSync(site.path('landing', name), { force: true });
  fs.symlinkSync(target, site.path('landing', name));
};

test('a moved landing folder keeps its history, also for a file that changed on the way', async () => {
  const site = new Site({ source: REPLACE }).put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }) });
  await run(site);
  fs.renameSync(site.put({ 'b.json': lines({ n: 22 }) }).path('landing'), site.path('inbox'));
  await run(site.configure({ source: { path: 'inbox', ...REPLACE } }));
  loseCheckpoint(site);
  expect(await run(site)).toMatchObject({ files: 0 });
  expect(await numbers(site)).toEqual([1, 22]);
});

test('in a copied landing folder only the copies are known, and their rows can be replaced', async () => {
  const site = new Site({ source: REPLACE });
  const put = (folder, files) => {
    writeFiles(site.path(folder), files);
    for (const name of Object.keys(files)) fs.utimesSync(site.path(folder, name), 1e9, 1e9);
  };
  put('landing', { 'copy.json': lines({ n: 1 }), 'alike.json': lines({ n: 2 }) });
  await run(site);
  put('inbox', { 'copy.json': lines({ n: 1 }), 'alike.json': lines({ n: 3 }) });
  await run(site.configure({ source: { path: 'inbox', ...REPLACE } }));
  expect(await numbers(site)).toEqual([1, 2, 3]);
  loseCheckpoint(site);
  put('inbox', { 'copy.json': lines({ n: 11 }) });
  await run(site);
  expect(await numbers(site)).toEqual([2, 3, 11]);
});

test('one folder reached by two paths loads once, also when it is narrowed', async () => {
  const site = new Site().put({ 'day=1/a.json': lines({ n: 1 }), 'day=2/a.json': lines({ n: 2 }) });
  await run(site);
  fs.symlinkSync('landing', site.path('other'));
  await run(site.configure({ source: { path: 'other' } }));
  site.put({ 'day=2/b.json': lines({ n: 3 }) });
  await run(site.configure({ source: { path: 'landing/day=2' } }));
  expect(await site.rows('SELECT n, day FROM t ORDER BY n')).toEqual([
    { n: '1', day: '1' },
    { n: '2', day: '2' },
    { n: '3', day: '2' },
  ]);
});

test('keys outlive moves of the project between changes of the path', async () => {
  const table = { sink: { path: `${scratchFolder()}/t` } };
  const move = (from, settings) => {
    const to = new Site(settings);
    fs.renameSync(from.path('landing'), to.path('landing'));
    return to;
  };
  const narrow = { source: { path: 'landing/a' }, ...table };
  let site = new Site(narrow).put({ 'a/x.json': lines({ n: 1 }), 'b/x.json': lines({ n: 2 }) });
  await run(site);
  await run((site = move(site, narrow)));
  await run(site.configure(table));
  await run((site = move(site, table)));
  expect(await numbers(site)).toEqual([1, 2]);
});

test('a second copy of a config is refused while the first source exists, unless its table was copied too', async () => {
  const first = new Site({ source: REPLACE }).put({ 'a.json': lines({ n: 1 }) });
  await run(first);
  const settings = { source: REPLACE, sink: { path: first.table } };
  const second = new Site(settings).put({ 'a.json': lines({ n: 22 }) });
  await expect(run(second)).rejects.toThrow(/still exists.*name of its own/);
  await run(second.configure({ ...settings, name: 'u' }));
  expect(await numbers(first)).toEqual([1, 22]);

  const clone = new Site();
  fs.cpSync(first.dir, clone.dir, { recursive: true, preserveTimestamps: true });
  expect(await run(clone)).toMatchObject({ files: 0, unloadedFiles: 0 });
});

test('a link inside the landing zone loads nothing twice, wherever it points next', async () => {
  const site = new Site({ source: { onChange: 'append' } }).put({ 'z1/a.json': lines({ n: 1 }) });
  await run(site);
  link(site, 'z1', 'latest');
  link(site, 'z1/a.json', 'current.json');
  await run(site);
  link(site.put({ 'z2/a.json': lines({ n: 22 }) }), 'z2', 'latest');
  expect(await run(site)).toMatchObject({ files: 1, unloadedFiles: 0 });
  expect(await site.cli('reload', 'latest')).toMatchObject({ status: 0, stdout: expect.stringContaining('z2/a.json') });
  expect(await numbers(site)).toEqual([1, 22]);
});

test('a folder that is renamed and leaves a link behind is known by both names', async () => {
  const site = new Site({ source: REPLACE }).put({ 'latest/a.json': lines({ n: 1 }) });
  await run(site);
  fs.renameSync(site.path('landing/latest'), site.path('landing/day1'));
  link(site, 'day1', 'latest');
  await run(site);
  link(site.put({ 'day2/a.json': lines({ n: 22 }) }), 'day2', 'latest');
  loseCheckpoint(site);
  await run(site);
  expect(await numbers(site)).toEqual([1, 22]);
  await run(site.put({ 'day1/a.json': lines({ n: 111 }) }));
  expect(await numbers(site)).toEqual([22, 111]);
});

test('links that leave the landing zone load a file once, and cleanSource does not follow them', async () => {
  const outside = scratchFolder();
  writeFiles(outside, { 'a.json': lines({ n: 1 }) });
  const site = new Site({ source: CLEAN });
  link(site, outside, 'm');
  link(site, outside, 'z');
  await run(site);
  link(site, outside, 'a');
  await run(site);
  for (const name of ['a', 'm']) fs.rmSync(site.path('landing', name));
  loseCheckpoint(site);
  await run(site);
  expect(await numbers(site)).toEqual([1]);
  expect(fs.readdirSync(outside)).toEqual(['a.json']);
  expect(said(site, /cleanSource leaves .* behind a link/)).toBeGreaterThan(0);
});

test('formerName is needed once, and a second rename goes on too', async () => {
  const shared = { checkpointLocation: 'state' };
  const site = new Site(shared).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await expect(run(site.configure({ ...shared, name: 'u' }))).rejects.toThrow(/formerName: t/);
  await run(site.configure({ ...shared, name: 'u', formerName: 't' }).put({ 'b.json': lines({ n: 2 }) }));
  await run(site.configure({ name: 'u' }));
  await expect(run(site.configure({ name: 'v' }))).rejects.toThrow(/formerName: t .*loadAgain: true/);
  await run(site.configure({ name: 'v', formerName: 'u' }).put({ 'c.json': lines({ n: 3 }) }));
  expect(JSON.parse((await site.cli('status', '--json')).stdout).fileStates).toMatchObject({ loaded: 3, waiting: 0 });
  await run(site.configure({}));
  expect(await numbers(site)).toEqual([1, 2, 3]);
});

test('another name may load other files of the folder, or with loadAgain the same ones', async () => {
  const site = new Site({ source: { path: 'landing/a*' } }).put({
    'a.json': lines({ n: 1 }),
    'b.json': lines({ n: 2 }),
  });
  await run(site);
  await run(site.configure({ name: 'u', source: { path: 'landing/b*' } }));
  await run(site.configure({ name: 'v', loadAgain: true }));
  await run(site.configure({ name: 'v' }));
  expect(await numbers(site)).toEqual([1, 1, 2, 2]);
  await expect(run(site.configure({ name: 'v', formerName: 't' }))).rejects.toThrow(/already has a history/);
});

test('a new name is refused also when the old one has cleaned every file', async () => {
  const site = new Site({ source: CLEAN }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await expect(run(site.configure({ name: 'u', source: CLEAN }))).rejects.toThrow(/formerName: t/);
});

test('a replace under a new name leaves the rows of the old one', async () => {
  const site = new Site({ source: CLEAN }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await run(site.configure({ name: 'u', loadAgain: true, source: REPLACE }).put({ 'a.json': lines({ n: 22 }) }));
  await run(site.put({ 'a.json': lines({ n: 333 }) }));
  expect(await numbers(site)).toEqual([1, 333]);
});

test('a source that is itself a moving link can be widened', async () => {
  const site = new Site({ source: { path: 'landing/latest' } }).put({ 'd1/a.json': lines({ n: 1 }) });
  link(site, 'd1', 'latest');
  await run(site);
  link(site.put({ 'd2/b.json': lines({ n: 2 }) }), 'd2', 'latest');
  await run(site);
  await run(site.configure({}));
  expect(await numbers(site)).toEqual([1, 2]);
});
