import fs from 'node:fs';
import fc from 'fast-check';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { recordText } from '../support/json-text.js';
import { OtherEngine } from '../support/other-engine.js';
import { startRedis } from '../support/redis.js';
import { plainRows } from '../support/rows.js';
import { startS3 } from '../support/s3.js';
import { eventually, lines, Site, startCli } from '../support/site.js';
import { readRows } from '../support/table.js';

async function clustered(settings = {}) {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  const site = new Site({ ...settings, cluster: { redis: redis.url, leaseTime: '2s' } });
  const worker = (env = {}) => startCli(['worker', site.file], { ...site.env, ...env });
  return { redis, site, worker };
}

/** Makes a worker send itself a signal when it opens a file with this word in its name. */
function onOpening(word: string, signal: string) {
  const code = `import fs from 'node:fs'; import { syncBuiltinESMExports } from 'node:module';
    const open = fs.openSync; let sent = false;
    fs.openSync = (file, ...rest) => { if (!sent && String(file).includes('${word}')) { sent = true; process.stderr.write('signalled'); process.kill(process.pid, '${signal}'); } return open(file, ...rest); };
    syncBuiltinESMExports();`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(code).replaceAll("'", '%27')}` };
}

const numbers = async (site) => (await site.rows('SELECT n::INT AS n FROM t ORDER BY 1')).map(({ n }) => n);

test.each([1, 2])(
  'workers that meet new and conflicting fields give the table of one process (seed %i)',
  async (seed) => {
    const settings = { source: { inferColumnTypes: true }, transform: { metadata: [] } };
    const { site, worker } = await clustered(settings);
    const alone = new Site(settings);
    worker();
    worker();
    for (const wave of [0, 1]) {
      for (const at of [0, 1, 2]) {
        const records = fc.sample(recordText(['a', 'A', 'a b', 'a_b', `k${at}`, `w${wave}`]), {
          seed: seed * 100 + wave * 10 + at,
          numRuns: 12,
        });
        // The blank line makes each file a piece of its own.
        for (const each of [site, alone])
          each.put({ [`${wave}-${at}.json`]: lines(...records, ' '.repeat(9 * 2 ** 20)) });
      }
      expect((await site.cli('run', '--once')).status).toBe(0);
      await alone.runOnce();
    }
    expect(Object.entries(await site.columns())).toEqual(Object.entries(await alone.columns()));
    expect(await plainRows(site)).toEqual(await plainRows(alone));
    const { files } = JSON.parse((await site.cli('vacuum', '--dry-run', '--retain', '0s', '--force', '--json')).stdout);
    expect(files).toBe(0);
  },
);

test('on S3, Redis sees no data and no credential, and status shows the queue', async () => {
  const s3 = await startS3();
  onTestFinished(() => s3.stop());
  const bucket = await s3.newBucket();
  await s3.put(bucket, { 'in/a.json': lines({ n: 1, note: 'private-value' }) });
  const [source, sink] = ['in', 'table'].map((path) => ({ path: `s3://${bucket}/${path}`, storage: s3.storage }));
  const { redis, site, worker } = await clustered({ source, sink, monitor: { port: 0 } });
  const client = new Redis(redis.url, { lazyConnect: true });
  const watcher = await client.monitor();
  onTestFinished(() => [client, watcher].forEach((each) => each.disconnect()));
  let traffic = '';
  watcher.on('monitor', (_, words) => (traffic += words.join(' ')));

  const run = site.start('run');
  await eventually(() => run.stderr.includes('No worker is connected'));
  expect(JSON.parse((await site.cli('status', '--json')).stdout).cluster).toEqual({
    workers: 0,
    waiting: 1,
    active: 0,
  });
  worker();
  await eventually(() => run.stderr.includes('Committed batch 1'));
  const metrics = await (await fetch(`${/http:\/\/127\.0\.0\.1:\d+/.exec(run.stderr)[0]}/metrics`)).text();
  expect(metrics).toMatch(/landfall_workers{pipeline="t"} 1\n[^]*landfall_queue_depth{pipeline="t"} 0/);
  expect((await run.stop()).status).toBe(0);
  expect(await readRows({ url: sink.path, storage: s3.storage }, 'SELECT note FROM t')).toEqual([
    { note: 'private-value' },
  ]);
  expect(traffic).toContain('a.json');
  expect(traffic).not.toMatch(/private-value|dummy-/);
});

test.each(['SIGKILL', 'SIGSTOP'])('a job is taken over after %s, and a late finish adds nothing', async (signal) => {
  const { site, worker } = await clustered();
  const victim = worker(onOpening('a.json', signal));
  const run = site.put({ 'a.json': lines({ n: 1 }) }).start('run');
  await eventually(() => victim.stderr.includes('signalled'));
  worker();
  await eventually(() => run.stderr.includes('Committed batch 1'));
  if (victim.child.kill('SIGCONT')) await eventually(() => victim.stderr.includes('Converted 1 row'));
  site.put({ 'b.json': lines({ n: 2 }) });
  await eventually(() => run.stderr.includes('Committed batch 2'));
  expect(await numbers(site)).toEqual([1, 2]);
});

