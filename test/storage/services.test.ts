/** What the services do and their emulators do not, played by a proxy that answers as their documents say. */
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import ExcelJS from 'exceljs';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseCloudUrl } from '../../src/cloud-location.js';
import { withConnection } from '../../src/engine/duckdb.js';
import { resolveAccount } from '../../src/storage/cloud/azure-account.js';
import { openBucket } from '../../src/storage/cloud/s3.js';
import { readWhole } from '../../src/storage/object-store.js';
import { openStore } from '../../src/storage/open-store.js';
import { numbers, run } from '../pipeline/harness.js';
import { startAzurite } from '../support/azure.js';
import { startGcs } from '../support/gcs.js';
import { startProxy } from '../support/proxy.js';
import { startS3 } from '../support/s3.js';
import { eventually, lines, Site } from '../support/site.js';

let s3, azurite, gcs;
beforeAll(async () => void ([s3, azurite, gcs] = await Promise.all([startS3(), startAzurite(), startGcs()])));
afterAll(() => Promise.all([s3?.stop(), azurite?.stop(), gcs?.stop()]));

const xmlError = (status, code, message = '') => ({
  status,
  headers: { 'content-type': 'application/xml', 'x-ms-error-code': code },
  body: `<Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});
const pathOf = (request) => decodeURIComponent(request.url.split('?')[0]);
const queryOf = (request) => new URLSearchParams(request.url.split('?')[1]);

async function proxyFor(target, meddle) {
  const proxy = await startProxy(target, meddle);
  onTestFinished(proxy.stop);
  return proxy.endpoint;
}

async function s3Behind(meddle, more = {}) {
  const bucket = await s3.newBucket();
  const storage = { ...s3.storage, endpoint: await proxyFor(s3.endpoint, meddle), ...more };
  return { bucket, url: `s3://${bucket}`, storage, put: (objects) => s3.put(bucket, objects) };
}

async function azureBehind(meddle) {
  const { url, client } = await azurite.newContainer();
  const endpoint = `${await proxyFor(azurite.blobEndpoint, meddle)}/${azurite.account}`;
  const put = (objects) =>
    Promise.all(
      Object.entries(objects).map(([name, text]) => client.getBlockBlobClient(name).uploadData(Buffer.from(text))),
    );
  return { url, client, put, storage: { endpoint, accountKey: azurite.accountKey } };
}

async function parquetOf(site, rows) {
  const file = site.path('made.parquet');
  await withConnection((connection) =>
    connection.run(`COPY (SELECT range AS n, md5(range::TEXT) AS h FROM range(${rows})) TO '${file}'`),
  );
  return fs.readFileSync(file);
}

describe('an object that is refused', () => {
  const refusing = (behind, answer) => (locked) =>
    behind((request, forward) => (locked.has(pathOf(request).split('/').at(-1)) ? answer : forward()));
  const SSE_C =
    'The object was stored using a form of Server Side Encryption. The correct parameters must be provided to retrieve the object.';
  const CASES = [
    [
      'KMS.DisabledException',
      refusing(s3Behind, xmlError(400, 'KMS.DisabledException', 'arn:aws:kms:eu-west-1:1:key/k is disabled.')),
    ],
    ['SSE-C', refusing(s3Behind, xmlError(400, 'InvalidRequest', SSE_C))],
    [
      'Allow kms:Decrypt',
      refusing(s3Behind, xmlError(403, 'AccessDenied', 'User: u is not authorized to perform: kms:Decrypt on k')),
    ],
    [
      'BlobUsesCustomerSpecifiedEncryption',
      refusing(azureBehind, xmlError(409, 'BlobUsesCustomerSpecifiedEncryption')),
    ],
    [
      'customer-supplied encryption key',
      (locked) => {
        const { url, put, objects } = gcs.newBucket();
        const putOne = ([name, text]) => {
          put(name, text);
          Object.defineProperty(objects.get(name), 'customerEncryption', {
            get: () => (locked.has(name) ? {} : undefined),
          });
        };
        return { url, storage: { endpoint: gcs.endpoint }, put: (files) => Object.entries(files).forEach(putOne) };
      },
    ],
  ];

  test.each(CASES)('is quarantined alone, and loads once it is not: %s', async (reason, open) => {
    const locked = new Set(['a.json', 'b.json']);
    const { url, storage, put } = await open(locked);
    await put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }), 'c.json': lines({ n: 3 }) });
    // The first batch holds only refused files.
    const site = new Site({ source: { path: url, storage, maxFilesPerTrigger: 2 } });
    expect(await run(site)).toMatchObject({ files: 1, quarantinedFiles: 2 });
    expect(site.messages.find((line) => line.startsWith(`Quarantined ${url}/a.json`))).toContain(reason);
    expect(await run(site)).toMatchObject({ files: 0, quarantinedFiles: 2 });
    locked.clear();
    expect(await run(site)).toMatchObject({ files: 2, unloadedFiles: 0 });
    expect(await numbers(site)).toEqual([1, 2, 3]);
  });

  test.each(CASES)("is the pipeline's trouble if all are: %s", async (reason, open) => {
    const { url, storage, put } = await open(new Set(['a.json', 'b.json']));
    await put({ 'a.json': lines({ n: 1 }), 'b.json': lines({ n: 2 }) });
    const site = new Site({ source: { path: url, storage, maxFilesPerTrigger: 1 } });
    await expect(run(site)).rejects.toThrow(new RegExp(`^All 2 files .* none is quarantined.*${reason}`));
    await put({ 'c.json': lines({ n: 3 }) });
    expect(await run(site)).toMatchObject({ files: 1, quarantinedFiles: 2 });
  });
});

