import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { numbers } from '../pipeline/harness.js';
import { eventually, lines, Site, startCli } from '../support/site.js';

const CUT_GZIP = Buffer.from([0x1f, 0x8b, 8, 0]);
const committed = (daemon, batch) => eventually(() => daemon.stderr.includes(`Committed batch ${batch}:`));

describe('run --once', () => {
  test('prints one summary, logs JSON, and exits 3 only in the run that quarantines', async () => {
    const site = new Site().put({ 'a.json': lines({ n: 1 }, '{"n":', { n: 2 }), 'cut.json.gz': CUT_GZIP });
    const first = await site.cli('run', '--once', '--json', '--log-level', 'warn');
    expect(first.status).toBe(3);
    expect(JSON.parse(first.stdout)).toEqual({
      name: 't',
      files: 1,
      rows: 3,
      rescuedRows: expect.any(Number),
      corruptRecords: 1,
      filteredRows: 0,
      droppedRows: 0,
      quarantinedFiles: 1,
      unloadedFiles: 1,
      unlistedFolders: 0,
      tableVersion: 0,
    });
    const logs = first.stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(new Set(logs.map((log) => log.level))).toEqual(new Set(['warn']));
    expect(logs).toContainEqual(expect.objectContaining({ pipeline: 't', file: site.path('landing/cut.json.gz') }));
    expect(await site.cli('run', '--once')).toEqual({
      status: 0,
      stdout: 't: nothing loaded, 1 file not in the table; table version 0\n',
      stderr: expect.stringContaining('1 quarantined (cut.json.gz)'),
    });
  });

  test('a bad config does not stop the others, and sets the status', async () => {
    const good = new Site({ trigger: 'once' }).put({ 'a.json': lines({ n: 1 }) });
    const { status, stdout } = await startCli(['run', good.path('absent.yaml'), good.file]).done;
    expect({ status, stdout }).toEqual({ status: 2, stdout: 't: 1 row from 1 file; table version 0\n' });
  });

  test('bad usage exits 2, and query keeps its own --version', async () => {
    const site = new Site();
    await site.put({ 'a.json': lines({ n: 1 }) }).runOnce();
    await site.put({ 'b.json': lines({ n: 2 }) }).runOnce();
    for (const args of [[], ['run'], ['run', site.file, '--onec']]) expect((await startCli(args).done).status).toBe(2);
    expect(await startCli(['--version']).done).toMatchObject({ status: 0, stdout: expect.stringMatching(/^\d+\.\d+/) });
    const old = await site.cli('query', 'SELECT n FROM t', '--format', 'ndjson', '--version', '0');
    expect(old.stdout).toBe('{"n":"1"}\n');
  });
});

describe('the daemon', () => {
  test('loads on events alone, refuses a second process, and stops cleanly', async () => {
    const site = new Site({ source: { backfillInterval: '1 day' } }).put({
      'a.json': lines({ n: 1 }),
      'cut.json.gz': CUT_GZIP,
    });
    const daemon = site.start('run');
    await committed(daemon, 1);
    expect(await site.cli('run', '--once')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('already running'),
    });
    site.put({ 'sub/b.json': lines({ n: 2 }) });
    await committed(daemon, 2);
    expect(await daemon.stop()).toMatchObject({ status: 0, stdout: expect.stringContaining('2 rows from 2 files') });
    expect(await numbers(site)).toEqual([1, 2]);
  });

  test('finds a landing folder that appears late, and its lock dies with it', async () => {
    const site = new Site();
    fs.rmdirSync(site.path('landing'));
    const daemon = site.start('run');
    await eventually(() => daemon.stderr.includes('does not exist'));
    site.put({ 'a.json': lines({ n: 1 }) });
    await committed(daemon, 1);
    await daemon.stop('SIGKILL');
    expect(await site.cli('run', '--once')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('nothing loaded'),
    });
  });

  test.each([{ processingTime: '1s' }, { cron: '* * * * * *' }])('loads at each tick of %j', async (trigger) => {
    const site = new Site({ trigger }).put({ 'a.json': lines({ n: 1 }) });
    const daemon = site.start('run');
    await committed(daemon, 1);
    site.put({ 'b.json': lines({ n: 2 }) });
    await committed(daemon, 2);
    expect((await daemon.stop('SIGINT')).status).toBe(0);
    expect(await numbers(site)).toEqual([1, 2]);
  });

  test('ends on data that the config rejects', async () => {
    const site = new Site({ source: { schemaEvolutionMode: 'failOnNewColumns' } }).put({ 'a.json': lines({ n: 1 }) });
    const daemon = site.start('run');
    await committed(daemon, 1);
    site.put({ 'b.json': lines({ n: 2, shelf: 4 }) });
    expect(await daemon.done).toMatchObject({ status: 1, stderr: expect.stringContaining('shelf') });
  });
});

test("a library's warning becomes a line of the log", async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  const noisy = `process.on('SIGUSR2', () => { process.emitWarning('one\\ntwo'); console.warn('three'); })`;
  site.env.NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(noisy).replaceAll("'", '%27')}`;
  const daemon = site.start('run');
  await committed(daemon, 1);
  daemon.child.kill('SIGUSR2');
  await eventually(() => daemon.stderr.includes('two'));
  const log = (await daemon.stop()).stderr.trim().split('\n');
  const warnings = log.map((line) => JSON.parse(line)).filter(({ level }) => level === 'warn');
  expect(warnings.map(({ msg }) => msg)).toEqual(['three', 'one\ntwo']);
});
