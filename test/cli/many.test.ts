import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { holdPort, request, scrape } from '../monitor/support.js';
import { run, sinkWithFirstCommit } from '../pipeline/harness.js';
import { eventually, lines, Site, startCli, writeFiles } from '../support/site.js';
import { readRows } from '../support/table.js';

/** A folder of configs, each with a landing zone and a table of its own name. */
class Folder extends Site {
  readonly feeds = this.path('feeds');

  write(name, { source, ...others } = {}) {
    const config = {
      name,
      source: { path: `../in/${name}`, format: 'json', settleTime: '0s', ...source },
      sink: { path: `../out/${name}` },
      ...others,
    };
    return this.writeText(name, JSON.stringify(config));
  }

  writeText(name, text) {
    writeFiles(this.feeds, { [`${name}.yaml`]: text });
    return this;
  }

  land(name, n) {
    writeFiles(this.path('in', name), { [`${n}.json`]: lines({ n }) });
    return this;
  }

  all = (command, ...flags) => startCli([command, this.feeds, ...flags]);

  holds = (name, wanted) =>
    eventually(async () =>
      expect(
        (await readRows(this.path('out', name), 'SELECT n::INT AS n FROM t ORDER BY 1')).map(({ n }) => n),
      ).toEqual(wanted),
    );
}

async function hangUp(daemon) {
  const reloads = () => daemon.stderr.split('Read the configs again').length;
  const before = reloads();
  daemon.child.kill('SIGHUP');
  await eventually(() => reloads() > before);
}

const jsonLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('each command takes a folder, and a broken config stops no other', async () => {
  const folder = new Folder()
    .write('a')
    .write('b')
    .write('idle')
    .land('a', 1)
    .land('b', 2)
    .writeText('_off', '[')
    .writeText('c', '[');
  const loaded = await folder.all('run', '--once', '--json').done;
  expect([
    loaded.status,
    jsonLines(loaded.stdout)
      .map(({ name }) => name)
      .sort(),
  ]).toEqual([2, ['a', 'b', 'idle']]);
  const status = await folder.all('status').done;
  expect(status.stdout).toMatch(
    /^a +ok +1 row +0 files waiting +last batch \S+\nb +ok .*\n\S+c\.yaml +failed\nidle +ok +no table yet .*\n$/,
  );
  fs.rmSync(`${folder.feeds}/c.yaml`);
  for (const [command, names] of [
    ['status', 'a,b,idle'],
    ['optimize', 'a,b'],
    ['vacuum', 'a,b'],
  ]) {
    const { status, stdout } = await folder.all(command, '--json').done;
    expect([
      status,
      jsonLines(stdout)
        .map(({ name }) => name)
        .join(),
    ]).toEqual([0, names]);
  }
  expect(await folder.all('worker').done).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('has a cluster block'),
  });
  expect(await startCli(['run', folder.path('in')]).done).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no .yaml'),
  });
});

describe('SIGHUP', () => {
  test('starts what is new, stops what is removed, restarts what has changed, and leaves the rest alone', async () => {
    const folder = new Folder().write('same').write('gone').write('changed');
    for (const name of ['same', 'gone', 'changed', 'new']) folder.land(name, 1);
    const daemon = folder.all('run', '--json');
    for (const name of ['same', 'gone', 'changed']) await folder.holds(name, [1]);
    fs.rmSync(`${folder.feeds}/gone.yaml`);
    fs.renameSync(`${folder.feeds}/changed.yaml`, `${folder.feeds}/moved.yaml`);
    await hangUp(daemon);
    folder
      .write('new')
      .writeText(
        'moved',
        fs.readFileSync(`${folder.feeds}/moved.yaml`, 'utf8').replace('{', '{"transform":{"filter":"n != 2"},'),
      );
    await hangUp(daemon);
    for (const name of ['same', 'gone', 'changed']) folder.land(name, 2).land(name, 3);
    await Promise.all([folder.holds('same', [1, 2, 3]), folder.holds('changed', [1, 3]), folder.holds('new', [1])]);
    const { status, stdout } = await daemon.stop();
    await folder.holds('gone', [1]);
    expect([
      status,
      jsonLines(stdout)
        .map(({ name }) => name)
        .sort()
        .join(),
    ]).toEqual([0, 'changed,changed,changed,gone,new,same']);
  });

  test('leaves the old self of a broken config running, and shows what did not start', async () => {
    const [own, taken] = [await holdPort(), await holdPort()];
    await own.release();
    const monitor = { port: own.port };
    const url = `http://127.0.0.1:${own.port}/`;
    const folder = new Folder().write('a', { monitor }).writeText('b', 'name: [').land('a', 1).land('b', 1);
    const daemon = folder.all('run');
    await folder.holds('a', [1]);
    expect(await request(`${url}healthz`)).toMatchObject({ status: 503, body: expect.stringContaining('b.yaml') });
    expect((await request(url)).body).toContain('Did not start');
    folder.write('b', { monitor });

    const breakings = [
      () => folder.writeText('a', 'name: ['),
      () => folder.write('a', { monitor, source: { schemaHints: 'n INT' } }),
      () => folder.write('a', { monitor, transform: { derive: { x: 'nonsense(n)' } } }),
      () => folder.write('a', { monitor: { port: taken.port } }),
    ];
    const wanted = [1];
    for (const breakIt of breakings) {
      breakIt();
      await hangUp(daemon);
      await folder.land('a', wanted.push(wanted.length + 1)).holds('a', wanted);
      expect(await scrape(url)).toMatchObject({
        'landfall_config_stale{pipeline="a"}': 1,
        'landfall_healthy{pipeline="a"}': 1,
        'landfall_healthy{pipeline="b"}': 1,
      });
    }
    folder.write('a', { monitor });
    fs.rmSync(`${folder.feeds}/b.yaml`);
    await hangUp(daemon);
    const metrics = await scrape(url);
    expect([metrics['landfall_config_stale{pipeline="a"}'], metrics['landfall_healthy{pipeline="b"}']]).toEqual([
      0,
      undefined,
    ]);
    await startCli(['reload', `${folder.feeds}/a.yaml`, '**']).done;
    await eventually(async () =>
      expect((await request(`${url}?pipeline=a`)).body).toMatch(/Rows in the table<\/dt><dd[^>]*>5</),
    );
    expect((await daemon.stop()).status).toBe(0);
  });

  test('a restart lets the open batch land', async () => {
    const site = new Site({ source: { maxFilesPerTrigger: 1 } }).put({
      'a.json': lines({ n: 1 }),
      'b.json': lines({ n: 2 }),
    });
    const retire = new AbortController();
    const options = { afterBatch: retire.signal, onProgress: () => retire.abort() };
    expect(await run(site, options, { kind: 'continuous' })).toMatchObject({ rows: 1 });
  });
});

