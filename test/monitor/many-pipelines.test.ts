import { expect, onTestFinished, test, vi } from 'vitest';
import { Ledger } from '../../src/checkpoint/ledger.js';
import { totalsOf } from '../../src/checkpoint/records.js';
import { forgetPipeline, holdMonitor, monitored, showConfigProblems } from '../../src/monitor/monitor.js';
import { run } from '../pipeline/harness.js';
import { startCosmos } from '../support/cosmos.js';
import { eventually, lines, Site } from '../support/site.js';
import { heldMonitor, holdPort, request, scrape } from './support.js';

const textAt = async (url) =>
  (await request(url)).body
    .replace(/^.*<main>/s, '')
    .replace(/<[^>]+>/g, ' ')
    .replace(/\s+/g, ' ');
const fail = () => Promise.reject(new Error('no disk'));
const oneBatch = async (observer) => observer.batchFinished({ ...totalsOf([]), rows: 2 }, 5, [{ name: 'c', rows: 1 }]);

test('a hold keeps a failed pipeline on show, until the last hold is released', async () => {
  const { url, address, watch, release } = await heldMonitor();
  const releaseOther = holdMonitor(address);
  await expect(watch('a', fail)).rejects.toThrow('no disk');
  await releaseOther();
  await releaseOther();
  expect(await request(`${url}healthz`)).toMatchObject({ status: 503, body: 'a: The pipeline has stopped: no disk\n' });
  await release();
  await expect(request(url)).rejects.toThrow('ECONNREFUSED');
});

test('a held port that is in use fails the pipeline, and serves once it is free', async () => {
  const other = await holdPort();
  const address = { host: '127.0.0.1', port: other.port };
  onTestFinished(holdMonitor(address));
  const ask = () =>
    monitored({ name: 'a' }, address, { info() {} }, () => request(`http://127.0.0.1:${other.port}/healthz`));
  await expect(ask()).rejects.toThrow('the port is in use');
  await other.release();
  expect((await ask()).body).toBe('ok\n');
});

test('a config that did not start is unhealthy on every monitor, in one line', async () => {
  const monitors = [await heldMonitor(), await heldMonitor()];
  await expect(monitors[0].watch('a', fail)).rejects.toThrow('no disk');
  showConfigProblems(new Map([['a', { cause: 'Two mistakes:\n  one\r\n  two\n', isRunning: false }]]));
  for (const { url } of monitors) {
    const body = 'a: The pipeline did not start: Two mistakes: one two\n';
    expect(await request(`${url}healthz`)).toMatchObject({ status: 503, body });
    expect(await scrape(url)).toMatchObject({
      'landfall_healthy{pipeline="a"}': 0,
      'landfall_config_stale{pipeline="a"}': 0,
    });
    expect(await textAt(url)).toMatch(/1 pipeline .* a Did not start .*Two mistakes/);
  }
  showConfigProblems(new Map());
  expect((await request(`${monitors[1].url}healthz`)).status).toBe(200);
});

test('an old config warns but is healthy, and the overview has the worst first', async () => {
  const { url, watch, start } = await heldMonitor();
  await start('a', new Site());
  await watch('b', oneBatch);
  await start('c', new Site());
  const stale = ['c', { cause: 'no such option', isRunning: true }];
  showConfigProblems(new Map([stale]));
  expect((await request(`${url}healthz`)).status).toBe(200);
  expect(await scrape(url)).toMatchObject({
    'landfall_config_stale{pipeline="a"}': 0,
    'landfall_config_stale{pipeline="c"}': 1,
    'landfall_healthy{pipeline="c"}': 1,
  });
  expect(await textAt(`${url}?pipeline=c`)).toMatch(/Old config .*no such option/);
  await expect(watch('d', fail)).rejects.toThrow('no disk');
  showConfigProblems(new Map([stale, ['e', { cause: 'bad', isRunning: false }]]));
  expect(await textAt(url)).toMatch(
    / e Did not start .* d Failed .* c Old config .*no such option b Ended .* a Healthy/,
  );
});

test('counters go on when a pipeline starts again, and leave when it is forgotten', async () => {
  const { url, watch } = await heldMonitor();
  await expect(watch('a', (observer) => oneBatch(observer).then(fail))).rejects.toThrow('no disk');
  await watch('a', oneBatch);
  expect(await scrape(url)).toMatchObject({
    'landfall_rows_total{pipeline="a"}': 4,
    'landfall_batch_duration_seconds_count{pipeline="a"}': 2,
    'landfall_failed_checks_total{pipeline="a",check="c"}': 2,
    'landfall_healthy{pipeline="a"}': 1,
  });
  await watch('a', (observer) => (forgetPipeline('a'), oneBatch(observer)));
  expect(await scrape(url)).toEqual({});
  expect(await textAt(url)).toContain('0 pipelines');
  expect((await request(`${url}?pipeline=a`)).status).toBe(404);
});

test('the pages give the rows in the table, which are counted only for a viewer', async () => {
  const { url, watch } = await heldMonitor();
  const site = new Site().put({ 'a.json': lines({ n: 1 }, { n: 2 }) });
  const observer = await watch('t', async (observer) => (await run(site, { observer }), observer));
  observer.sawTable(() => null);
  expect(await textAt(`${url}?pipeline=t`)).toContain('Rows loaded 2 ');
  const rows = vi.fn(() => 1);
  observer.sawTable(rows);
  await scrape(url);
  expect(rows).not.toHaveBeenCalled();
  await eventually(async () => expect(await textAt(url)).toContain('t Ended 1 '));
  expect(await textAt(`${url}?pipeline=t`)).toMatch(/Rows in the table 1 .*loaded 2 rows from 1 file\. .*counts twice/);
  expect(rows).toHaveBeenCalledOnce();
});

test('the overview does not read every known file', async () => {
  const { url, start } = await heldMonitor();
  await start('t', new Site().put({ 'a.json': lines({ n: 1 }) }));
  await eventually(async () => (await scrape(url))['landfall_rows_total{pipeline="t"}'] === 1);
  const countFiles = vi.spyOn(Ledger.prototype, 'countFiles');
  onTestFinished(() => countFiles.mockRestore());
  await request(url);
  expect(countFiles).not.toHaveBeenCalled();
  await request(`${url}?pipeline=t`);
  expect(countFiles).toHaveBeenCalledOnce();
});

test('a Cosmos DB source has rows and no files', async () => {
  const { url, start } = await heldMonitor();
  const cosmos = await startCosmos();
  cosmos.upsert({ id: 'a' }, { id: 'b' });
  await start('t', new Site({ source: cosmos.source }));
  await eventually(async () => expect(await textAt(`${url}?pipeline=t`)).toMatch(/loaded 2 rows\..*Schema history/));
  expect(await textAt(`${url}?pipeline=t`)).not.toMatch(/\bfiles?\b|Backlog/i);
  // A count made before the commit is shown for a while.
  await eventually(async () => expect(await textAt(url)).toContain('t Healthy 2 – – 0 0'));
});
