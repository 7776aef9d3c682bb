import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { openStore } from '../../src/storage/open-store.js';
import { withLocalFiles } from '../../src/storage/scratch.js';
import { startS3 } from '../support/s3.js';
import { lines, Site } from '../support/site.js';
import { cloudContract, listed, storeContract } from './store-contract.js';

let s3;
beforeAll(async () => void (s3 = await startS3()));
afterAll(() => s3.stop());

const openEmpty = async () => openStore({ url: `s3://${await s3.newBucket()}/in/a b`, storage: s3.storage });

describe('contract', () => {
  storeContract(openEmpty);
  cloudContract(openEmpty);
});

it('keeps to its prefix, and shares the store of a location', async () => {
  const bucket = await s3.newBucket();
  await s3.put(bucket, { 'in/': '', 'in/a': 'x', 'in2/b': 'x', in: 'x' });
  const open = (prefix) => openStore({ url: `s3://${bucket}${prefix}`, storage: s3.storage });
  expect(await listed(await open('/in'))).toEqual(['a']);
  expect(await listed(await open(''))).toEqual(['in', 'in/a', 'in2/b']);
  expect(await open('/in')).toBe(await open('/in'));
});

it('lends objects as local files, in order', async () => {
  const store = await openEmpty();
  const paths = Array.from({ length: 40 }, (_, n) => `${n}`);
  for (const path of paths) await store.put(path, Buffer.from(path));
  const read = async (files) => files.map((file) => readFileSync(file, 'utf8'));
  expect(await withLocalFiles(store, paths, read)).toEqual(paths);
  await expect(withLocalFiles(store, ['gone', ...paths], read)).rejects.toThrow(/gone does not exist/);
});

it('runs, queries, optimizes and vacuums with S3 as source and sink', async () => {
  const bucket = await s3.newBucket();
  const site = new Site({
    source: { path: `s3://${bucket}/in`, maxFilesPerTrigger: 1 },
    sink: { path: `s3://${bucket}/table`, storage: s3.storage, autoCompact: false },
  });
  Object.assign(site.env, s3.env, { AWS_REGION: '' });
  const cli = async (...args) => {
    const { status, stdout, stderr } = await site.cli(...args);
    expect(status, stderr).toBe(0);
    for (const line of stderr.split('\n').filter(Boolean)) expect(line).toMatch(/^{.*}$/);
    return stdout;
  };
  const table = await openStore({ url: `s3://${bucket}/table`, storage: s3.storage });
  const dataFiles = async () => (await listed(table)).filter((path) => !path.startsWith('_'));
  const numbers = Array.from({ length: 12 }, (_, n) => n + 1);
  await s3.put(bucket, Object.fromEntries(numbers.map((n) => [`in/a b+${n}.json`, lines({ n })])));
  await s3.put(bucket, { 'in/_temporary/0.json': lines({ n: 100 }) });

  expect(JSON.parse(await cli('run', '--once', '--json'))).toMatchObject({ files: 12, rows: 12 });
  expect(await dataFiles()).toHaveLength(12);
  await cli('optimize');
  await cli('vacuum', '--retain', '0s', '--force');
  expect(await dataFiles()).toHaveLength(1);
  const sql = 'SELECT count(*) AS rows, sum(n::INT) AS total, min(_source_file) AS first FROM t';
  expect(JSON.parse(await cli('query', sql, '--format', 'ndjson'))).toEqual({
    rows: 12,
    total: 78,
    first: `s3://${bucket}/in/a b+1.json`,
  });
});

it('loads no cloud SDK in a local run', async () => {
  const site = new Site().put({ 'a.json': lines({ n: 1 }) });
  const log = site.path('modules.log');
  const spy = `process.on('exit', () => require('node:fs').appendFileSync(${JSON.stringify(log)}, Object.keys(require.cache).join('\\n')));`;
  writeFileSync(site.path('spy.cjs'), spy);
  site.env.NODE_OPTIONS = `--require "${site.path('spy.cjs')}"`;
  expect(await site.cli('run', '--once')).toMatchObject({ status: 0 });
  const loaded = readFileSync(log, 'utf8');
  expect(loaded).toMatch(/better-sqlite3/);
  expect(loaded).not.toMatch(/@aws-sdk|@smithy|@azure|@google-cloud/);
});
