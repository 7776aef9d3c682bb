import fs from 'node:fs';
import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { DeltaTable } from '../../src/delta/table.js';
import { openStore } from '../../src/storage/open-store.js';
import { numbers, run, said, wrapped } from '../pipeline/harness.js';
import { eventually, lines, Site, writeFiles } from '../support/site.js';

const upTo = (count) => Array.from({ length: count }, (_, n) => n);
const oneEach = (count) => Object.fromEntries(upTo(count).map((n) => [`${n}.json`, lines({ n })]));
const snapshotOf = async (site) => new DeltaTable(await openStore({ url: site.table })).refresh();
const json = async (site, ...args) => JSON.parse((await site.cli(...args, '--json')).stdout);
const parquetFiles = (site) => fs.readdirSync(site.table).filter((name) => name.endsWith('.parquet'));

async function loaded(count, source = {}, settings = {}) {
  const site = new Site({ source: { maxFilesPerTrigger: 1, ...source }, ...settings }).put(oneEach(count));
  await site.runOnce();
  return site;
}

describe('optimize', () => {
  test('keeps every value of an evolved, partitioned table, and so does a vacuum after it', async () => {
    const site = new Site({ source: { maxFilesPerTrigger: 1 }, sink: { partitionBy: '_p' } });
    for (const n of upTo(3)) {
      const records = ['a b/%41é', null].map((_p) => ({ n, _p, [`new${n}`]: [n], nested: { [`f${n}`]: n } }));
      await site.put({ [`${n}.json`]: lines(...records) }).runOnce();
    }
    const all = () => site.rows('SELECT * FROM t ORDER BY n, _p');
    const before = await all();
    expect(await json(site, 'optimize')).toMatchObject({ filesRemoved: 6, filesAdded: 2, tableVersion: 3 });
    const commit = fs.readFileSync(`${site.table}/_delta_log/${'3'.padStart(20, '0')}.json`, 'utf8');
    expect(commit.match(/"dataChange":\w+/g)).toEqual(Array(8).fill('"dataChange":false'));
    expect((await site.cli('optimize')).stdout).toBe('t: Nothing to compact\n');
    expect((await json(site, 'vacuum', '--retain', '0', '--force')).files).toBe(6);
    expect(await all()).toEqual(before);
  });

  test('merges files from before and after a column was widened', async () => {
    const source = { schemaEvolutionMode: 'addNewColumnsWithTypeWidening', inferColumnTypes: true };
    const site = new Site({ source });
    await site.put({ 'a.json': lines({ n: 1 }) }).runOnce();
    const narrow = (await site.columns()).n;
    await site.put({ 'b.json': '{"n":123456789012345678901}\n' }).runOnce();
    expect((await site.columns()).n).not.toBe(narrow);
    expect((await json(site, 'optimize')).filesRemoved).toBe(2);
    expect(await site.rows('SELECT n FROM t ORDER BY n')).toEqual([{ n: 1 }, { n: '123456789012345678901' }]);
  });

  test('doubles no row beside a daemon and a rival', async () => {
    const site = await loaded(4);
    const daemon = site.start('run');
    await eventually(() => daemon.stderr.includes('Watching'));
    const results = await Promise.all([json(site, 'optimize'), json(site, 'optimize')]);
    expect(results.map((result) => result.filesRemoved).sort()).toEqual([0, 4]);
    expect(parquetFiles(site)).toHaveLength(5);
    site.put({ 'late.json': lines({ n: 4 }) });
    await eventually(async () => expect(await numbers(site)).toEqual(upTo(5)));
  });

  test('commits nothing when a file contradicts the log', async () => {
    const site = await loaded(1);
    await site.put({ 'two.json': lines({ n: 1 }, { n: 2 }) }).runOnce();
    fs.copyFileSync(...parquetFiles(site).map((name) => `${site.table}/${name}`));
    expect(await site.cli('optimize')).toMatchObject({ status: 1, stderr: expect.stringContaining('the log says') });
    expect((await snapshotOf(site)).version).toBe(1);
  });
});

