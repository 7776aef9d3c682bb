import { expect, test } from 'vitest';
import { load, problems } from './support.js';

const ADLS = 'abfss://raw@acme.dfs.core.windows.net';

test('a cloud path parts into a fixed prefix and a glob, and takes its storage block', async () => {
  const { source, sink } = await load({
    source: {
      path: 's3://bucket/in/a b/20??/*.json',
      storage: { 'cloudFiles.awsAccessKey': 'id', secretAccessKey: 'key' },
      badRecordsPath: 's3://bucket/bad/',
    },
    sink: { path: `${ADLS}/bronze/` },
  });
  const storage = { accessKeyId: 'id', secretAccessKey: 'key' };
  expect(source).toMatchObject({
    root: { url: 's3://bucket/in/a b', storage },
    glob: '20??/*.json',
    badRecords: { url: 's3://bucket/bad', storage },
  });
  expect(sink.root).toEqual({ url: `${ADLS}/bronze` });
});

test('notifications and cleaning are read as a notebook spells them', async () => {
  const options = {
    useNotifications: true,
    queueName: 'events',
    cleanSource: 'move',
    'cleanSource.moveDestination': `${ADLS}/done`,
  };
  const prefixed = Object.fromEntries(Object.entries(options).map(([name, value]) => [`cloudFiles.${name}`, value]));
  expect((await load({ source: { path: `${ADLS}/in`, ...prefixed } })).source).toMatchObject({
    queue: 'events',
    clean: { retentionMs: 30 * 86_400_000, moveTo: { url: `${ADLS}/done` } },
  });
});

test.each([
  [{ source: { path: 's3://id:SECRET@bucket/in' } }, /write it as s3:\/\/bucket\/prefix/],
  [{ source: { path: `${ADLS}/in?sv=1&sig=SECRET` } }, /holds a signature/],
  [{ source: { path: 'abfss://raw/in' } }, /container@account/],
  [{ source: { path: 's3://b/in', storage: { secretAccessKey: 'SECRET' } } }, /needs accessKeyId/],
  [{ source: { path: 's3://b/in', storage: { sasToken: 'SECRET' } } }, /does not apply to S3/],
  [{ source: { path: 's3://b/in', storage: { endpoint: 'https://id:SECRET@host' } } }, /no password/],
  [{ source: { path: 's3://b/in', awsSecretKey: 'SECRET' } }, /belongs under source.storage/],
  [{ source: { path: 's3://b/in' }, sink: { path: 's3a://b/in/table' } }, /would load its own output/],
  [{ source: { path: 's3://b/in', useNotifications: true } }, /needs queueUrl/],
  [{ source: { path: 'gs://b/in', useNotifications: true } }, /S3 and Azure only/],
  [
    { source: { path: 's3://b/in', cleanSource: 'MOVE', 'cleanSource.moveDestination': 's3://other/done' } },
    /same bucket/,
  ],
  [{ source: { cleanSource: 'MOVE', 'cleanSource.moveDestination': 'landing/done' } }, /lies inside source.path/],
  [{ checkpointLocation: 's3://b/checkpoint' }, /must be a local folder/],
])('refuses %j, and shows no secret', async (settings, message) => {
  const found = await problems(settings);
  expect(found).toEqual([expect.stringMatching(message)]);
  expect(found[0]).not.toContain('SECRET');
});
