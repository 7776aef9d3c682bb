import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { parseCloudUrl } from '../../src/cloud-location.js';
import { CloudStore } from '../../src/storage/cloud/cloud-store.js';
import { openBucket } from '../../src/storage/cloud/gcs.js';
import { readWhole } from '../../src/storage/object-store.js';
import { openStore } from '../../src/storage/open-store.js';
import { startGcs } from '../support/gcs.js';
import { eventually, lines, Site } from '../support/site.js';
import { cloudContract, listed, scratch, storeContract } from './store-contract.js';

let gcs;
beforeAll(async () => {
  gcs = await startGcs();
  // Were the SDK to look for credentials, it would ask this server, and the check below would see it.
  vi.stubEnv('GCE_METADATA_HOST', gcs.endpoint);
  vi.stubEnv('GOOGLE_APPLICATION_CREDENTIALS', join(import.meta.dirname, 'no-such-key.json'));
});
afterEach(() => {
  const requests = gcs.requests.splice(0);
  expect(requests.filter(({ url, headers }) => !url.includes('/storage/v1/') || headers.authorization)).toEqual([]);
  expect(gcs.faults.splice(0)).toEqual([]);
});
afterAll(() => gcs.stop());

const open = (url, more = {}) => openStore({ url, storage: { endpoint: gcs.endpoint, ...more } });
const bucketAt = (url) => openBucket(parseCloudUrl(url)!, { endpoint: gcs.endpoint });
const failWith = (code, message = 'No.', when = (request) => Boolean(request)) =>
  gcs.faults.push((request, response) => {
    if (!when(request)) return false;
    response.writeHead(code, { 'content-type': 'application/json' }).end(JSON.stringify({ error: { code, message } }));
    return true;
  });

describe('the store contract', () => {
  const openEmpty = () => open(`${gcs.newBucket().url}/zone`);
  storeContract(openEmpty);
  cloudContract(openEmpty);
});

it('copies only the given generation, and over no other object', async () => {
  const { url, put, objects } = gcs.newBucket();
  const bucket = await bucketAt(url);
  const { signal } = new AbortController();
  put('a', 'one');
  put('taken', 'two');
  const from = (await bucket.stat('a', signal))!;
  const failure = (to) => bucket.copy(from, to, signal).catch((error) => bucket.classify(error).kind);
  expect(await failure('taken')).toBe('changed');
  put('a', 'new');
  expect(await failure('free')).toBe('changed');
  expect([...objects.values()].map(({ bytes }) => String(bytes))).toEqual(['new', 'two']);
});

it('reads the stored bytes of a gzip-encoded object, whole or by range', async () => {
  const { url, put } = gcs.newBucket();
  const stored = gzipSync(randomBytes(200_000));
  put('a.gz', stored, 'gzip');
  const store = await open(url);
  expect((await readWhole(store, 'a.gz')).equals(stored)).toBe(true);
  expect(await readWhole(store, 'a.gz', { start: 99_000, end: 99_009 })).toEqual(stored.subarray(99_000, 99_009));
});

it('uploads a large file in a resumable session, through faults', async () => {
  const { url, objects } = gcs.newBucket();
  const bytes = randomBytes(9_000_000);
  const localFile = join(scratch(), 'big');
  writeFileSync(localFile, bytes);
  failWith(429);
  failWith(503, 'Busy.', ({ method }) => method === 'PUT');
  gcs.faults.push(({ method }, response) => method === 'PUT' && Boolean(response.destroy()));
  await (await open(url)).put('big', { localFile });
  expect(objects.get('big').bytes.equals(bytes)).toBe(true);
});

it('does not take a conflict or a cut connection for a lost race', async () => {
  const store = await open(gcs.newBucket().url);
  const isCommit = ({ url }) => url.includes('name=commit');
  failWith(409, 'Conflict.', isCommit);
  gcs.faults.push((request, response) => isCommit(request) && Boolean(response.destroy()));
  expect(await store.putIfAbsent('commit', Buffer.from('one'))).toBe(true);
  expect(await store.putIfAbsent('commit', Buffer.from('two'))).toBe(false);
});

