import fs from 'node:fs';
import http from 'node:http';
import { CreateQueueCommand, GetQueueAttributesCommand, SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { QueueServiceClient } from '@azure/storage-queue';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { idlePause } from '../../../src/pipeline/waiting.js';
import { openStore } from '../../../src/storage/open-store.js';
import { startAzurite } from '../../support/azure.js';
import { startS3 } from '../../support/s3.js';
import { eventually, lines, Site } from '../../support/site.js';
import { numbers, run, said, sinkWithFirstCommit } from '../harness.js';

let s3, azurite;
beforeAll(async () => void ([s3, azurite] = await Promise.all([startS3(), startAzurite()])), 60_000);
afterAll(() => Promise.all([s3?.stop(), azurite?.stop()]));

const CLOUDS = {
  async S3() {
    const name = await s3.newBucket();
    const sqs = new SQSClient({ endpoint: s3.endpoint, region: s3.region, credentials: { ...s3.credentials } });
    onTestFinished(() => sqs.destroy());
    const created = await sqs.send(new CreateQueueCommand({ QueueName: name }));
    const QueueUrl = s3.endpoint + new URL(created.QueueUrl).pathname;
    return {
      url: `s3://${name}`,
      storage: s3.storage,
      queue: { queueUrl: QueueUrl },
      wrongQueue: { queueUrl: `${QueueUrl}-not` },
      event: (key) =>
        JSON.stringify({ Records: [{ s3: { bucket: { name }, object: { key: encodeURIComponent(key) } } }] }),
      send: (MessageBody) => sqs.send(new SendMessageCommand({ QueueUrl, MessageBody })),
      async messages() {
        const { Attributes } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['All'] }));
        return (
          Number(Attributes.ApproximateNumberOfMessages) + Number(Attributes.ApproximateNumberOfMessagesNotVisible)
        );
      },
    };
  },
  async Azure() {
    const { name, url, client: container } = await azurite.newContainer();
    const client = QueueServiceClient.fromConnectionString(azurite.connectionString).getQueueClient(name);
    await client.create();
    const eventType = 'Microsoft.Storage.BlobCreated';
    return {
      url,
      container,
      storage: { connectionString: azurite.connectionString },
      queue: { queueName: name },
      wrongQueue: { queueName: 'not-there' },
      event: (key) =>
        btoa(JSON.stringify({ eventType, subject: `/blobServices/default/containers/${name}/blobs/${key}` })),
      send: (text) => client.sendMessage(text),
      messages: async () => (await client.getProperties()).approximateMessagesCount,
    };
  },
};

async function setUp(kind) {
  const cloud = await CLOUDS[kind]();
  const { storage } = cloud;
  const bucket = await openStore({ url: cloud.url, storage });
  const site = new Site();
  const configure = (source) => site.configure({ source: { path: `${cloud.url}/in`, storage, ...source } });
  const put = (name, n) => bucket.put(`in/${name}`, Buffer.from(lines({ n })));
  return {
    ...cloud,
    site,
    configure,
    put,
    notified: (source) => configure({ useNotifications: true, ...cloud.queue, ...source }),
    announce: (name, n) => put(name, n).then(() => cloud.send(cloud.event(`in/${name}`))),
    store: () => openStore({ url: `${cloud.url}/in`, storage }).then((store) => Object.create(store)),
    async keys() {
      const keys = [];
      for await (const page of bucket.list()) keys.push(...page.map((file) => file.path));
      return keys.sort();
    },
  };
}

function daemon(site, options = {}, trigger = { kind: 'continuous' }) {
  const stopper = new AbortController();
  const done = run(site, { ...options, signal: stopper.signal }, trigger);
  onTestFinished(async () => void (stopper.abort(), await done));
}

const loaded = (site, wanted) => eventually(async () => expect(await numbers(site)).toEqual(wanted));