describe('Azure', () => {
  test.each([0, -3_600_000, 3_600_000])(
    'waits for a blob that is still appended to, with clocks %i ms apart',
    async (skew) => {
      const shifted = (time) => new Date(Date.parse(time) + skew).toUTCString();
      let appendRest;
      const { url, storage, client } = await azureBehind(async (request, forward) => {
        const { status, headers, body } = await forward();
        for (const name of ['date', 'last-modified']) if (headers[name]) headers[name] = shifted(headers[name]);
        if (queryOf(request).get('comp') !== 'list') return { status, headers, body };
        appendRest ??= new Promise((resolve) => setTimeout(resolve, 700)).then(() => blob.appendBlock('345\n', 4));
        return { status, headers, body: String(body).replace(/(?<=<Last-Modified>)[^<]+/g, shifted) };
      });
      const blob = client.getAppendBlobClient('a.csv');
      await blob.create();
      await blob.appendBlock('n\n12', 4);
      const site = new Site({ source: { path: url, storage, format: 'csv', settleTime: '3s' } });
      await run(site);
      expect(await numbers(site)).toEqual([12345]);
    },
  );

  test('takes the target of a running copy for empty', async () => {
    const { url, storage, put } = await azureBehind(async (request, forward) => {
      const answer = await forward();
      if (!queryOf(request).get('include')?.includes('copy')) return answer;
      return {
        ...answer,
        body: String(answer.body).replace('</Properties>', '<CopyStatus>pending</CopyStatus></Properties>'),
      };
    });
    await put({ 'a.json': '\0'.repeat(512) });
    expect(await run(new Site({ source: { path: url, storage } }))).toMatchObject({ files: 0, quarantinedFiles: 0 });
  });

  test.each([
    ['westus-onelake.dfs.fabric.microsoft.com', 'onelake', 'https://westus-onelake.blob.fabric.microsoft.com'],
    ['lake-secondary.dfs.core.windows.net', 'lake', 'https://lake-secondary.blob.core.windows.net'],
    ['lake-internetrouting.blob.core.windows.net', 'lake', 'https://lake-internetrouting.blob.core.windows.net'],
  ])('reaches %s', (host, name, endpoint) => {
    const url = parseCloudUrl(`abfss://c@${host}/in`);
    for (const storage of [{ accountKey: 'a2V5' }, { connectionString: `AccountName=${name};AccountKey=a2V5` }])
      expect(resolveAccount('blob', url, storage, {})).toMatchObject({ name, endpoint });
    expect(resolveAccount('blob', {}, { endpoint, accountKey: 'a2V5' }, {})).toMatchObject({ name, endpoint });
  });
});