test('--quiet prints nothing unless something is wrong, and --log-format chooses the form', async () => {
  const site = new Site({ source: { mergeSchema: true } }).put({ 'a.json': lines({ n: 1 }) });
  for (const command of [['run', '--once'], ['optimize'], ['vacuum']])
    expect(await site.cli(...command, '--quiet')).toEqual({ status: 0, stdout: '', stderr: '' });
  site.put({ 'b.json.gz': Buffer.from([0x1f, 0x8b, 8, 0]) });
  expect(await site.cli('run', '--once', '--quiet', '--log-format', 'text')).toMatchObject({
    status: 3,
    stdout: expect.stringContaining('1 file quarantined'),
    stderr: expect.stringMatching(/^\d{4}-\S+Z WARN +t: Quarantined/),
  });
});

describe('sink.vacuumEvery', () => {
  const litter = (site, name) => {
    writeFiles(site.table, { [name]: 'x' });
    fs.utimesSync(`${site.table}/${name}`, 1, 1);
    return `${site.table}/${name}`;
  };

  test('vacuums in a daemon, again and again', async () => {
    const site = new Site({ sink: { vacuumEvery: '200ms' } }).put({ 'a.json': lines({ n: 1 }) });
    const daemon = site.start('run');
    await eventually(() => daemon.stderr.includes('Committed'));
    for (const file of [1, 2].map((n) => () => litter(site, `${n}.parquet`))) {
      const path = file();
      await eventually(() => !fs.existsSync(path));
    }
    expect(await site.rows('SELECT n FROM t')).toEqual([{ n: '1' }]);
  });

  test('keeps its interval across runs', async () => {
    const site = new Site().put({ 'a.json': lines({ n: 1 }) });
    await site.runOnce();
    site.configure({ sink: { vacuumEvery: '1 day' } });
    const kept = [];
    for (const name of ['1.parquet', '2.parquet']) {
      const path = litter(site, name);
      await site.runOnce();
      kept.push(fs.existsSync(path));
    }
    expect(kept).toEqual([false, true]);
  });

  test("spares an open batch's files under a retention of nothing", async () => {
    const site = new Site({ sink: { vacuumEvery: '100ms' } }).put({ 'a.json': lines({ n: 1 }) });
    await site.runOnce();
    const log = `${site.table}/_delta_log/${'0'.repeat(20)}.json`;
    fs.writeFileSync(
      log,
      fs
        .readFileSync(log, 'utf8')
        .replace('"configuration":{', '$&"delta.deletedFileRetentionDuration":"interval 0 seconds"'),
    );
    const stopper = new AbortController();
    const sink = await sinkWithFirstCommit(site, async (commit) => {
      await new Promise((resolve) => setTimeout(resolve, 3000));
      return commit().finally(() => stopper.abort());
    });
    await run(site.put({ 'b.json': lines({ n: 2 }) }), { sink, signal: stopper.signal }, { kind: 'continuous' });
    expect(site.messages.filter((message) => message.startsWith('Vacuum')).length).toBeGreaterThan(1);
    expect(await site.rows('SELECT n FROM t ORDER BY n')).toEqual([{ n: '1' }, { n: '2' }]);
  });
});
