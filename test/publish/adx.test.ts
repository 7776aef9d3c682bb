import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startStandIn } from '../../scripts/release/adx-stand-in.js';
import { ingestUrlOf } from '../../src/publish/adx-client.js';
import { nameColumns } from '../../src/publish/column-names.js';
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

const statusOf = async (site) => JSON.parse((await site.cli('status', '--json')).stdout).adx;
const dataFiles = (site) => fs.readdirSync(site.table).filter((name) => name.endsWith('.parquet'));

function progressFile(site) {
  const folder = site.path('bronze/_landfall/t');
  return path.join(
    folder,
    fs.readdirSync(folder).find((name) => name.startsWith('adx-'))!,
  );
}

/** Leaves the progress as releases up to 0.3 stored it. */
function toFormat1(site, edit = (_progress) => {}) {
  const progress = JSON.parse(fs.readFileSync(progressFile(site), 'utf8'));
  for (const key of ['names', 'losses', 'lostRows', 'latestLosses']) delete progress[key];
  for (const blob of progress.open.flatMap(({ blobs }) => blobs)) delete blob.rows;
  edit(progress);
  fs.writeFileSync(progressFile(site), JSON.stringify({ ...progress, formatVersion: 1 }));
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
    expect(message).toMatchObject({ DatabaseName: 'factory', TableName: 'Readings', ReportLevel: 2, ReportMethod: 1 });
    expect(message.RawDataSize).toBe(message.text.length);
    expect(JSON.parse(message.tags)).toEqual([`ingest-by:${JSON.parse(message.ingestIfNotExists)[0]}`]);
    expect(adx.commands[1]).toContain(`mapping '${message.ingestionMappingReference}'`);
  }
  expect(adx.rows()[2]).toMatchObject({ line: 'press-1', temperature: 71.75, read_at: '2021-03-02T00:00:01.000000Z' });
  expect((await adx.succeeded.peekMessages()).peekedMessageItems).toMatchObject([{ dequeueCount: 0 }]);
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
  expect(run.stdout).toBe('t: 1 row from 1 file; table version 0\n');
  expect(run.stderr + status.stdout + fs.readFileSync(progressFile(site))).not.toContain('sig=');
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

test('prints the summary as JSON when only publishing failed', async () => {
  const { adx, site } = await setUp();
  adx.failures.push('Permanent');
  const run = await site.put({ 'a.json': lines({ id: 1 }) }).cli('run', '--once', '--json');
  expect([run.status, JSON.parse(run.stdout)]).toMatchObject([1, { files: 1, rows: 1, tableVersion: 0 }]);
});

test('a day beyond the retention fails one run, stays counted, and is not sent again', async () => {
  const { adx, site } = await setUp({ creationTime: 'at' }, { source: { schemaHints: 'at DATE' } });
  adx.retainsFrom = '2020';
  site.put({ 'a.json': lines({ id: 'old', at: '1970-01-01' }, { id: 'a', at: '2024-01-01' }) });
  await expect(site.runOnce()).rejects.toThrow(/gave up.*blob 1: BadRequest_CreationTimeEarlier/);
  await site.put({ 'b.json': lines({ id: 'b', at: '2024-01-02' }) }).runOnce();
  expect([adx.ids(), adx.received.length]).toEqual([['a', 'b'], 3]);
  expect(site.warnings.at(-1)).toMatch(/ADX lacks rows/);
  expect(await statusOf(site)).toMatchObject({ losses: 1, lostRows: 1, unconfirmedBlobs: 0, failures: [] });
  const { stdout } = await site.cli('status');
  expect(stdout).toMatch(/Gave up 1 time, on at least 1 row\n +Lost: .*SoftDeletePeriod/);
  expect(stdout).not.toContain('sig=');
});

test('a blob that landed in part is a loss, and one whose retries ADX used up is sent again', async () => {
  const { adx, site } = await setUp();
  adx.failures.push('Exhausted', { Status: 'PartiallySucceeded' });
  await expect(site.put({ 'a.json': lines({ id: 'a' }) }).runOnce()).rejects.toThrow(/only a part/);
  await site.runOnce();
  expect(adx.received).toHaveLength(2);
});

test('gives up a refused blob only once others have kept landing', async () => {
  const { adx, site } = await setUp();
  adx.refuses = ({ rows }) => rows[0].id === 'bad';
  site.put({ 'bad.json': lines({ id: 'bad' }) });
  for (let run = 0; run < 6; run++) await expect(site.runOnce()).rejects.toThrow(/next run tries again/);
  let runs = 0;
  while (runs < 6 && (await statusOf(site)).losses === 0)
    await expect(site.put({ [`${++runs}.json`]: lines({ id: runs }) }).runOnce()).rejects.toThrow(/General_BadRequest/);
  await site.runOnce();
  expect(runs).toBeGreaterThanOrEqual(4);
  expect(adx.ids()).toHaveLength(runs);
}, 90_000);