describe('automatic compaction', () => {
  test('can be turned off, fails with a warning only, and counts in the summary', async () => {
    const site = await loaded(51, {}, { sink: { autoCompact: false } });
    expect((await snapshotOf(site)).files.size).toBe(51);

    let puts = 0;
    const sink = await wrapped(site.table, 'put', (path, call) =>
      path.startsWith('part-') && ++puts > 1 ? Promise.reject(new Error('disk full')) : call(),
    );
    expect(await run(site.configure({}).put({ 'a.json': lines({ n: 51 }) }), { sink })).toMatchObject({
      rows: 1,
      tableVersion: 51,
    });
    expect(said(site, /compaction failed.*disk full/)).toBe(1);

    expect((await site.put({ 'b.json': lines({ n: 52 }) }).runOnce()).tableVersion).toBe(53);
    expect((await snapshotOf(site)).files.size).toBe(1);
    expect(await numbers(site)).toEqual(upTo(53));
  }, 120_000);

  test('holds up no batch of a daemon, and is abandoned at a stop', async () => {
    const site = await loaded(49);
    const stopper = new AbortController();
    const stopped = new Promise((resolve) => stopper.signal.addEventListener('abort', resolve));
    let puts = 0;
    const sink = await wrapped(site.table, 'put', async (path, call) => {
      if (!path.startsWith('part-') || ++puts !== 2) return call();
      await stopped;
      throw new Error('cut off');
    });
    const daemon = run(
      site.put({ 'a.json': lines({ n: 49 }) }),
      { sink, signal: stopper.signal },
      { kind: 'continuous' },
    );
    await eventually(() => puts === 2);
    site.put({ 'b.json': lines({ n: 50 }) });
    await eventually(async () => expect(await numbers(site)).toEqual(upTo(51)));
    stopper.abort();
    expect((await daemon).tableVersion).toBe(50);
    expect(said(site, /compact/i)).toBe(0);
    expect(parquetFiles(site)).toHaveLength(51);
  }, 120_000);
});

describe('vacuum', () => {
  test('refuses a short or bad retention, and keeps files that were replaced within it', async () => {
    const site = await loaded(2);
    await site.cli('optimize');
    for (const name of parquetFiles(site)) fs.utimesSync(`${site.table}/${name}`, 1, 1);
    for (const retain of ['1h', 'soon']) expect((await site.cli('vacuum', '--retain', retain)).status).toBe(2);
    expect((await site.cli('vacuum')).stdout).toBe('t: Deleted 0 files (0 bytes)\n');
    expect(parquetFiles(site)).toHaveLength(3);
  });

  test('deletes old leftovers and nothing else', async () => {
    const site = await loaded(2, { badRecordsPath: 'bronze/bad' }, { checkpointLocation: 'bronze/state' });
    const leftovers = [`.${randomUUID()}.tmp`, `_landfall/t/.${randomUUID()}.tmp`, 'p=1/orphan.parquet'];
    const others = [
      'bad/x.json',
      'inner/a.parquet',
      'inner/_delta_log/0.json',
      '_mine/x',
      '.x',
      'moved/x',
      '../outside/x',
    ];
    writeFiles(site.table, Object.fromEntries([...leftovers, ...others].map((path) => [path, 'x'])));
    fs.symlinkSync(site.path('outside'), `${site.table}/out`);
    fs.symlinkSync(`${site.table}/moved`, `${site.table}/p=2`);
    const everything = () => fs.readdirSync(site.dir, { recursive: true }).sort();
    for (const path of everything()) if (!path.startsWith('landing')) fs.utimesSync(site.path(path), 1, 1);
    writeFiles(site.table, { 'uncommitted.parquet': 'x' });
    const before = everything();

    expect(await json(site, 'vacuum', '--dry-run')).toEqual({
      name: 't',
      dryRun: true,
      files: 3,
      bytes: 3,
      paths: leftovers,
    });
    expect(everything()).toEqual(before);
    await site.cli('vacuum');
    expect(everything()).toEqual(before.filter((path) => !leftovers.includes(path.replace('bronze/', ''))));
    fs.rmSync(site.path('bronze/state'), { recursive: true });
    expect((await site.runOnce()).rows).toBe(0);
    expect(await numbers(site)).toEqual([0, 1]);
  });
});
