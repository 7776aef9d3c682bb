import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ContainerSASPermissions } from '@azure/storage-blob';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parseCloudUrl } from '../../src/cloud-location.js';
import { resolveAccount } from '../../src/storage/cloud/azure-account.js';
import { openBucket } from '../../src/storage/cloud/azure.js';
import { CloudStore } from '../../src/storage/cloud/cloud-store.js';
import { readWhole } from '../../src/storage/object-store.js';
import { openStore } from '../../src/storage/open-store.js';
import { startAzurite } from '../support/azure.js';
import { startProxy } from '../support/proxy.js';
import { lines, Site } from '../support/site.js';
import { cloudContract, listed, scratch, storeContract } from './store-contract.js';

let azurite;
beforeAll(async () => void (azurite = await startAzurite()));
afterAll(() => azurite?.stop());

const open = (url, storage: object = { connectionString: azurite.connectionString }) => openStore({ url, storage });
const upload = (client, name, content, options?) =>
  client.getBlockBlobClient(name).uploadData(Buffer.from(content), options);

async function sasFor(client, permissions) {
  const expiresOn = new Date(Date.now() + 3_600_000);
  const url = await client.generateSasUrl({ permissions: ContainerSASPermissions.parse(permissions), expiresOn });
  return { endpoint: azurite.blobEndpoint, sasToken: new URL(url).search };
}

describe('the store contract', () => {
  const openEmpty = async () => open(`${(await azurite.newContainer()).url}/zone`);
  storeContract(openEmpty);
  cloudContract(openEmpty);
});

describe('the account', () => {
  const lake = { host: 'lake.dfs.core.windows.net' };
  const unnamed = { host: undefined };

  it('takes the blob or queue endpoint of an abfss URL', () => {
    expect(resolveAccount('blob', lake, {}, {})).toMatchObject({
      endpoint: 'https://lake.blob.core.windows.net',
      signIn: { kind: 'default' },
    });
    const china = { host: 'lake.dfs.core.chinacloudapi.cn' };
    expect(resolveAccount('queue', china, {}, {}).endpoint).toBe('https://lake.queue.core.chinacloudapi.cn');
  });

  it('prefers the storage block, then the connection string, then the other variables', () => {
    const keys = { AZURE_STORAGE_ACCOUNT: 'lake', AZURE_STORAGE_KEY: 'c' };
    const all = { ...keys, AZURE_STORAGE_CONNECTION_STRING: 'AccountName=lake;AccountKey=b==' };
    expect(resolveAccount('blob', unnamed, { sasToken: 'a' }, all).signIn).toEqual({ kind: 'sas', token: 'a' });
    expect(resolveAccount('blob', unnamed, {}, all).signIn).toEqual({ kind: 'key', key: 'b==' });
    expect(resolveAccount('blob', unnamed, {}, keys).signIn).toEqual({ kind: 'key', key: 'c' });
    expect(resolveAccount('blob', unnamed, { account: 'pond' }, keys).signIn).toEqual({ kind: 'default' });
  });

  it.each([
    ['AccountName=pond;AccountKey=hush', /another Azure account than lake/],
    ['BlobEndpoint=https://pond.blob.core.windows.net/;SharedAccessSignature=sig=hush', /another Azure account/],
    ['hush', /no valid AccountKey or SharedAccessSignature/],
    ['AccountName=lake;AccountKey=hush;QueueEndpoint=http://127.0.0.1:1/lake', /no valid BlobEndpoint/],
  ])('refuses the connection string %s', (connectionString, cause) => {
    const resolve = () => resolveAccount('blob', lake, { connectionString }, {});
    expect(resolve).toThrow(cause);
    expect(resolve).not.toThrow('hush');
  });

  it('must be named', () => {
    expect(() => resolveAccount('blob', unnamed, {}, {})).toThrow('set storage.account');
  });
});

it('pages, keeps odd names, and leaves out the folders of a hierarchical namespace', async () => {
  const { url, client } = await azurite.newContainer();
  await upload(client, 'day', '', { metadata: { hdi_isfolder: 'true' } });
  for (const name of [' a ', '007', 'day/1']) await upload(client, name, 'x');
  const store = await open(url);
  expect(await listed(store)).toEqual([' a ', '007', 'day/1']);
  expect(await store.stat('day')).toBeUndefined();

  const bucket = await openBucket(parseCloudUrl(url)!, { connectionString: azurite.connectionString });
  const { signal } = new AbortController();
  const { next: token } = await bucket.list({ prefix: '', limit: 2 }, signal);
  expect(await bucket.list({ prefix: '', token }, signal)).toMatchObject({
    objects: [{ key: 'day/1' }],
    next: undefined,
  });
});

it('copies only the given version, and over no other blob', async () => {
  const { url, client } = await azurite.newContainer();
  const bucket = await openBucket(parseCloudUrl(url)!, { connectionString: azurite.connectionString });
  const { signal } = new AbortController();
  await upload(client, 'a', 'one');
  await upload(client, 'taken', 'two');
  const from = (await bucket.stat('a', signal))!;
  const failure = (to) => bucket.copy(from, to, signal).catch((error) => bucket.classify(error).kind);
  expect(await failure('taken')).toBe('changed');
  await upload(client, 'a', 'new');
  expect(await failure('free')).toBe('changed');
  expect(await listed(await open(url))).toEqual(['a', 'taken']);
});