test('goes on after a vacuum has taken a refused file and an unsent one', async () => {
  const { adx, site, configure } = await setUp();
  adx.failures.push('Permanent');
  await expect(site.put({ 'a.json': lines({ id: 'a' }) }).runOnce()).rejects.toThrow(/Bad/);
  await site
    .configure({})
    .put({ 'b.json': lines({ id: 'b' }, { id: 'b2' }) })
    .runOnce();
  await site.cli('optimize');
  await site.cli('vacuum', '--retain', '0s', '--force');
  expect(dataFiles(site)).toHaveLength(1);
  await expect(
    configure()
      .put({ 'c.json': lines({ id: 'c' }) })
      .runOnce(),
  ).rejects.toThrow(/2 times.*vacuum/);
  await site.runOnce();
  expect(adx.ids()).toEqual(['c']);
  expect(await statusOf(site)).toMatchObject({ losses: 2, lostRows: 3, unconfirmedBlobs: 0, failures: [] });
});

test('goes on after the log has been cleaned of unsent commits', async () => {
  const { adx, site, configure } = await setUp();
  adx.failures.push('Permanent');
  await expect(site.put({ '0.json': lines({ id: '0' }) }).runOnce()).rejects.toThrow(/Bad/);
  site.configure({});
  for (let id = 1; id <= 11; id++) await site.put({ [`${id}.json`]: lines({ id: `${id}` }) }).runOnce();
  for (let version = 0; version < 10; version++)
    fs.rmSync(site.path('bronze/_delta_log', `${String(version).padStart(20, '0')}.json`));
  await expect(configure().runOnce()).rejects.toThrow(/2 times.*versions 1 to 9/);
  await site.runOnce();
  expect(adx.ids()).toEqual(['10', '11']);
});

test('a damaged data file waits without holding up others, and is sent once restored', async () => {
  const { adx, site, configure } = await setUp();
  await site
    .configure({})
    .put({ 'a.json': lines({ id: 'a' }) })
    .runOnce();
  const file = site.path('bronze', dataFiles(site)[0]);
  const whole = fs.readFileSync(file);
  fs.writeFileSync(file, 'not Parquet');
  await expect(
    configure()
      .put({ 'b.json': lines({ id: 'b' }) })
      .runOnce(),
  ).rejects.toThrow(/restore the file/);
  expect(adx.ids()).toEqual(['b']);
  fs.writeFileSync(file, whole);
  await site.runOnce();
  expect([adx.ids(), (await statusOf(site)).losses]).toEqual([['a', 'b'], 0]);
});

test('leaves out only the row of a value over 1 MB, and sends a row over maxFileSize alone', async () => {
  const { adx, site } = await setUp({ maxFileSize: '1k' });
  site.put({ 'a.json': lines({ id: 'a' }, { id: 'b', big: 'é'.repeat(600_000) }, { id: 'c', big: 'x'.repeat(2000) }) });
  await expect(site.runOnce()).rejects.toThrow(/column big .*1 MB.*explode/);
  await site.runOnce();
  expect(adx.received.map(({ rows }) => rows.map(({ id }) => id)).sort()).toEqual([['a'], ['c']]);
  expect(await statusOf(site)).toMatchObject({ losses: 1, lostRows: 1 });
});

test('sends a commit from before the creationTime column, and stops at a column that the table lacks', async () => {
  const { adx, site, configure } = await setUp();
  await site.put({ 'a.json': lines({ id: 'a' }) }).runOnce();
  await site
    .configure({})
    .put({ 'b.json': lines({ id: 'b' }) })
    .runOnce();
  await expect(configure({ creationTime: 'at' }).runOnce()).rejects.toThrow(/no timestamp or date column at/);
  const source = { schemaHints: 'at DATE' };
  await site
    .configure({ source })
    .put({ 'c.json': lines({ id: 'c', at: '2024-01-01' }) })
    .runOnce();
  await site
    .configure({ source, publish: { adx: { cluster: adx.url, database: 'db', table: 'T', creationTime: 'at' } } })
    .runOnce();
  expect(adx.received.map(({ creationTime }) => creationTime)).toEqual([undefined, undefined, '2024-01-01T00:00:00Z']);
});

test('gives reserved and colliding names others, and keeps them when a rival comes', async () => {
  const { adx, site } = await setUp();
  await site.put({ 'a.json': lines({ __v: 'a', 'Price (€)': 'b', 'Price ($)': 'c' }) }).runOnce();
  await site.put({ 'b.json': lines({ __v: 'd', _v: 'e' }) }).runOnce();
  expect(adx.rows()).toMatchObject([
    { _v: 'a', Price_: 'b', Price_2: 'c' },
    { _v: 'd', _v_2: 'e' },
  ]);
});

