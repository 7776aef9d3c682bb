import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startAdx } from '../support/adx.js';
import { startAzurite } from '../support/azure.js';
import { eventually, lines, REPO, scratchFolder, Site, startCli } from '../support/site.js';

let azurite;
beforeAll(async () => void (azurite = await startAzurite()), 60_000);
afterAll(() => azurite.stop());

async function setUp(options = {}, settings = {}) {
  const adx = await startAdx(azurite);
  const site = new Site();
  const configure = (more = {}) =>
    site.configure({
      ...settings,
      publish: { adx: { cluster: adx.url, database: 'db', table: 'T', statusTimeout: '15s', ...options, ...more } },
    });
  configure();
  return { adx, site, configure };
}

test('config/cloud/iot.yaml sends a tagged blob for each day', async () => {
  const adx = await startAdx(azurite);
  await adx.succeeded.sendMessage(btoa('{"IngestionSourceId":"of another client"}'));
  const env = { ADX_CLUSTER: adx.url, BRONZE: scratchFolder(), CHECKPOINTS: scratchFolder() };
  const run = await startCli(['run', path.join(REPO, 'config/cloud/iot.yaml'), '--once'], env).done;
  expect(run.status, run.stderr).toBe(0);
  expect(adx.received.map(({ creationTime, rows }) => [creationTime, rows.length])).toEqual([
    ['2021-03-01T00:00:00Z', 2],
    ['2021-03-02T00:00:00Z', 1],
  ]);
  for (const message of adx.received) {
    expect(message).toMatchObject({ DatabaseName: 'factory', TableName: 'Readings', ReportLevel: 2, ReportMethod: 0 });
    expect(message.RawDataSize).toBe(message.text.length);
    expect(JSON.parse(message.tags)).toEqual([`ingest-by:${JSON.parse(message.ingestIfNotExists)[0]}`]);
    expect(adx.commands[1]).toContain(`mapping '${message.ingestionMappingReference}'`);
  }
  expect(adx.rows()[2]).toMatchObject({ line: 'press-1', temperature: 71.75, read_at: '2021-03-02T00:00:01.000000Z' });
  expect((await adx.succeeded.getProperties()).approximateMessagesCount).toBe(1);
});

test('keeps digits, nested values and partition columns, and extends the table', async () => {
  const schemaHints = 'n BIGINT, d DECIMAL(30,2), s ARRAY<STRUCT<a: DECIMAL(30,2)>>, m MAP<STRING, DOUBLE>';
  const { adx, site } = await setUp({}, { source: { schemaHints }, sink: { partitionBy: ['p'] } });
  const big = '1234567890123456789012345.67';
  const record = `{"p":"x","n":9007199254740993,"d":${big},"s":[{"a":${big}},null],"m":{"k":1.5,"nan":"NaN"}}`;
  await site.put({ 'a.json': lines(record) }).runOnce();
  expect(adx.received[0].text).toContain('"n":9007199254740993');
  expect(adx.rows()).toMatchObject([{ p: 'x', d: big, s: [{ a: big }, null], m: { k: 1.5, nan: 'NaN' } }]);
  await site.put({ 'b.json': lines({ p: 'y', "it's": 'new' }) }).runOnce();
  expect(adx.rows()[1]).toMatchObject({ p: 'y', it_s: 'new', s: null, m: null });
  expect(adx.commands[2]).toMatch(/^\.create-merge table \['T'\] .*\['d'\]:decimal.*\['it_s'\]:string/);
});

test('sends the history within the size limit, and nothing again after compaction or a lost checkpoint', async () => {
  const { adx, site, configure } = await setUp({ maxFileSize: '1k' });
  const ids = Array.from({ length: 20 }, (_, id) => `${id + 10}`);
  await site
    .configure({})
    .put({ 'a.json': lines(...ids.map((id) => ({ id }))) })
    .runOnce();
  await configure().runOnce();
  await site.put({ 'b.json': lines({ id: '99' }) }).runOnce();
  expect((await site.cli('optimize')).stdout).toContain('Compacted');
  fs.rmSync(site.path('.landfall'), { recursive: true });
  await site.runOnce();
  expect(adx.rows().map(({ id }) => id)).toEqual([...ids, '99']);
  expect(Math.max(...adx.received.map(({ text }) => text.length))).toBeLessThanOrEqual(1024);
  expect(new Set(adx.received.map(({ tags }) => tags)).size).toBe(adx.received.length);
});

test('sends a failed blob again under its tag, and reports a permanent failure without its key', async () => {
  const { adx, site, configure } = await setUp();
  adx.failures.push('Transient', 'Permanent');
  const run = await site.put({ 'a.json': lines({ id: 1 }) }).cli('run', '--once');
  const status = await site.cli('status');
  expect([run.status, adx.received.length]).toEqual([1, 2]);
  expect(status.stdout).toMatch(/Failed: .*blob 1: Bad/);
  expect(run.stderr + status.stdout).not.toContain('sig=');
  await configure({ maxFileSize: '1m' }).runOnce();
  expect(adx.received).toHaveLength(3);
  expect(new Set(adx.received.map(({ tags, text }) => tags + text)).size).toBe(1);
});

test('loads through an outage, and a daemon catches up after it', async () => {
  const { adx, site } = await setUp({}, { trigger: 'continuous' });
  adx.down = true;
  await expect(site.put({ 'a.json': lines({ id: 1 }) }).runOnce()).rejects.toThrow(/ADX is behind.*503/);
  const daemon = site.put({ 'b.json': lines({ id: 2 }) }).start('run');
  await eventually(async () => (await site.rows()).length === 2);
  adx.down = false;
  await eventually(() => adx.rows().length === 2);
  expect((await daemon.stop()).status).toBe(0);
});

test('names the column of a value over 1 MB', async () => {
  const { adx, site } = await setUp();
  site.put({ 'a.json': lines({ big: 'é'.repeat(600_000) }) });
  await expect(site.runOnce()).rejects.toThrow(/column big .*1 MB.*explode/);
  expect(adx.received).toEqual([]);
});

test('stops at a commit that replaces rows, unless told to skip it', async () => {
  const { adx, site, configure } = await setUp();
  await site.put({ 'a.json': lines({ id: 'a' }) }).runOnce();
  const reload = await site.cli('reload', 'a.json');
  expect(reload.status, reload.stderr).toBe(0);
  await expect(site.put({ 'b.json': lines({ id: 'b' }) }).runOnce()).rejects.toThrow(/version 1 replaces rows/);
  await configure({ onRewrite: 'skip' }).runOnce();
  expect(adx.rows().map(({ id }) => id)).toEqual(['a', 'b']);
  expect(JSON.parse((await site.cli('status', '--json')).stdout).adx).toMatchObject({ skippedCommits: 1 });
});