describe('Content-Encoding: gzip', () => {
  test('is undone on GCS for binaryFile and Parquet, while a plain gzip file stays as it is', async () => {
    const { url, put } = gcs.newBucket();
    const site = new Site({ source: { path: `${url}/b`, format: 'binaryFile', storage: { endpoint: gcs.endpoint } } });
    const packed = gzipSync('text');
    put('b/encoded', packed, 'gzip');
    put('b/plain.gz', packed);
    await run(site);
    expect(await site.rows('SELECT length::INT AS length, hex(content) AS hex FROM t ORDER BY path')).toEqual(
      [Buffer.from('text'), packed].map((bytes) => ({
        length: bytes.length,
        hex: bytes.toString('hex').toUpperCase(),
      })),
    );
    const other = new Site({ source: { path: `${url}/p`, format: 'parquet', storage: { endpoint: gcs.endpoint } } });
    put('p/a.parquet', gzipSync(await parquetOf(site, 3)), 'gzip');
    await run(other);
    expect(await numbers(other)).toEqual([0, 1, 2]);
  });

  /** It lists the stored size, and sends the content: of no stated length, under a weak ETag, whatever the range. */
  async function decompressing(cuts = 0) {
    let name, stored;
    const zone = await s3Behind((request) => {
      const object = `<Contents><Key>${name}</Key><Size>${stored.length}</Size><ETag>"v"</ETag></Contents>`;
      if (queryOf(request).has('list-type'))
        return { status: 200, body: `<ListBucketResult><IsTruncated>false</IsTruncated>${object}</ListBucketResult>` };
      return { status: 200, headers: { etag: 'W/"v"' }, body: gunzipSync(stored), ...(cuts-- > 0 && { upTo: 1000 }) };
    });
    return { ...zone, put: (objects) => void ([[name, stored]] = Object.entries(objects)) };
  }

  test('a store that decompresses gives every line of a large file', async () => {
    const { url, storage, put } = await decompressing();
    const records = Array.from({ length: 3000 }, (_, n) => ({ n, pad: randomBytes(9000).toString('base64') }));
    const stored = gzipSync(lines(...records), { level: 1 });
    expect(stored.length).toBeGreaterThan(24 * 2 ** 20);
    await put({ 'a.json': stored });
    const site = new Site({ source: { path: url, storage }, transform: { drop: ['pad'] } });
    expect(await site.runOnce()).toMatchObject({ files: 1, corruptRecords: 0 });
    expect(await numbers(site)).toEqual(records.map(({ n }) => n));
  });

  test.each([
    ['parquet', 3],
    ['parquet', 100_000],
    ['excel', 3],
  ])('a store that decompresses gives %s of %i rows', async (format, rows) => {
    const { url, storage, put } = await decompressing();
    const site = new Site({ source: { path: url, storage, format } });
    const book = new ExcelJS.Workbook();
    book.addWorksheet('s').addRows([['n'], [0], [1], [2]]);
    await put({
      a: gzipSync(format === 'excel' ? Buffer.from(await book.xlsx.writeBuffer()) : await parquetOf(site, rows)),
    });
    expect(await run(site)).toMatchObject({ rows, quarantinedFiles: 0 });
    expect((await numbers(site)).at(-1)).toBe(rows - 1);
  });

  test('a cut download from it goes on where it stopped', async () => {
    const { url, storage, put } = await decompressing(1);
    const bytes = randomBytes(50_000);
    await put({ a: gzipSync(bytes) });
    expect((await readWhole(await openStore({ url, storage }), 'a')).equals(bytes)).toBe(true);
  });
});

