/** S3, SQS and SNS on 127.0.0.1, served by fauxqs in this process. */
import { register } from 'node:module';
import type { AddressInfo } from 'node:net';
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { eachInParallel } from '../../src/storage/in-parallel.js';

// fauxqs imports node:sqlite, which Node 20 lacks, for a persistence mode that is not used here.
const NO_SQLITE = `export const resolve = (name, context, next) =>
  name === 'node:sqlite' && context.parentURL?.includes('/fauxqs/')
    ? { url: 'data:text/javascript,export class DatabaseSync {}', shortCircuit: true }
    : next(name, context);`;

/** Start it in `beforeAll`, and `stop` it in `afterAll`. */
export async function startS3() {
  process.env.AWS_EC2_METADATA_DISABLED = 'true';
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  register(`data:text/javascript,${encodeURIComponent(NO_SQLITE)}`);
  const { buildApp } = await import('fauxqs');
  const app = buildApp({ logger: false });
  await app.listen({ host: '127.0.0.1', port: 0 });
  const endpoint = `http://127.0.0.1:${(app.server.address() as AddressInfo).port}`;
  const region = 'us-east-1';
  const credentials = { accessKeyId: 'dummy-key', secretAccessKey: 'dummy-secret' };
  const client = new S3Client({ endpoint, region, credentials: { ...credentials }, forcePathStyle: true });
  let buckets = 0;
  return {
    endpoint,
    region,
    credentials,
    client,
    /** A `storage:` block. */
    storage: { endpoint, region, ...credentials },
    /** The same, as variables. */
    env: {
      AWS_ENDPOINT_URL: endpoint,
      AWS_REGION: region,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    },
    /** Makes an empty bucket and gives its name. */
    async newBucket(): Promise<string> {
      const Bucket = `bucket-${++buckets}`;
      await client.send(new CreateBucketCommand({ Bucket }));
      return Bucket;
    },
    put(Bucket: string, objects: Record<string, string | Uint8Array>): Promise<void> {
      return eachInParallel(Object.entries(objects), 16, async ([Key, Body]) => {
        await client.send(new PutObjectCommand({ Bucket, Key, Body: Buffer.from(Body) }));
      });
    },
    async stop(): Promise<void> {
      client.destroy();
      await app.close();
    },
  };
}
