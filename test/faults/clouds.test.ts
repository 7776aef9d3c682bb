import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { readRows } from '../support/table.js';
import { eachInParallel } from '../../src/storage/in-parallel.js';
import { openStore } from '../../src/storage/open-store.js';
import { run } from '../pipeline/harness.js';
import { startAzurite } from '../support/azure.js';
import { faultyStore } from '../support/faulty-store.js';
import { startProxy } from '../support/proxy.js';
import { startS3 } from '../support/s3.js';
import { Site } from '../support/site.js';
import { files, range, remove } from './support.js';

const CLOUDS = {
  async S3() {
    const { stop, endpoint, storage, newBucket } = await startS3();
    return { stop, endpoint, url: `s3://${await newBucket()}`, via: (endpoint) => ({ ...storage, endpoint }) };
  },
  async Azure() {
    const { stop, blobEndpoint, connectionString, newContainer } = await startAzurite();
    const { origin } = new URL(blobEndpoint);
    const via = (endpoint) => ({ connectionString: connectionString.replace(`${origin}/`, `${endpoint}/`) });
    return { stop, endpoint: origin, url: (await newContainer()).url, via };
  },
};

describe.each(Object.keys(CLOUDS))('%s', (name) => {
  let cloud;
  let tables = 0;
  const at = (folder, endpoint = cloud.endpoint) => ({ url: `${cloud.url}/${folder}`, storage: cloud.via(endpoint) });
  const siteOf = (table, endpoint?) => {
    const place = ({ url, storage }) => ({ path: url, storage });
    return new Site({ source: place(at('in', endpoint)), sink: place(at(table, endpoint)) });
  };
  const numbers = async (table) =>
    (await readRows(at(table), 'SELECT n::INT AS n FROM t ORDER BY 1')).map(({ n }) => n);

  beforeAll(async () => {
    cloud = await CLOUDS[name]();
    const source = await openStore(at('in'));
    for (const [path, text] of Object.entries(files(1, 3))) await source.put(path, Buffer.from(text));
  });
  afterAll(() => cloud.stop());

  test('any operation on the table may fail', { timeout: 300_000 }, async () => {
    const attempt = async (fault?, lost?) => {
      const table = `table-${++tables}`;
      const site = siteOf(table);
      const { store: sink, operations, failed } = faultyStore(await openStore(at(table)), fault);
      await run(site, { sink }).catch((error) => expect(error.message).toMatch(/injected/));
      if (fault) expect(failed).not.toEqual([]);
      if (lost) remove(site, '.landfall');
      await run(site);
      expect(await numbers(table), JSON.stringify({ fault, lost, failed })).toEqual(range(1, 3));
      return operations;
    };
    // A read changes nothing, so when it fails makes no difference.
    const cases = (await attempt()).flatMap((operation, at) =>
      /^(put|delete)/.test(operation)
        ? [
            [{ at, when: 'before' }, false],
            [{ at, when: 'after' }, false],
            [{ at, when: 'after' }, true],
          ]
        : [[{ at, when: 'before' }, at % 2 === 0]],
    );
    await eachInParallel(cases, 8, async ([fault, lost]) => void (await attempt(fault, lost)));
  });

  test('the first answer to every request may be lost', async () => {
    const seen = new Set();
    const proxy = await startProxy(cloud.endpoint, async ({ method, url }, forward) => {
      const answer = await forward();
      // A manifest whose answer is lost is written again under another name.
      const request = `${method} ${url.replace(/-\d{13}\.json/, '')}`;
      if (seen.has(request)) return answer;
      seen.add(request);
      return answer.body.length > 1 ? { ...answer, upTo: answer.body.length >> 1 } : undefined;
    });
    onTestFinished(proxy.stop);
    expect(await run(siteOf('lossy', proxy.endpoint))).toMatchObject({ files: 3, quarantinedFiles: 0 });
    await run(siteOf('lossy'));
    expect(await numbers('lossy')).toEqual(range(1, 3));
  });
});
