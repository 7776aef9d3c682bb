import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { parseCloudUrl } from '../../src/cloud-location.js';
import { CloudStore } from '../../src/storage/cloud/cloud-store.js';
import { openBucket } from '../../src/storage/cloud/s3.js';
import {
  ObjectChangedError,
  ObjectDeniedError,
  ObjectNotFoundError,
  readWhole,
} from '../../src/storage/object-store.js';
import { startProxy } from '../support/proxy.js';
import { startS3 } from '../support/s3.js';
import { listed, scratch } from './store-contract.js';

let s3;
beforeAll(async () => void (s3 = await startS3()));
afterAll(() => s3.stop());

const BYTES = randomBytes(100_000);
const refusal = (status, code, more = '') => ({
  status,
  body: `<Error><Code>${code}</Code><Message>About dummy-key</Message>${more}</Error>`,
});
const isListing = (request) => request.url.includes('list-type');
const storeAt = (url, storage, stallMs = 30_000) =>
  new CloudStore(openBucket(parseCloudUrl(url), storage), url, { attempts: 5, pauseMs: 1, stallMs });

/** A store that holds `a`, behind a proxy. `meddle` also gets the number of the request, from 1. */
async function behind(meddle, { stallMs, storage = () => ({}) } = {}) {
  const bucket = await s3.newBucket();
  await s3.put(bucket, { a: BYTES });
  const requests = [];
  const proxy = await startProxy(s3.endpoint, (request, forward) => meddle(request, forward, requests.push(request)));
  onTestFinished(proxy.stop);
  const options = { ...s3.storage, endpoint: proxy.endpoint, ...storage(proxy) };
  return { store: storeAt(`s3://${bucket}`, options, stallMs), bucket, requests };
}

it('tries every request again after throttling and a hang-up', async () => {
  const { store } = await behind((_, forward, n) =>
    [forward, () => refusal(503, 'SlowDown'), () => undefined][n % 3](),
  );
  await store.put('b', BYTES);
  expect(await store.putIfAbsent('c', BYTES)).toBe(true);
  await store.delete('a', (await store.stat('a')).version);
  expect(await listed(store)).toEqual(['b', 'c']);
  expect((await readWhole(store, 'c')).equals(BYTES)).toBe(true);
});

it.each([false, true])('resumes a cut read at its offset, pinned (stalled: %s)', async (stall) => {
  const cut = async (_, forward, n) => ({ ...(await forward()), ...(n < 3 && { upTo: 30_000, stall }) });
  const { store, requests } = await behind(cut, { stallMs: 1000 });
  expect((await readWhole(store, 'a')).equals(BYTES)).toBe(true);
  expect(requests.at(-1).headers).toMatchObject({
    range: expect.stringMatching(/^bytes=[1-9]/),
    'if-match': expect.any(String),
  });
});

it('gives up on a request that gets no answer, and asks again', async () => {
  const { store } = await behind((_, forward, n) => (n === 1 ? new Promise(() => {}) : forward()), { stallMs: 1000 });
  expect(await listed(store)).toEqual(['a']);
});

it('never joins two versions, even where If-Match is ignored', async () => {
  const { store, bucket } = await behind(async (request, forward, n) => {
    if (n === 1) return { ...(await forward()), upTo: 30_000 };
    await s3.put(bucket, { a: randomBytes(100_000) });
    delete request.headers['if-match'];
    return forward();
  });
  await expect(readWhole(store, 'a')).rejects.toThrow(ObjectChangedError);
});

it('takes 409 for a reason to try again, not for a lost race', async () => {
  const { store } = await behind((_, forward, n) => (n % 2 ? refusal(409, 'ConditionalRequestConflict') : forward()));
  expect(await store.putIfAbsent('b', BYTES)).toBe(true);
  expect(await store.putIfAbsent('a', BYTES)).toBe(false);
});