describe.each(Object.keys(CLOUDS))('%s', (kind) => {
  test('--once lists, empties a queue full of noise, and loads nothing twice', async () => {
    const cloud = await setUp(kind);
    await cloud.announce('a.json', 1);
    await run(cloud.configure({}));
    await cloud.announce('b +c=%.json', 2);
    await cloud.put('unannounced.json', 3);
    const events = ['in/b +c=%.json', 'in/gone.json', 'in/_SUCCESS', 'out/a.json'].map(cloud.event);
    for (const body of [...events, '{"Event":"s3:TestEvent"}', 'junk', 'junk']) await cloud.send(body);
    expect(await run(cloud.notified(), { maxHeldMessages: 1 })).toMatchObject({ files: 2 });
    expect([await cloud.messages(), said(cloud.site, /no storage event/)]).toEqual([0, 1]);
    expect(await run(cloud.configure({}))).toMatchObject({ files: 0 });
    expect(await numbers(cloud.site)).toEqual([1, 2, 3]);
  });

  test('a message outlives a failed commit', async () => {
    const cloud = await setUp(kind);
    await cloud.announce('a.json', 1);
    const sink = await sinkWithFirstCommit(cloud.site, () => Promise.reject(new Error('down')));
    await expect(run(cloud.notified(), { sink })).rejects.toThrow('down');
    expect(await cloud.messages()).toBe(1);
    fs.rmSync(cloud.site.path('.landfall'), { recursive: true });
    expect(await run(cloud.site)).toMatchObject({ files: 1 });
  });

  test.each([{ kind: 'continuous' }, { kind: 'processingTime', intervalMs: 200 }])(
    'a $kind daemon lists once, then follows the queue',
    async (trigger) => {
      const cloud = await setUp(kind);
      await cloud.put('a.json', 1);
      daemon(cloud.notified(), {}, trigger);
      await loaded(cloud.site, [1]);
      await cloud.put('unannounced.json', 2);
      await cloud.announce('c.json', 3);
      await eventually(async () => (await cloud.messages()) === 0);
      expect(await numbers(cloud.site)).toEqual([1, 3]);
    },
  );

  test('a wrong queue is one line', async () => {
    const cloud = await setUp(kind);
    await expect(run(cloud.notified(cloud.wrongQueue))).rejects.toThrow(/^Cannot use the queue .*does not exist.*\.$/);
  });

  test('cleanSource moves and deletes', async () => {
    const cloud = await setUp(kind);
    const now = { 'cleanSource.retentionDuration': '0s' };
    cloud.configure({ ...now, cleanSource: 'MOVE', 'cleanSource.moveDestination': `${cloud.url}/done` });
    for (const n of [1, 2]) await cloud.put('x/a b.json', n).then(() => run(cloud.site));
    await cloud.put('c.json', 3);
    await run(cloud.configure({ ...now, cleanSource: 'DELETE' }));
    expect(await cloud.keys()).toEqual(['done/x/a b.batch-2.json', 'done/x/a b.json']);
    expect(await numbers(cloud.site)).toEqual([1, 2, 3]);
  });
});

test('Azure: a blob that is empty at its event, or at the listing, loads when its copy has ended', async () => {
  const cloud = await setUp('Azure');
  const zone = await cloud.store();
  await zone.put('listed.json', Buffer.alloc(0));
  await cloud.put('a.json', 1);
  daemon(cloud.notified());
  await loaded(cloud.site, [1]);
  await zone.put('announced.json', Buffer.alloc(0));
  await cloud.send(cloud.event('in/announced.json'));
  await eventually(async () => (await cloud.messages()) === 0);
  await Promise.all([cloud.put('listed.json', 2), cloud.put('announced.json', 3)]);
  await loaded(cloud.site, [1, 2, 3]);
});

test('Azure: an append blob is followed, though no event tells of an append', async () => {
  const cloud = await setUp('Azure');
  const blob = cloud.container.getAppendBlobClient('in/log.json');
  await blob.create();
  await blob.appendBlock(lines({ n: 1 }), 8);
  daemon(cloud.notified({ onChange: 'tail' }));
  await loaded(cloud.site, [1]);
  await blob.appendBlock(lines({ n: 2 }), 8);
  await loaded(cloud.site, [1, 2]);
});

test('backfillInterval finds a file whose event was lost', async () => {
  const cloud = await setUp('S3');
  await cloud.put('a.json', 1);
  daemon(cloud.notified({ backfillInterval: '1s' }));
  await loaded(cloud.site, [1]);
  await cloud.put('b.json', 2);
  await loaded(cloud.site, [1, 2]);
});

test('a daemon lists through a queue outage, warns once, and takes the queue up again', async () => {
  const cloud = await setUp('S3');
  let down = true;
  const proxy = http.createServer((request, response) => {
    if (down) return void response.writeHead(503).end('{}');
    const { method, headers } = request;
    const forwarded = http.request(s3.endpoint + request.url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    response.on('close', () => forwarded.destroy());
    request.pipe(forwarded.on('error', () => response.destroy()));
  });
  await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void proxy.close().closeAllConnections());
  const queueUrl = cloud.queue.queueUrl.replace(s3.endpoint, `http://127.0.0.1:${proxy.address().port}`);
  await cloud.put('a.json', 1);
  daemon(cloud.notified({ queueUrl }));
  await loaded(cloud.site, [1]);
  await cloud.announce('b.json', 2);
  await loaded(cloud.site, [1, 2]);
  down = false;
  await cloud.send('junk');
  await eventually(async () => (await cloud.messages()) === 0);
  expect([said(cloud.site, /until the queue answers/), said(cloud.site, /answers again/)]).toEqual([1, 1]);
});

test.each(['once', 'continuous'])(
  '%s: a full batch loads while the listing pages, and a partial one waits',
  async (kind) => {
    const cloud = await setUp('S3');
    for (const n of [1, 2, 3, 4]) await cloud.put(`${n}.json`, n);
    const source = await cloud.store();
    source.list = async function* () {
      for (const n of [1, 2]) yield [await source.stat(`${n}.json`)];
      await loaded(cloud.site, [1, 2]);
      for (const n of [3, 4]) yield [await source.stat(`${n}.json`)];
    };
    daemon(cloud.configure({ maxFilesPerTrigger: 2 }), { source }, { kind });
    await eventually(() => said(cloud.site, /Committed batch \d: 2 rows/) === 2);
  },
);

test('an idle pause grows from a second to its limit', () => {
  expect([0, 1, 11, 5000].map((tries) => idlePause(tries, 60_000))).toEqual([1000, 1500, 60_000, 60_000]);
});
