/** Files that are not in the table: each is told of, and doing what the message says loads it. */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { CLI, eventually, lines, Site } from '../../support/site.js';
import { numbers, run, said, wrapped } from '../harness.js';

const CLEAN = { cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' };

/** Root reads every file, unless it gives up that right. */
const UNPRIVILEGED = [
  ...(process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : []),
  process.execPath,
];
const canBeDenied = spawnSync(UNPRIVILEGED[0], [...UNPRIVILEGED.slice(1), '-v']).status === 0;
const unprivileged = (...args) => [UNPRIVILEGED[0], [...UNPRIVILEGED.slice(1), CLI, ...args]];

function runUnprivileged(site) {
  const { status, stdout } = spawnSync(...unprivileged('run', site.file, '--once', '--json'), { encoding: 'utf8' });
  return { status, ...JSON.parse(stdout) };
}

/** Runs the last command in a message, as a shell would. */
function follow(message) {
  const command = [...message.matchAll(/`landfall (.*?)`/g)].at(-1)[1];
  return execFileSync('sh', ['-c', `"$0" "$1" ${command}`, process.execPath, CLI], { encoding: 'utf8' });
}

test.each([
  ['half a document', '{\n  "n": 2,\n  "v": "ab', {}],
  ['half a document that is exploded', '{"items":[\n{"n":2},\n{"n":3},\n{"n"', { transform: { explode: ['items'] } }],
  ['half an array', '[{"n":2},{"n":3},{"n"', {}],
  ['a file of many ranges without a good line', `{"n":"${'x'.repeat(1000)}",}\n`.repeat(30_000), {}],
])('%s is quarantined', async (_, text, settings) => {
  const site = new Site(settings).put({ 'a.json': text });
  expect(await site.runOnce()).toMatchObject({ rows: 0, quarantinedFiles: 1, unloadedFiles: 1 });
});

test.each([[{ mode: 'PERMISSIVE' }], [{ mode: 'DROPMALFORMED' }], [{ badRecordsPath: 'bad' }]])(
  'a file without a good record is tried again under %o, which keeps its meaning',
  async (source) => {
    const site = new Site().put({ 'a.json': lines({ n: 1 }), 'b.json': '{"n":' });
    await run(site);
    expect(await run(site)).toMatchObject({ quarantinedFiles: 0, unloadedFiles: 1, tableVersion: 0 });
    fs.rmSync(site.path('.landfall'), { recursive: true });
    expect(await run(site.configure({ source }))).toMatchObject({ files: 1, corruptRecords: 1, unloadedFiles: 0 });
  },
);

test('a quarantine ends when the file is filtered out, but not while the folder is missing', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }), 'notes.txt': 'words' });
  await run(site);
  fs.renameSync(site.path('landing'), site.path('away'));
  expect(await run(site)).toMatchObject({ unloadedFiles: 1 });
  expect(follow(site.messages.at(-1))).toMatch(/quarantined.*notes\.txt/);
  fs.renameSync(site.path('away'), site.path('landing'));
  expect(await run(site.configure({ source: { pathGlobFilter: '*.json' } }))).toMatchObject({ unloadedFiles: 0 });
});

test.runIf(canBeDenied)('each run tries a denied file and an unreadable folder again, and exits with 3', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }), 'in/c.json': lines({ n: 3 }) });
  for (const path of ['b.json', 'in']) fs.chmodSync(site.path('landing', path), 0);
  const stuck = { status: 3, quarantinedFiles: 1, unlistedFolders: 1, unloadedFiles: 2, tableVersion: 0 };
  expect([runUnprivileged(site), runUnprivileged(site)]).toMatchObject([stuck, stuck]);
  expect(execFileSync(...unprivileged('files', site.file), { encoding: 'utf8' })).toMatch(/quarantined.*b\.json/);
  fs.chmodSync(site.path('landing/b.json'), 0o644);
  expect(runUnprivileged(site)).toMatchObject({ status: 3, files: 1, unloadedFiles: 1 });
  fs.chmodSync(site.path('landing/in'), 0o755);
  expect(runUnprivileged(site)).toMatchObject({ status: 0, files: 1, unloadedFiles: 0 });
});

test.runIf(canBeDenied)('a daemon tries a denied file again, and says so once', async () => {
  const site = new Site({ source: { backfillInterval: '1 day' } }).put({ 'a.json': lines({ n: 1 }) });
  fs.chmodSync(site.path('landing/a.json'), 0);
  const daemon = spawn(...unprivileged('run', site.file));
  onTestFinished(() => void daemon.kill('SIGKILL'));
  let log = '';
  daemon.stderr.on('data', (text) => (log += text));
  await eventually(() => log.includes('Quarantined'));
  await new Promise((resolve) => setTimeout(resolve, 2500));
  fs.chmodSync(site.path('landing/a.json'), 0o644);
  await eventually(async () => (await numbers(site)).length === 1);
  expect(log.match(/Quarantined/g)).toHaveLength(1);
});