it('resumes a download that is cut, and hangs up when the reader leaves', async () => {
  const { url, put } = gcs.newBucket();
  const { generation } = put('a', '0123456789');
  const store = await open(url);
  const sendHalf = (response, then?) =>
    response.writeHead(200, { 'content-length': 10, 'x-goog-generation': generation }).write('01234', then);
  gcs.faults.push((_, response) => (sendHalf(response, () => response.destroy()), true));
  // The SDK's transport does not report this cut, so it shows as a stall.
  const impatient = new CloudStore(await bucketAt(url), url, { attempts: 20, pauseMs: 1, stallMs: 1000 });
  expect(String(await readWhole(impatient, 'a'))).toBe('0123456789');

  gcs.faults.push((_, response) => (sendHalf(response), true));
  const chunks = store.read('a')[Symbol.asyncIterator]();
  await chunks.next();
  await chunks.return!();
  await eventually(() => gcs.requests.at(-1).socket.destroyed);
});

it('explains a wrong bucket, credential or permission in one line', async () => {
  const absent = await open('gs://absent');
  await expect(listed(absent)).rejects.toThrow(/^Cannot list gs:\/\/absent: the bucket does not exist.*$/);
  await expect(readWhole(absent, 'a')).rejects.toThrow('the bucket does not exist');
  await expect(absent.put('a', Buffer.from('x'))).rejects.toThrow('the bucket does not exist');
  const store = await open(gcs.newBucket().url);
  failWith(401);
  await expect(readWhole(store, 'a')).rejects.toThrow(/^Cannot read .*refused the credentials.*keyFile.*$/);
  failWith(403, 'loader does not have storage.objects.list access to the bucket.');
  await expect(listed(store)).rejects.toThrow('Grant storage.objects.list');
  await expect(store.put('{{projectId}}', Buffer.from('x'))).rejects.toThrow('Choose another name');
});

it('refuses a bad key without quoting it, and keeps a good one from other servers', async () => {
  const keyFile = join(scratch(), 'key.json');
  await expect(open('gs://b', { keyFile })).rejects.toThrow('storage.keyFile cannot be read (ENOENT)');
  writeFileSync(keyFile, 'hush');
  await expect(open('gs://b', { keyFile })).rejects.toThrow(/^storage.keyFile is not JSON(?!.*hush)/);
  await expect(open('gs://b', { clientEmail: 'a', privateKey: 'hush' })).rejects.toThrow(/not a PEM key(?!.*hush)/);
  const privateKey = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
  await expect(open('gs://b', { clientEmail: 'a', privateKey })).rejects.toThrow('only to googleapis.com');
});

it('loads from a bucket into a bucket once, and queries the table', async () => {
  const { url, put } = gcs.newBucket();
  put('landing/a b.json', lines({ id: 1 }, { id: 2 }));
  put('landing/b.json.gz', gzipSync(lines({ id: 3 })), 'gzip');
  const site = new Site({
    source: { path: `${url}/landing`, settleTime: undefined, storage: { endpoint: gcs.endpoint } },
    sink: { path: `${url}/bronze` },
  });
  site.env.STORAGE_EMULATOR_HOST = gcs.endpoint;
  for (const rows of [3, 0]) {
    const run = await site.cli('run', '--once', '--json');
    expect(run.status, run.stderr).toBe(0);
    expect(JSON.parse(run.stdout)).toMatchObject({ rows });
  }
  const query = await site.cli('query', 'SELECT id FROM t ORDER BY id', '--format', 'ndjson');
  expect(query.stdout, query.stderr).toBe(lines({ id: '1' }, { id: '2' }, { id: '3' }));
});
