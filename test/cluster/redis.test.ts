/** Real servers, set up as managed services and careful operators set them up. */
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { RedisLink } from '../../src/cluster/redis.js';
import { clusterStatus } from '../../src/cluster/status.js';
import { loadConfig } from '../../src/config/load-config.js';
import { freePort, startRedis } from '../support/redis.js';
import { eventually, lines, scratchFolder, Site, startCli } from '../support/site.js';

const PASSWORD = 'hidden-word';
const user = (rights: string) => `user app on >${PASSWORD} ${rights}`;
const RIGHTS = '~bull:landfall-* +@all -@dangerous';

async function server(...settings: string[]) {
  const redis = await startRedis(`dir ${scratchFolder()}`, ...settings);
  const admin = new Redis(redis.url, { lazyConnect: true }).on('error', () => {});
  onTestFinished(() => (admin.disconnect(), redis.stop()));
  return { ...redis, admin, as: (login: string) => redis.url.replace('//', `//${login}@`) };
}

async function clusterNode(...settings: string[]) {
  const bus = await freePort();
  const own = ['cluster-enabled yes', `cluster-port ${bus}`, 'cluster-node-timeout 2000', 'repl-diskless-sync-delay 0'];
  return { ...(await server(...own, ...settings)), bus };
}

async function redisCluster(size: number, ...settings: string[]) {
  const nodes = [];
  for (let at = 0; at < size; at++) {
    const node = await clusterNode(...settings);
    const [from, to] = [at, at + 1].map((edge) => Math.floor((16384 * edge) / size));
    await node.admin.call('CLUSTER', 'ADDSLOTSRANGE', from, to - 1);
    await node.admin.call('CLUSTER', 'SET-CONFIG-EPOCH', at + 1);
    for (const { port, bus } of nodes) await node.admin.call('CLUSTER', 'MEET', '127.0.0.1', port, bus);
    nodes.push(node);
  }
  for (const { admin } of nodes) await eventually(async () => (await admin.cluster('INFO')).includes('state:ok'));
  const holder = nodes[Math.floor(((await nodes[0].admin.cluster('KEYSLOT', 't')) * size) / 16384)];
  return { holder, others: nodes.filter((node) => node !== holder) };
}

function siteOn(redis: string) {
  const site = new Site({ cluster: { redis, leaseTime: '2s' } }).put({ 'a.json': lines({ n: 1 }) });
  return { site, worker: () => startCli(['worker', site.file], site.env) };
}

const queueOf = async (site) => JSON.parse((await site.cli('status', '--json')).stdout).cluster;

/** Fails on a line that is not JSON. */
const complaints = (stderr: string) =>
  stderr
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .filter(({ level }) => level !== 'info' && level !== 30)
    .map(({ msg }) => msg);

/** Runs coordinator, worker and status, and gives what the first two complained of. */
async function loadThrough(url: string, env = {}) {
  const { site, worker } = siteOn(url);
  Object.assign(site.env, env);
  const working = worker();
  await eventually(() => working.stderr.includes('Waiting for jobs'));
  const ran = await site.cli('run', '--once');
  expect(ran.status, ran.stderr).toBe(0);
  expect(await site.rows('SELECT n::INT AS n FROM t')).toEqual([{ n: 1 }]);
  const status = await site.cli('status', '--json');
  expect([JSON.parse(status.stdout).cluster, status.stderr]).toEqual([{ workers: 1, waiting: 0, active: 0 }, '']);
  expect((await working.stop()).status).toBe(0);
  expect((await queueOf(site)).workers).toBe(0);
  return [complaints(ran.stderr), complaints(working.stderr)];
}

test.each([1, 3])('a Redis Cluster of %i works through any node, for a user without admin rights', async (size) => {
  const { holder, others } = await redisCluster(size, user(RIGHTS));
  expect(await loadThrough((others[0] ?? holder).as(`app:${PASSWORD}`))).toEqual([[], []]);
});

test('loading goes on when the node in the URL holds the queue and dies, and its replica takes over', async () => {
  const { holder, others } = await redisCluster(3);
  const replica = await clusterNode();
  for (const { port, bus } of [holder, ...others]) await replica.admin.call('CLUSTER', 'MEET', '127.0.0.1', port, bus);
  const id = await holder.admin.cluster('MYID');
  await eventually(() => replica.admin.cluster('REPLICATE', id).catch(() => false));
  await eventually(async () => (await replica.admin.info()).includes('master_link_status:up'));
  const { site, worker } = siteOn(holder.url);
  worker();
  const run = site.start('run');
  await eventually(() => run.stderr.includes('Committed batch 1'));
  await holder.stop();
  site.put({ 'b.json': lines({ n: 2 }) });
  await eventually(() => run.stderr.includes('Committed batch 2'));
  expect(await site.rows('SELECT n::INT AS n FROM t ORDER BY 1')).toEqual([{ n: 1 }, { n: 2 }]);
});

test.each([
  ['a user who may not use CLIENT at all', [user(`${RIGHTS} -client -cluster`)], `app:${PASSWORD}`],
  ['a password that is not needed', [], `:${PASSWORD}`],
  ['a password that a server without HELLO does not need', ['rename-command HELLO ""'], `:${PASSWORD}`],
])('%s is no cause for a complaint', async (_, settings, login) => {
  expect(await loadThrough((await server(...settings)).as(login))).toEqual([[], []]);
});

test('each process logs a wrong eviction policy once', async () => {
  const once = [expect.stringMatching(/policy allkeys-lru.*Set its maxmemory-policy to noeviction/)];
  expect(await loadThrough((await server('maxmemory-policy allkeys-lru')).url)).toEqual([once, once]);
});