it('probes once, and refuses a store that ignores the condition', async () => {
  const sound = await behind((_, forward) => forward());
  await Promise.all(['b', 'c'].map((path) => sound.store.putIfAbsent(path, BYTES)));
  expect(sound.requests.filter(({ method, url }) => method === 'PUT' && url.includes('probe'))).toHaveLength(2);

  const { store } = await behind((request, forward) => (delete request.headers['if-none-match'], forward()));
  await expect(store.putIfAbsent('b', BYTES)).rejects.toThrow(/ignores conditional writes/);
  expect(await listed(store)).toEqual(['a']);
});

it('uploads in parts, and gives up the parts of a failed attempt', async () => {
  const { store, requests } = await behind((_, forward, n) => (n === 2 ? refusal(500, 'InternalError') : forward()));
  const localFile = join(scratch(), 'large');
  writeFileSync(localFile, Buffer.alloc(9 * 2 ** 20));
  await store.put('large', { localFile });
  expect(requests.map(({ method }) => method).join(' ')).toBe('POST PUT PUT DELETE POST PUT PUT POST');
  expect(await store.stat('large')).toMatchObject({ size: 9 * 2 ** 20 });
});

it.each([
  [refusal(403, 'InvalidAccessKeyId'), /credentials were refused/],
  [refusal(400, 'ExpiredToken'), /credentials were refused/],
  [refusal(403, 'AccessDenied'), /access is denied/],
  [refusal(404, 'NoSuchBucket'), /bucket bucket-\d+ does not exist/],
  [refusal(400, 'AuthorizationHeaderMalformed', '<Region>eu-west-1</Region>'), /region eu-west-1/],
  [{ ...refusal(301, 'PermanentRedirect'), headers: { 'x-amz-bucket-region': 'eu-west-2' } }, /region eu-west-2/],
  [refusal(503, 'SlowDown'), /tried 5 times/],
  [{ status: 502, body: '<html>Bad gateway' }, /status 502/],
  [undefined, /ECONNRESET/],
])('blames no object for the trouble of a whole store: %#', async (answer, line) => {
  const { store } = await behind(() => answer);
  for (const call of [() => readWhole(store, 'a'), () => store.stat('a'), () => listed(store)]) {
    const error = await call().catch((thrown) => thrown);
    expect(error).toMatchObject({ name: 'LandfallError', message: expect.stringMatching(line) });
    expect(error.message).not.toMatch(/\n|dummy/);
  }
});

it('blames the object for a denial while listing works', async () => {
  const { store } = await behind((request, forward) => (isListing(request) ? forward() : refusal(403, 'AccessDenied')));
  await expect(readWhole(store, 'a')).rejects.toThrow(ObjectDeniedError);
  await expect(readWhole(store, 'b')).rejects.toThrow(ObjectNotFoundError);
});

it('decodes a URL-encoded listing, and takes no other page for an empty one', async () => {
  const body = `<ListBucketResult><IsTruncated>false</IsTruncated><EncodingType>url</EncodingType>
    <Contents><Key>a+b%2B%01%C3%BC</Key><Size>1</Size></Contents></ListBucketResult>`;
  const { store, requests } = await behind((_, __, n) => ({
    status: 200,
    body: n === 1 ? body : '<html><p>Hello</p></html>',
  }));
  expect(await listed(store)).toEqual(['a b+\x01ü']);
  expect(requests[0].url).toContain('encoding-type=url');
  await expect(listed(store)).rejects.toThrow(/not a whole S3 listing/);
});

it('signs with an assumed role', async () => {
  const body = `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>role-key</AccessKeyId>
    <SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration>
    </Credentials></AssumeRoleResult></AssumeRoleResponse>`;
  const { store, requests } = await behind(
    (request, forward) => (request.method === 'POST' ? { status: 200, body } : forward()),
    {
      storage: ({ endpoint }) => ({ roleArn: 'arn:aws:iam::000000000000:role/loader', stsEndpoint: endpoint }),
    },
  );
  await listed(store);
  await listed(store);
  expect(requests.map(({ headers }) => /Credential=([^/]+)/.exec(headers.authorization)[1])).toEqual([
    'dummy-key',
    'role-key',
    'role-key',
  ]);
});