describe('S3', () => {
  test("meets a bucket's demands for a payer and for encryption, on every request", async () => {
    const isWrite = (request) =>
      (request.method === 'PUT' && !queryOf(request).has('partNumber')) || queryOf(request).has('uploads');
    const demanding = (request, forward) => {
      const {
        'x-amz-request-payer': payer,
        'x-amz-server-side-encryption': how,
        'x-amz-server-side-encryption-aws-kms-key-id': key,
      } = request.headers;
      const isFit = payer === 'requester' && (isWrite(request) ? how === 'aws:kms' && key === 'k' : !how);
      return isFit ? forward() : xmlError(403, 'AccessDenied');
    };
    const { url, storage, put } = await s3Behind(demanding);
    await put({ 'in/a.json': lines({ n: 1 }) });
    const cleaning = {
      cleanSource: 'MOVE',
      'cleanSource.moveDestination': `${url}/done`,
      'cleanSource.retentionDuration': '0s',
    };
    const siteWith = (storage) =>
      new Site({ source: { path: `${url}/in`, storage, ...cleaning }, sink: { path: `${url}/t`, storage } });
    await expect(run(siteWith(storage))).rejects.toThrow(/storage.requesterPays/);
    const payer = { ...storage, requesterPays: true };
    await expect(run(siteWith(payer))).rejects.toThrow(/^Cannot write .*storage.kmsKeyId/);
    const fit = { ...storage, requesterPays: true, kmsKeyId: 'k' };
    const site = siteWith(fit);
    expect(await run(site)).toMatchObject({ rows: 1 });
    const store = await openStore({ url, storage: fit });
    expect(await store.stat('done/a.json')).toBeDefined();
    fs.writeFileSync(site.path('large'), Buffer.alloc(9 * 2 ** 20));
    await store.put('large', { localFile: site.path('large') });
  });

  test('loads from and into a directory bucket, which lists whole folders in no order', async () => {
    const name = 'lake--usw2-az1--x-s3';
    const { bucket, storage, put } = await s3Behind(async (request, forward) => {
      const query = queryOf(request);
      if (query.has('session')) {
        const keys = '<AccessKeyId>a</AccessKeyId><SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken>';
        return {
          status: 200,
          body: `<CreateSessionResult><Credentials>${keys}<Expiration>2999-01-01T00:00:00Z</Expiration></Credentials></CreateSessionResult>`,
        };
      }
      if (!/(^|\/)$/.test(query.get('prefix') ?? '') || query.has('start-after'))
        return xmlError(400, 'InvalidRequest');
      if (request.headers['content-md5']) return xmlError(501, 'NotImplemented');
      // The SDK doubles the slash where the endpoint is an IP address.
      request.url = request.url.replace(`${name}/`, bucket);
      const answer = await forward();
      const reversed = (all) =>
        all
          .split(/(?=<Contents>)/)
          .reverse()
          .join('');
      return query.has('list-type')
        ? { ...answer, body: String(answer.body).replace(/<Contents>.*<\/Contents>/s, reversed) }
        : answer;
    });
    const site = new Site({
      source: { path: `s3://${name}/in/day-*.json`, storage },
      sink: { path: `s3://${name}/t`, storage },
    });
    for (const n of [1, 2, 3]) {
      await put({ [`in/day-${n}.json`]: lines({ n }), [`in/other-${n}.json`]: lines({ n }) });
      fs.rmSync(site.path('.landfall'), { recursive: true, force: true });
      expect(await run(site)).toMatchObject({ files: 1, tableVersion: n - 1 });
    }
  });

  test('a copy in parts keeps metadata and tags', async () => {
    const requests = [];
    const { url, storage } = await s3Behind((request) => {
      requests.push(request);
      const query = queryOf(request);
      if (request.method === 'HEAD')
        return {
          status: 200,
          headers: { 'x-amz-meta-origin': 'erp', 'content-type': 'text/csv', 'content-encoding': 'gzip' },
        };
      if (query.has('tagging'))
        return { status: 200, body: '<Tagging><TagSet><Tag><Key>a b</Key><Value>c=d</Value></Tag></TagSet></Tagging>' };
      return { status: 200, body: '<Result><UploadId>u</UploadId><ETag>e</ETag></Result>' };
    });
    const from = { key: 'a', size: 2 ** 30 + 1, version: 'v', modifiedAt: 0 };
    expect(await openBucket(parseCloudUrl(url), storage).copy(from, 'b', AbortSignal.timeout(30_000))).toBe(true);
    expect(requests.find((request) => queryOf(request).has('uploads')).headers).toMatchObject({
      'x-amz-meta-origin': 'erp',
      'content-type': 'text/csv',
      'content-encoding': 'gzip',
      'x-amz-tagging': 'a%20b=c%3Dd',
    });
    expect(requests.flatMap(({ headers }) => headers['x-amz-copy-source-range'] ?? []).sort()).toEqual([
      'bytes=0-1073741823',
      'bytes=1073741824-1073741824',
    ]);
  });
});

