import fs from 'node:fs';
import { expect, test } from 'vitest';
import { eventually, lines, Site } from '../../support/site.js';
import { numbers, run, said, sinkWithFirstCommit } from '../harness.js';

const remove = (site, name) => fs.rmSync(site.path(name), { recursive: true });
const copy = (site, from, to) => fs.cpSync(site.path(from), site.path(to), { recursive: true });
const file = (n) => ({ [`${n}.json`]: lines({ n }) });
const CUT_GZIP = Buffer.from([0x1f, 0x8b, 8, 0]);

test('a lost or stale checkpoint is rebuilt from the table', async () => {
  const site = new Site({ source: { maxFilesPerTrigger: 1 } }).put(file(1));
  await run(site);
  copy(site, '.landfall', 'old');
  await run(site.put({ ...file(2), ...file(3) }));
  remove(site, '.landfall');
  expect(await run(site.put(file(4)))).toMatchObject({ files: 1, tableVersion: 3 });
  remove(site, '.landfall');
  copy(site, 'old', '.landfall');
  expect(await run(site)).toMatchObject({ files: 0, tableVersion: 3 });
  expect(await numbers(site)).toEqual([1, 2, 3, 4]);
});

test('the manifest of a batch that never committed does not count', async () => {
  const site = new Site().put(file(1));
  const sink = await sinkWithFirstCommit(site, () => Promise.reject(new Error('disk full')));
  await expect(run(site, { sink })).rejects.toThrow(/disk full/);
  fs.renameSync(site.path('landing/1.json'), site.path('1.json'));
  await run(site.put(file(2)));
  fs.renameSync(site.path('1.json'), site.path('landing/1.json'));
  remove(site, '.landfall');
  await run(site);
  expect(await numbers(site)).toEqual([1, 2]);
});

test.each(['before', 'after'])('a daemon outlives a commit that fails %s its effect', async (when) => {
  const site = new Site().put(file(1));
  const sink = await sinkWithFirstCommit(site, async (call) => {
    if (when === 'after') await call();
    throw new Error('connection reset');
  });
  const stopper = new AbortController();
  const done = run(site, { sink, signal: stopper.signal }, { kind: 'continuous' });
  await eventually(() => said(site, /Committed batch 1/) === 1).finally(() => stopper.abort());
  expect(await done).toMatchObject({ files: 1, rows: 1, tableVersion: 0 });
  expect(await numbers(site)).toEqual([1]);
});

test('a second host that commits first costs no duplicate and leaves no litter', async () => {
  const site = new Site().put(file(1));
  await run(site);
  const other = new Site({
    source: { path: site.path('landing'), pathGlobFilter: '[12].json' },
    sink: { path: site.table },
  });
  const sink = await sinkWithFirstCommit(site, async (call) => (await run(other), call()));
  expect(await run(site.put({ ...file(2), ...file(3) }), { sink })).toMatchObject({ files: 1 });
  expect(await numbers(site)).toEqual([1, 2, 3]);
  expect(fs.readdirSync(site.table).filter((name) => name.endsWith('.parquet'))).toHaveLength(3);
  expect(fs.readdirSync(site.path('bronze/_landfall/t'))).toHaveLength(3);
});

test('a table that is gone, replaced or behind is an error', async () => {
  const site = new Site().put(file(1));
  await run(site);
  copy(site, 'bronze', 'old');
  await run(site.put(file(2)));
  remove(site, 'bronze');
  await expect(run(site)).rejects.toThrow(/checkpoint.*is gone/);
  await run(new Site({ sink: { path: site.table } }).put(file(9)));
  await expect(run(site)).rejects.toThrow(/checkpoint.*replaced/);
  remove(site, 'bronze');
  copy(site, 'old', 'bronze');
  await expect(run(site)).rejects.toThrow(/checkpoint.*lacks batch 2/);
});

test('a newer, damaged or missing manifest stops a rebuild', async () => {
  const site = new Site().put(file(1));
  await run(site);
  remove(site, '.landfall');
  const manifest = site.path('bronze/_landfall/t', fs.readdirSync(site.path('bronze/_landfall/t'))[0]);
  fs.writeFileSync(manifest, '{"format":99}');
  await expect(run(site)).rejects.toThrow(/newer Landfall/);
  fs.writeFileSync(manifest, '{"for');
  await expect(run(site)).rejects.toThrow(/is damaged/);
  fs.rmSync(manifest);
  await expect(run(site)).rejects.toThrow(/is missing/);
});

test('a table whose transactions expire is refused', async () => {
  const site = new Site().put(file(1));
  await run(site);
  const log = site.path(`bronze/_delta_log/${'0'.repeat(20)}.json`);
  const actions = fs
    .readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  actions.find((action) => action.metaData).metaData.configuration['delta.setTransactionRetentionDuration'] =
    'interval 1 day';
  fs.writeFileSync(log, lines(...actions));
  await expect(run(site)).rejects.toThrow(/setTransactionRetentionDuration/);
});

test('quarantines from before and after the first commit survive a lost checkpoint', async () => {
  const site = new Site().put({ 'early.json.gz': CUT_GZIP });
  expect(await run(site)).toMatchObject({ quarantinedFiles: 1, tableVersion: null });
  expect(await run(site.put(file(1)))).toMatchObject({ files: 1, quarantinedFiles: 0, tableVersion: 0 });
  expect(await run(site.put({ 'late.json.gz': CUT_GZIP }))).toMatchObject({ quarantinedFiles: 1, tableVersion: 1 });
  remove(site, '.landfall');
  expect(await run(site)).toMatchObject({ files: 0, quarantinedFiles: 0, tableVersion: 1 });
});

test.each([[{}], [file(1)]])('includeExistingFiles: false holds for the first start only (%j)', async (existing) => {
  const site = new Site({ source: { includeExistingFiles: false } }).put(existing);
  expect(await run(site)).toMatchObject({ files: 0 });
  remove(site, '.landfall');
  await run(site.put(file(2)));
  remove(site, '.landfall');
  await run(site.configure({}).put(file(3)));
  expect(await numbers(site)).toEqual([2, 3]);
});