test('every name is allowed and its own', async () => {
  const names = ['__v', '_v', '__', '€', '€€€', '__a__', '__proto__', 'x'.repeat(1024), 'x'.repeat(1025)];
  const columns = names.map((name) => ({ name, type: { kind: 'string' as const } }));
  const named = await nameColumns(columns, [], async () => []);
  const expected = ['_v_2', '_v', '_2', '_', '_3', '_a_', '_proto_', 'x'.repeat(1024), 'x'.repeat(1016)];
  expect(named.map(({ adxName }) => adxName)).toEqual(expected);
});

test('a column that an earlier release created keeps its reserved name', async () => {
  const { adx, site } = await setUp();
  await site.put({ 'a.json': lines({ id: 'a' }) }).runOnce();
  toFormat1(site);
  adx.columns.add('__v').add('Price__');
  await site.put({ 'b.json': lines({ __v: 'a', 'Price (€)': 'b', __new: 'c' }) }).runOnce();
  expect(adx.rows()[1]).toMatchObject({ __v: 'a', Price__: 'b', _new: 'c' });
});

test('a file of which an earlier release sent nothing is cut afresh', async () => {
  const { adx, site } = await setUp({ maxFileSize: '1k' });
  const ids = Array.from({ length: 20 }, (_, id) => `${id + 10}`);
  adx.down = true;
  await expect(site.put({ 'a.json': lines(...ids.map((id) => ({ id }))) }).runOnce()).rejects.toThrow(/503/);
  toFormat1(site, ({ open }) => open[0].blobs.splice(1));
  adx.down = false;
  await site.runOnce();
  expect(adx.ids()).toEqual(ids);
});

test('a blob whose report went to the queues is sent again after an hour, and lands once', async () => {
  const { adx, site } = await setUp({ creationTime: 'at' }, { source: { schemaHints: 'at DATE' } });
  adx.failures.push('Permanent', 'Permanent');
  site.put({ 'a.json': lines({ id: 'a', at: '2024-01-01' }, { id: 'b', at: '2024-01-02' }) });
  await expect(site.runOnce()).rejects.toThrow(/2 blobs failed/);
  adx.landed.push(...adx.received.splice(0));
  const queued = (index, hoursAgo) => {
    const sendAt = Date.now() + (6 - hoursAgo) * 3_600_000;
    return { index, id: crypto.randomUUID(), state: 'queued', attempts: 1, sendAt };
  };
  toFormat1(site, ({ open }) => (open[0].blobs = [queued(0, 2), queued(1, 0)]));
  await site.runOnce();
  expect([adx.rows().map(({ id }) => id), adx.ids()]).toEqual([['a'], ['a', 'b']]);
  expect(await statusOf(site)).toMatchObject({ confirmedBlobs: 1, unconfirmedBlobs: 1, losses: 0 });
  expect(JSON.parse(fs.readFileSync(progressFile(site), 'utf8')).formatVersion).toBe(2);
});

test.each([
  [
    'https://data-ingest-prod.westeurope.kusto.windows.net',
    'https://ingest-data-ingest-prod.westeurope.kusto.windows.net',
  ],
  ['https://ingest-a.westeurope.kusto.windows.net', 'https://ingest-ingest-a.westeurope.kusto.windows.net'],
  ['https://notlocalhost.westeurope.kusto.windows.net', 'https://ingest-notlocalhost.westeurope.kusto.windows.net'],
  ['http://localhost:8080', 'http://localhost:8080'],
  ['https://[::1]:8080', 'https://[::1]:8080'],
])('the ingestion URL of %s', (cluster, expected) => {
  expect(ingestUrlOf(cluster)).toBe(expected);
});

test("the release script's stand-in confirms and refuses this build's blobs", async () => {
  const standIn = await startStandIn('2024-01-02');
  onTestFinished(() => standIn.close());
  const adx = { cluster: standIn.url, database: 'db', table: 'T', creationTime: 'at' };
  const site = new Site({ source: { schemaHints: 'at DATE' }, publish: { adx } });
  site.put({ 'a.json': lines({ id: 'a', at: '2024-01-01' }, { id: 'b', at: '2024-01-02' }) });
  await expect(site.runOnce()).rejects.toThrow(/Bad: refused/);
  expect(standIn.refused).toMatchObject([{ rows: [{ id: 'b' }] }]);
  expect(await statusOf(site)).toMatchObject({ confirmedBlobs: 1, unconfirmedBlobs: 1 });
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