test('GCS bills the project that is named', async () => {
  const { url, put } = gcs.newBucket();
  put('in/a.json', lines({ n: 1 }));
  const storage = { endpoint: gcs.endpoint, requesterPays: true, projectId: 'payer' };
  const cleaning = {
    cleanSource: 'MOVE',
    'cleanSource.moveDestination': `${url}/done`,
    'cleanSource.retentionDuration': '0s',
  };
  gcs.requests.length = 0;
  await run(new Site({ source: { path: `${url}/in`, storage, ...cleaning }, sink: { path: `${url}/t`, storage } }));
  expect(gcs.requests.map(pathOf).join()).toContain('rewriteTo');
  expect(gcs.requests.filter((request) => queryOf(request).get('userProject') !== 'payer').map(pathOf)).toEqual([]);
});

describe('a sign-in that fails at the start, with notifications', () => {
  const throughRole = async (isDown) => {
    const keys = '<AccessKeyId>a</AccessKeyId><SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken>';
    const body = `<AssumeRoleResponse><AssumeRoleResult><Credentials>${keys}<Expiration>2999-01-01T00:00:00Z</Expiration></Credentials></AssumeRoleResult></AssumeRoleResponse>`;
    const other = await proxyFor(s3.endpoint, async (request) => {
      if (request.headers['x-amz-target']) return { status: 200, body: '{}' };
      return isDown()
        ? { status: 403, body: '<ErrorResponse><Error><Code>AccessDenied</Code></Error></ErrorResponse>' }
        : { status: 200, body };
    });
    const { url, storage, put } = await s3Behind((_, forward) => forward(), {
      roleArn: 'arn:aws:iam::000000000000:role/r',
      stsEndpoint: other,
    });
    await put({ 'a.json': lines({ n: 1 }) });
    return new Site({ source: { path: url, storage, useNotifications: true, queueUrl: `${other}/0/q` } });
  };

  test('fails a run with 1, in JSON lines', async () => {
    const { status, stderr } = await (await throughRole(() => true)).cli('run', '--once');
    expect(status).toBe(1);
    expect(
      stderr
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).msg)
        .at(-1),
    ).toContain('cannot be assumed');
  });

  test('is outlasted by a daemon', async () => {
    let isDown = true;
    const site = await throughRole(() => isDown);
    const daemon = site.start('run');
    await eventually(() => daemon.stderr.includes('The listing failed'));
    isDown = false;
    await eventually(async () => expect(await numbers(site)).toEqual([1]));
  });

  test('fails a run on Azure with 1', async () => {
    const refused = await proxyFor(azurite.blobEndpoint, () => xmlError(401, 'InvalidAuthenticationInfo'));
    const storage = { endpoint: `${refused}/landfall`, accountKey: azurite.accountKey };
    const site = new Site({ source: { path: 'az://in', storage, useNotifications: true, queueName: 'events' } });
    expect(await site.cli('run', '--once')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('cannot sign in'),
    });
  });
});