test('a user without admin rights learns that no worker is there, and a killed worker stops counting', async () => {
  const { site, worker } = siteOn((await server(user(RIGHTS))).as(`app:${PASSWORD}`));
  const run = site.start('run', '--once');
  await eventually(() => run.stderr.includes('No worker is connected'));
  const working = worker();
  expect((await run.done).status).toBe(0);
  expect((await queueOf(site)).workers).toBe(1);
  await working.stop('SIGKILL');
  await eventually(async () => (await queueOf(site)).workers === 0);
});

async function expectRefusal(url: string, reason: RegExp) {
  const { site, worker } = siteOn(url);
  const working = worker();
  for (const { status, stderr } of [await site.cli('run', '--once'), await site.cli('run'), await working.done]) {
    expect([status, stderr]).toEqual([1, expect.stringContaining(`Redis at ${new URL(url).host} cannot be used`)]);
    expect(stderr).toMatch(reason);
    expect(stderr).not.toMatch(/hidden-|\[WARN|\[ERROR|\[ioredis|\n +at /);
  }
  return site;
}

test.each([
  ['a wrong password', ['requirepass other'], `:${PASSWORD}`, '', /WRONGPASS.*Correct the user and password/],
  ['no password', ['requirepass other'], '', '', /NOAUTH.*Correct the user and password/],
  ['other keys', [user('~other:* +@all')], `app:${PASSWORD}`, '', /NOPERM.*these rights/],
  ['no scripts', [user('~* +@all -@scripting')], `app:${PASSWORD}`, '', /NOPERM.*these rights/],
  ['no streams', [user('~* +@all -@stream')], `app:${PASSWORD}`, '', /these rights/],
  ['a database that is not there', [], '', '/99', /out of range.*Take the database number out/],
  ['a database in a cluster', ['cluster-enabled yes'], '', '/1', /cluster mode.*Take the database number out/],
  ['no AUTH', ['rename-command HELLO ""', 'rename-command AUTH ""'], `:${PASSWORD}`, '', /unknown command 'auth'/],
])('%s ends coordinator and worker with the cause', async (name, settings, login, database, reason) => {
  const redis = await server(`cluster-port ${await freePort()}`, ...settings);
  const site = await expectRefusal(redis.as(login) + database, reason);
  if (database) expect(await redis.admin.dbsize()).toBe(0);
  // Counting jobs needs no stream.
  if (name === 'no streams') return;
  const told = [];
  expect(await clusterStatus(await loadConfig(site.file), (message) => told.push(message))).toBeUndefined();
  expect(told).toEqual([expect.stringMatching(reason)]);
  expect(await queueOf(site)).toBeNull();
});

test('with TLS, a certificate must be trusted, and nodes that announce an address show that of the name', async () => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => path.join(scratchFolder(), name));
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost'.split(' ');
  execFileSync('openssl', [...request, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  const { holder, others } = await redisCluster(
    2,
    `tls-key-file ${key}`,
    `tls-cert-file ${cert}`,
    'tls-auth-clients no',
  );
  const ports = [];
  for (const { admin } of [others[0], holder]) {
    ports.push(await freePort());
    await admin.call('CONFIG', 'SET', 'tls-port', ports.at(-1), 'cluster-announce-port', ports.at(-1));
  }
  await eventually(async () => (await others[0].admin.cluster('NODES')).includes(`:${ports[1]}@`));
  const url = `rediss://localhost:${ports[0]}?family=4`;
  await expectRefusal(url, /self.signed certificate.*NODE_EXTRA_CA_CERTS/);
  expect(await loadThrough(url, { NODE_EXTRA_CA_CERTS: cert })).toEqual([[], []]);
});

test('a password that changes ends a worker, and an idle daemon goes on if it is mended before the next batch', async () => {
  const redis = await server(user(RIGHTS));
  const { site, worker } = siteOn(redis.as(`app:${PASSWORD}`));
  const [first, run] = [worker(), site.start('run')];
  await eventually(() => run.stderr.includes('Committed batch 1'));
  await redis.admin.call('ACL', 'SETUSER', 'app', 'resetpass', '>other');
  await redis.admin.call('CLIENT', 'KILL', 'USER', 'app');
  expect(await first.done).toMatchObject({ status: 1, stderr: expect.stringContaining('WRONGPASS') });
  await eventually(() => run.stderr.includes('WRONGPASS'));
  await redis.admin.call('ACL', 'SETUSER', 'app', `>${PASSWORD}`);
  worker();
  site.put({ 'b.json': lines({ n: 2 }) });
  await eventually(() => run.stderr.includes('Committed batch 2'));
  expect((await run.stop()).status).toBe(0);
});

test('a copy of the connection cannot be reopened after the link has hung up', async () => {
  const link = new RedisLink(await loadConfig(siteOn((await server()).url).site.file));
  const copy = link.connection.duplicate();
  await copy.ping();
  link.hangUp();
  await eventually(() => copy.status === 'end');
  await expect(copy.connect()).rejects.toThrow('closed');
});

test('--once gives up on a Redis that it has never reached, while a daemon and a worker wait for it', async () => {
  const redis = await server();
  await redis.stop();
  const { site, worker } = siteOn(redis.as(`:${PASSWORD}`));
  worker();
  const daemon = site.start('run');
  const { status, stderr } = await siteOn(redis.as(`:${PASSWORD}`)).site.cli('run', '--once');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/cannot be reached: connect ECONNREFUSED.*Start it/)]);
  expect(stderr).not.toContain(PASSWORD);
  await eventually(() => daemon.stderr.includes('cannot be reached'));
  await redis.start();
  await eventually(() => daemon.stderr.includes('Committed batch 1'));
});
