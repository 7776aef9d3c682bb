import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { monitored } from '../../src/monitor/monitor.js';
import { MAX_SAMPLES, Timeline } from '../../src/monitor/timeline.js';
import { run, wrapped } from '../pipeline/harness.js';
import { eventually, lines, Site, startCli } from '../support/site.js';
import { holdPort, monitorUrl, request, scrape } from './support.js';

const monitor = { port: 0 };
const CUT_GZIP = Buffer.from([0x1f, 0x8b, 8, 0]);

test('the metrics count what the batches did', async () => {
  const text = lines({ n: 1 }, { n: 'two' }, '{broken');
  const site = new Site({ monitor, source: { schemaHints: 'n INT' } }).put({ 'a.json': text, 'b.json.gz': CUT_GZIP });
  const started = Date.now() / 1000;
  const url = await monitorUrl(site.start('run'));
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  await eventually(async () =>
    expect(await scrape(url)).toMatchObject({
      'landfall_rows_total{pipeline="t"}': 3,
      'landfall_files_total{pipeline="t"}': 1,
      'landfall_bytes_total{pipeline="t"}': text.length,
      'landfall_rescued_rows_total{pipeline="t"}': 1,
      'landfall_corrupt_records_total{pipeline="t"}': 1,
      'landfall_quarantined_files_total{pipeline="t"}': 1,
      'landfall_backlog_files{pipeline="t"}': 0,
      'landfall_batch_duration_seconds_count{pipeline="t"}': 1,
      'landfall_healthy{pipeline="t"}': 1,
    }),
  );
  expect((await scrape(url))['landfall_last_success_timestamp_seconds{pipeline="t"}']).toBeGreaterThan(started);
  expect(await request(`${url}healthz`)).toMatchObject({ status: 200, body: 'ok\n' });
});

test('it only reads, answers to loopback names only, and closes under an open connection', async () => {
  const daemon = new Site({ monitor }).start('run');
  const url = await monitorUrl(daemon);
  const page = await request(`${url}?from=bookmark`);
  expect(page.status).toBe(200);
  expect(page.headers['content-security-policy']).toContain("default-src 'none'");
  expect(await request(url, { method: 'HEAD' })).toMatchObject({ status: 200, body: '' });
  expect(await request(url, { method: 'POST' })).toMatchObject({ status: 405, headers: { allow: 'GET, HEAD' } });
  expect((await request(`${url}other`)).status).toBe(404);
  const statusFor = async (host: string) => (await request(url, { headers: { host } })).status;
  for (const host of ['localhost:8000', '[::1]:8000', '127.0.0.1']) expect(await statusFor(host)).toBe(200);
  for (const host of ['other.test', '127.0.0.1.other.test:80']) expect(await statusFor(host)).toBe(403);

  const socket = net.connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  await once(socket, 'connect');
  socket.write('GET / HTTP/1.1\r\n');
  expect((await daemon.stop()).status).toBe(0);
});

test.each([
  ['batch', { kind: 'continuous' }, 'sink', 'putIfAbsent'],
  ['listing', { kind: 'continuous' }, 'source', 'list'],
  ['run', { kind: 'processingTime', intervalMs: 100 }, 'sink', 'putIfAbsent'],
])('health is 503 while the %s keeps failing', async (what, trigger, side, method) => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  let broken = true;
  const store = await wrapped(side === 'sink' ? site.table : site.path('landing'), method, (_, call) => {
    if (broken) throw new Error('the disk is away');
    return call();
  });
  const stopper = new AbortController();
  let url = '';
  const logger = { info: (fields) => (url = fields.url) };
  const done = monitored({ name: 't' }, { host: '127.0.0.1', port: 0 }, logger, (observer) =>
    run(site, { [side]: store, observer, signal: stopper.signal }, trigger),
  );
  onTestFinished(async () => void (stopper.abort(), await done));

  await eventually(async () => {
    const { status, body } = await request(`${url}healthz`);
    expect(status).toBe(503);
    expect(body).toMatch(new RegExp(`^t: The ${what} failed \\d+ times in a row: .*the disk is away`));
  });
  expect(await scrape(url)).toMatchObject({
    'landfall_healthy{pipeline="t"}': 0,
    'landfall_backlog_files{pipeline="t"}': what === 'listing' ? 0 : 1,
  });
  broken = false;
  await eventually(async () => (await scrape(url))['landfall_rows_total{pipeline="t"}'] === 1);
  expect((await request(`${url}healthz`)).status).toBe(200);
});

test('pipelines share a port, and one that dies stays on show', async () => {
  const { port, release } = await holdPort();
  await release();
  const a = new Site({ name: 'a', monitor: { port } }).put({ '1.json': lines({ n: 1 }, { n: 2 }) });
  const b = new Site({ name: 'b', monitor: { port }, source: { mode: 'FAILFAST' } }).put({ '1.json': lines({ n: 1 }) });
  const url = await monitorUrl(startCli(['run', a.file, b.file]));
  const rows = { 'landfall_rows_total{pipeline="a"}': 2, 'landfall_rows_total{pipeline="b"}': 1 };
  await eventually(async () => expect(await scrape(url)).toMatchObject(rows));
  b.put({ '2.json': lines({ n: 1 }, '{broken') });
  await eventually(async () => expect((await request(`${url}healthz`)).body).toMatch(/^b: .*stopped: .*2\.json/));
  expect((await request(url)).body).toMatch(/<bdi>b<.*Failed.*<bdi>a<.*Healthy/s);
});

test('a port in use is one line, and a run frees its own', async () => {
  const { port, release } = await holdPort();
  const site = new Site({ monitor: { port } }).put({ 'a.json': lines({ n: 1 }) });
  const { status, stderr } = await site.cli('run', '--once');
  expect(status).toBe(1);
  expect(JSON.parse(stderr).msg).toMatch(`127.0.0.1:${port}: the port is in use`);
  await expect(site.runOnce()).rejects.toThrow('the port is in use');
  await release();
  expect((await site.runOnce()).rows).toBe(1);
  await expect(request(`http://127.0.0.1:${port}/`)).rejects.toThrow('ECONNREFUSED');
});

test('the history of the charts is bounded, and ends with the newest sample', () => {
  const timeline = new Timeline();
  let time = 0;
  while (time < 7 * 86_400_000) timeline.add({ time: (time += timeline.stepMs), rows: 0, backlogFiles: 0 });
  expect(timeline.samples).toHaveLength(MAX_SAMPLES);
  expect(timeline.samples.at(-1).time).toBe(time);
  expect(Math.round((time - timeline.samples[0].time) / 3_600_000)).toBe(4);
});