test('rows land once when the coordinator is killed, and when Redis restarts empty', async () => {
  const { redis, site, worker } = await clustered();
  const stalled = worker(onOpening('a.json', 'SIGSTOP'));
  const first = site.put({ 'a.json': lines({ n: 1 }) }).start('run', '--once');
  await eventually(() => stalled.stderr.includes('signalled'));
  await first.stop('SIGKILL');
  const second = site.start('run', '--once');
  await eventually(async () => JSON.parse((await site.cli('status', '--json')).stdout).cluster.waiting > 0);
  await redis.stop();
  await eventually(() => second.stderr.includes('Trouble with Redis'));
  await redis.start();
  stalled.child.kill('SIGCONT');
  expect((await second.done).status).toBe(0);
  expect(await numbers(site)).toEqual([1]);

  await redis.stop();
  const third = site.put({ 'b.json': lines({ n: 2 }) }).start('run');
  await eventually(() => third.stderr.includes('Trouble with Redis'));
  expect([(await third.stop()).status, (await stalled.stop()).status]).toEqual([0, 0]);
});

test('a file that kills every worker is quarantined alone', async () => {
  const { site, worker } = await clustered();
  const run = site
    .put({ 'a.json': lines({ n: 1 }), 'poison.json': lines({ n: 2 }), 'z.json': lines({ n: 3 }) })
    .start('run', '--once');
  while ((await Promise.race([worker(onOpening('poison', 'SIGKILL')).done.then(() => 'died'), run.done])) === 'died');
  expect(await run.done).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/Quarantined \S+poison\.json: Every worker/),
  });
  expect(await numbers(site)).toEqual([1, 3]);
});

test('a worker with another config refuses the job', async () => {
  const { site } = await clustered();
  const other = site.path('other.yaml');
  fs.writeFileSync(other, fs.readFileSync(site.file, 'utf8').replace('"format"', '"inferColumnTypes": true, "format"'));
  const stranger = startCli(['worker', other]);
  const { status, stderr } = await site.put({ 'a.json': lines({ n: 1 }) }).cli('run', '--once');
  expect([status, stderr, stranger.stderr]).toEqual([
    1,
    expect.stringContaining('config differs'),
    expect.stringContaining('Refused a job'),
  ]);
  expect(await site.rows()).toEqual([]);
});

test('workers write a table with column mapping, a struct of its own and a variant', async () => {
  const { site, worker } = await clustered({
    source: { inferColumnTypes: true, schemaHints: 'v VARIANT' },
    transform: { metadata: [] },
  });
  await new OtherEngine(site.table).create('n INT, o STRUCT<a: INT>', { mapping: 'id' });
  worker();
  worker();
  for (const n of [1, 2])
    site.put({ [`${n}.json`]: lines({ n, o: { a: n }, v: [n], [`k${n}`]: n }, ' '.repeat(9 * 2 ** 20)) });
  expect((await site.cli('run', '--once')).status).toBe(0);
  expect(await site.rows('SELECT n, o, v, k1, k2 FROM t ORDER BY n')).toEqual([
    { n: 1, o: { a: 1 }, v: [1], k1: 1, k2: null },
    { n: 2, o: { a: 2 }, v: [2], k1: null, k2: 2 },
  ]);
});

test('workers open, explode, filter and check the parts of growing files as one process does', async () => {
  const settings = {
    source: { inferColumnTypes: true, onChange: 'tail', badRecordsPath: 'bad' },
    transform: {
      parse: ['m'],
      explode: [{ path: 'm.by', key: 'key' }],
      filter: 'm_by <> 1',
      expect: { small: 'm_by < 3', known: { check: "key <> 'x'", onFail: 'drop' } },
    },
  };
  const { site, worker } = await clustered(settings);
  const alone = new Site(settings);
  worker();
  for (const wave of [0, 1]) {
    const counts = [];
    for (const each of [site, alone]) {
      for (const name of ['a', 'b']) {
        const record = { m: JSON.stringify({ by: { [name]: 1, x: 2, y: 2 + wave } }) };
        fs.appendFileSync(each.path('landing', name), lines(record, ' '.repeat(9 * 2 ** 20)));
      }
      counts.push(JSON.parse((await each.cli('run', '--once', '--json')).stdout));
    }
    expect(counts).toMatchObject(Array(2).fill({ rows: 2, filteredRows: 2, droppedRows: 2 }));
  }
  expect(await plainRows(site)).toEqual(await plainRows(alone));
  expect(fs.readdirSync(site.path('bad/bad_records'))).toHaveLength(4);
});