it('uploads a large file in blocks', async () => {
  const { url, client } = await azurite.newContainer();
  const bytes = randomBytes(9_000_000);
  const localFile = join(scratch(), 'big');
  writeFileSync(localFile, bytes);
  const store = await open(url);
  await store.put('big', { localFile });
  expect((await client.getBlockBlobClient('big').getBlockList('committed')).committedBlocks).toHaveLength(2);
  expect((await readWhole(store, 'big')).equals(bytes)).toBe(true);
});

it.each([
  ['rl', {}, 1],
  ['rdl', { cleanSource: 'DELETE' }, 0],
  ['rcwdl', { cleanSource: 'MOVE' }, 0],
])('needs no more of a SAS than the docs say: %s', async (permissions, cleaning, left) => {
  const { url, client } = await azurite.newContainer();
  await upload(client, 'in/a.json', lines({ n: 1 }));
  const source = { path: `${url}/in`, storage: await sasFor(client, permissions), ...cleaning };
  if (cleaning.cleanSource) source['cleanSource.retentionDuration'] = '0s';
  if (cleaning.cleanSource === 'MOVE') source['cleanSource.moveDestination'] = `${url}/done`;
  const sink = { path: `${url}/t`, storage: await sasFor(client, 'rcwdl') };
  expect(await new Site({ source, sink }).runOnce()).toMatchObject({ rows: 1 });
  expect(await listed(await open(`${url}/in`))).toHaveLength(left);
});

it('reads the stored bytes of a gzip-encoded blob with a SAS', async () => {
  const { url, client } = await azurite.newContainer();
  const stored = gzipSync('text');
  await upload(client, 'a', stored, { blobHTTPHeaders: { blobContentEncoding: 'gzip' } });
  expect(await readWhole(await open(url, await sasFor(client, 'rl')), 'a')).toEqual(stored);
});

describe('a bad network', () => {
  const bytes = randomBytes(100_000);

  /** A store that holds `a`, behind a proxy. `meddle` also gets the number of the request, from 1. */
  async function behind(meddle) {
    const { url, client } = await azurite.newContainer();
    await upload(client, 'a', bytes);
    let count = 0;
    const proxy = await startProxy(azurite.blobEndpoint, (_, forward) => meddle(forward, ++count));
    onTestFinished(proxy.stop);
    const storage = { endpoint: `${proxy.endpoint}/${azurite.account}`, accountKey: azurite.accountKey };
    return new CloudStore(await openBucket(parseCloudUrl(url)!, storage), url, {
      attempts: 9,
      pauseMs: 1,
      stallMs: 2000,
    });
  }

  it('tries every request again after throttling and a hang-up', async () => {
    const busy = { status: 503, headers: { 'x-ms-error-code': 'ServerBusy' } };
    const store = await behind((forward, n) => [forward, () => busy, () => undefined][n % 3]());
    await store.put('b', bytes);
    expect(await store.putIfAbsent('c', bytes)).toBe(true);
    await store.delete('a', (await store.stat('a'))!.version);
    expect(await listed(store)).toEqual(['b', 'c']);
    expect((await readWhole(store, 'c')).equals(bytes)).toBe(true);
  });

  it.each([false, true])('finishes a cut read and a cut listing (stalled: %s)', async (stall) => {
    const store = await behind(async (forward, n) => ({
      ...(await forward()),
      ...(n % 2 === 1 && { upTo: 300, stall }),
    }));
    expect((await readWhole(store, 'a')).equals(bytes)).toBe(true);
    expect(await listed(store)).toEqual(['a']);
  });
});

it('explains a wrong container, key, SAS or permission in one line without a secret', async () => {
  const { url, client } = await azurite.newContainer();
  const endpoint = azurite.blobEndpoint;
  const readOnly = await sasFor(client, 'rl');
  const wrongSas = await open(url, { endpoint, sasToken: readOnly.sasToken.replace(/sig=[^&]+/, 'sig=hush') });
  const wrongKey = await open(url, { endpoint, accountKey: 'hush' });
  const [absent, reader] = [await open('az://absent'), await open(url, readOnly)];
  for (const [attempt, cause] of [
    [() => listed(absent), 'the container does not exist'],
    [() => absent.stat('a'), 'the container does not exist'],
    [() => listed(wrongKey), 'Check storage.accountKey'],
    [() => readWhole(wrongSas, 'a'), 'Check storage.sasToken'],
    [() => reader.put('a', Buffer.from('x')), 'Check the permissions of storage.sasToken'],
  ] as const) {
    const { message } = await attempt().catch((error) => error);
    expect(message).toContain(cause);
    expect(message).not.toMatch(/hush|sig=|\n/);
  }
});

it('loads from a container into a container once, and queries the table', async () => {
  const { name, url, client } = await azurite.newContainer();
  await upload(client, 'landing/a b.json', lines({ id: 1 }, { id: 2 }));
  const site = new Site({
    source: { path: `abfss://${name}@${azurite.account}.dfs.core.windows.net/landing`, settleTime: undefined },
    sink: { path: `${url}/bronze` },
  });
  site.env.AZURE_STORAGE_CONNECTION_STRING = azurite.connectionString;
  for (const rows of [2, 0]) {
    const run = await site.cli('run', '--once', '--json');
    expect(run.status, run.stderr).toBe(0);
    expect(JSON.parse(run.stdout)).toMatchObject({ rows });
  }
  const query = await site.cli('query', 'SELECT id FROM t ORDER BY id', '--format', 'ndjson');
  expect(query.stdout, query.stderr).toBe(lines({ id: '1' }, { id: '2' }));
});