test("the command in a changed file's warning loads it", async () => {
  const name = "it's {a,b} $HOME [1].json";
  const site = new Site().put({ [name]: lines({ n: 1 }) });
  await run(site);
  await run(site.put({ [name]: lines({ n: 22 }) }));
  follow(site.messages.find((message) => message.includes('has changed')));
  expect(await numbers(site)).toEqual([22]);
  for (const folder of [site.path('landing'), `file://${site.path('landing')}/`, '.'])
    expect((await site.cli('reload', folder, '--dry-run')).stdout).toContain('would load 1 file');
  expect((await site.cli('reload', '/elsewhere/a.json')).status).toBe(2);
});

test.each(['is gone', 'was replaced'])('the advice for a table that %s works with a baseline', async (fate) => {
  const site = new Site({ source: { includeExistingFiles: false } });
  await run(site);
  await run(site.put({ 'a.json': lines({ n: 1 }) }));
  const log = (version) => site.path(`bronze/_delta_log/${String(version).padStart(20, '0')}.json`);
  const actions = fs.readFileSync(log(0), 'utf8').trim().split('\n').map(JSON.parse);
  const replacing = actions.flatMap(({ metaData, add }) =>
    metaData ? { metaData: { ...metaData, id: 'other' } } : add ? { remove: { path: add.path, dataChange: true } } : [],
  );
  if (fate === 'is gone') fs.rmSync(site.table, { recursive: true });
  else fs.writeFileSync(log(1), lines(...replacing));
  const { message } = await run(site).catch((error) => error);
  expect(message).toContain(fate);
  fs.rmSync(site.path('.landfall'), { recursive: true });
  follow(message);
  expect(await numbers(site)).toEqual([1]);
});

test.each([
  [{ path: 'landing/x*.json' }, /a\.json is left out because it does not match x\*\.json in source\.path/],
  [{ path: 'landing/*.json', pathGlobFilter: '.json' }, /pathGlobFilter/],
  [{ modifiedAfter: '2999-01-01' }, /modifiedAfter/],
  [{ modifiedBefore: '2001-01-01' }, /modifiedBefore/],
])('%o is named when it leaves out every file', async (source, message) => {
  const site = new Site({ source }).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  expect(said(site, message)).toBe(1);
});

test('a marker in an emptied landing zone is no news', async () => {
  const site = new Site({ source: CLEAN }).put({ _SUCCESS: 'x' });
  await run(site);
  await run(site.put({ 'a.json': lines({ n: 1 }) }));
  await run(site);
  expect(said(site, /_SUCCESS is left out/)).toBe(1);
});

test.each(['C:\\data\\landing', 'C:/data', '\\\\server\\share', 'data\\landing', 'landing\\*.json'])(
  '%s is named as a Windows path',
  async (path) => {
    await expect(run(new Site({ source: { path } }))).rejects.toThrow(/is a Windows path/);
  },
);

test('a path is free once its file is cleaned, even if the run dies at once and its checkpoint is lost', async () => {
  const site = new Site({ source: CLEAN }).put({ 'a.json': lines({ n: 1 }) });
  let marks = 0;
  const sink = await wrapped(site.table, 'put', (path, call) =>
    path.endsWith('cleaned.json') && marks++ > 0 ? Promise.reject(new Error('killed')) : call(),
  );
  await run(site, { sink });
  expect(fs.readdirSync(site.path('landing'))).toEqual([]);
  fs.rmSync(site.path('.landfall'), { recursive: true });
  await run(site.configure({ source: { onChange: 'replace' } }).put({ 'a.json': lines({ n: 22 }) }));
  expect(await numbers(site)).toEqual([1, 22]);
});

test('a daemon learns of what another host has loaded and cleaned', async () => {
  const site = new Site({ source: { onChange: 'replace' } }).put({ 'a.json': lines({ n: 1 }) });
  const daemon = site.start('run');
  await eventually(() => daemon.stderr.includes('Committed batch 1'));
  await run(site.configure({ checkpointLocation: 'other', source: CLEAN }));
  site.put({ 'a.json': lines({ n: 22 }) });
  await eventually(() => daemon.stderr.includes('Committed batch 2'));
  expect(await numbers(site)).toEqual([1, 22]);
});

test('without _ingested_at, a file whose rows cannot be told apart is quarantined, and the others load', async () => {
  const configure = (source) => ({ source, transform: { metadata: ['_source_file'] } });
  const site = new Site(configure(CLEAN)).put({ 'a.json': lines({ n: 1 }) });
  await run(site);
  await run(site.configure(configure({ onChange: 'replace' })).put({ 'a.json': lines({ n: 22 }) }));
  expect(await run(site.put({ 'a.json': lines({ n: 333 }), 'b.json': lines({ n: 4 }) }))).toMatchObject({
    files: 1,
    quarantinedFiles: 1,
  });
  await run(site.configure(configure({ onChange: 'append' })));
  expect(await numbers(site)).toEqual([1, 4, 22, 333]);
});
