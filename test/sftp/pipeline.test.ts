/** The built command and library. That each process ends shows that no connection holds it. */
import { execFile, execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import yazl from 'yazl';
import { eventually, lines, REPO, Site, startCli, writeFiles } from '../support/site.js';
import { startRelay } from '../support/ssh-relay.js';
import { fingerprintIn, startSshd } from '../support/sshd.js';

let sshd: Awaited<ReturnType<typeof startSshd>>;
beforeAll(async () => void (sshd = await startSshd()));
afterAll(() => sshd.stop());

function project(source = {}, zone = sshd.zone()) {
  const site = new Site({ source: { path: zone.url, storage: sshd.storage, ...source } });
  const ids = async () => (await site.rows('SELECT id FROM t ORDER BY id')).map(({ id }) => Number(id));
  const run = async () => expect(await site.cli('run', '--once')).toMatchObject({ status: 0 });
  return { ...zone, site, ids, run };
}

it('previews, loads once, moves away and reports', async () => {
  const [zone, done] = [sshd.zone(), sshd.zone()];
  const clean = { 'cleanSource.moveDestination': `${done.url}/new`, 'cleanSource.retentionDuration': '0s' };
  const { site, put, ids, run } = project({ cleanSource: 'MOVE', settleTime: '200ms', ...clean }, zone);
  const zip = new yazl.ZipFile();
  zip.addBuffer(Buffer.from(lines({ id: 2 })), 'b.json');
  zip.end();
  put('a.json', lines({ id: 1, who: 'Ada' }));
  put('d/b.zip', await buffer(zip.outputStream));
  expect(await site.cli('preview')).toMatchObject({ status: 0, stdout: expect.stringContaining('Ada') });
  await run();
  await run();
  expect(await ids()).toEqual([1, 2]);
  expect(fs.readdirSync(`${done.folder}/new`, { recursive: true }).sort()).toEqual(['a.json', 'd', 'd/b.zip']);
  expect(fs.readdirSync(zone.folder, { recursive: true })).toEqual(['d']);
  expect(await site.cli('status')).toMatchObject({ status: 0 });
});

it('loads and deletes Parquet', async () => {
  const clean = { cleanSource: 'DELETE', 'cleanSource.retentionDuration': '0s' };
  const { site, put, ids, run, folder } = project({ format: 'parquet', ...clean });
  const duck = await DuckDBInstance.create();
  await (await duck.connect()).run(`COPY (SELECT range AS id FROM range(3)) TO '${site.path('a.parquet')}'`);
  duck.closeSync();
  put('a.parquet', fs.readFileSync(site.path('a.parquet')));
  await run();
  expect(await ids()).toEqual([0, 1, 2]);
  expect(fs.readdirSync(folder)).toEqual([]);
});

it('follows a file that grows', async () => {
  const { put, ids, run, folder } = project({ onChange: 'tail', settleTime: '100ms' });
  put('a.json', `${lines({ id: 1 })}{"id"`);
  await run();
  fs.appendFileSync(`${folder}/a.json`, `:2}\n${lines({ id: 3 })}`);
  await run();
  expect(await ids()).toEqual([1, 2, 3]);
});

it('waits for an upload that bears an old time', async () => {
  const zone = sshd.zone();
  const file = `${zone.folder}/a.json`;
  zone.put('a.json', lines({ id: 1 }));
  fs.utimesSync(file, 1000, 1000);
  const relay = await startRelay(sshd.port);
  const path = zone.url.replace(`:${sshd.port}`, `:${relay.port}`);
  const storage = { keyFile: sshd.at('key'), hostFingerprint: fingerprintIn(sshd.at('host_ed25519.pub')) };
  const { site, ids } = project({ path, storage, settleTime: '3s' }, zone);
  const running = site.start('run', '--once');
  // The rest arrives once the listing is over, when the connection has gone quiet.
  let quiet = 0;
  let seen = 0;
  await eventually(() => {
    [quiet, seen] = [relay.bytes > 0 && relay.bytes === seen ? quiet + 1 : 0, relay.bytes];
    return quiet > 20;
  });
  fs.appendFileSync(file, lines({ id: 2 }));
  fs.utimesSync(file, 1000, 1000);
  expect(await running.done).toMatchObject({ status: 0 });
  expect(await ids()).toEqual([1, 2]);
});

it.each(['command', 'library'])('loads a large file through cut connections, as a %s', async (way) => {
  const zone = sshd.zone();
  const relay = await startRelay(sshd.port, (_, bytes) => bytes > 6_000_000 && 'cut');
  const path = zone.url.replace(`:${sshd.port}`, `:${relay.port}`);
  const storage = { keyFile: sshd.at('key'), hostFingerprint: fingerprintIn(sshd.at('host_ed25519.pub')) };
  const { site, put, run } = project({ path, storage }, zone);
  put('a.json', Array.from({ length: 40_000 }, (_, id) => lines({ id, text: 'x'.repeat(1000) })).join(''));
  const script = `import { loadConfig, runOnce } from '${REPO}dist/index.js'; await runOnce(await loadConfig('${site.file}'));`;
  fs.writeFileSync(site.path('load.mjs'), script);
  await (way === 'command'
    ? run()
    : promisify(execFile)(process.execPath, [site.path('load.mjs')], { timeout: 50_000 }));
  expect(await site.rows('SELECT count(*) AS n, count(DISTINCT id) AS ids FROM t')).toEqual([
    { n: 40_000, ids: 40_000 },
  ]);
  expect(relay.connections).toBeGreaterThan(5);
});

it('writes a config with what ssh would use: known_hosts, and the agent or a usual key', async () => {
  const { site, put, url } = project();
  put('a.csv', 'id,who\n1,Ada\n');
  const env = { HOME: site.dir, SSH_AUTH_SOCK: site.path('agent') };
  const init = () => startCli(['init', url, '--force', '--output', site.path('made.yaml')], env).done;
  expect(await init()).toMatchObject({ status: 1, stderr: expect.stringContaining('host key is unknown') });
  writeFiles(site.dir, { '.ssh/known_hosts': fs.readFileSync(sshd.at('known_hosts')) });
  writeFiles(site.dir, { '.ssh/id_ed25519': fs.readFileSync(sshd.at('key')) });
  expect(await init()).toMatchObject({ status: 0, stdout: expect.stringContaining('csv files') });

  fs.rmSync(site.path('.ssh/id_ed25519'));
  const agent = spawn('ssh-agent', ['-D', '-a', env.SSH_AUTH_SOCK], { stdio: 'ignore' });
  onTestFinished(() => void agent.kill());
  await eventually(() => fs.existsSync(env.SSH_AUTH_SOCK));
  expect(await init()).toMatchObject({ status: 1, stderr: expect.stringContaining('sign in with the SSH agent') });
  execFileSync('ssh-add', [sshd.at('key')], { env: { ...process.env, ...env }, stdio: 'ignore' });
  expect(await init()).toMatchObject({ status: 0 });
});

it('warns of a missing landing folder', async () => {
  const { site } = project({ path: `${sshd.zone().url}/none` });
  const { stdout, stderr } = await site.cli('run', '--once');
  expect(stdout + stderr).toMatch(/landing folder sftp:.*none does not exist/);
});

it('keeps running, quarantines only a refused file, and stops when told', async () => {
  const { site, put, ids, folder } = project();
  put('a.json', lines({ id: 1 }));
  put('secret.json', lines({ id: 9 }));
  fs.chmodSync(`${folder}/secret.json`, 0);
  const running = site.start('run');
  await eventually(async () => expect(await ids()).toEqual([1]));
  put('b.json', lines({ id: 2 }));
  await eventually(async () => expect(await ids()).toEqual([1, 2]));
  const { status, stdout, stderr } = await running.stop();
  expect(status).toBe(0);
  expect(stdout + stderr).toMatch(/secret\.json.*Permission denied/);
});
