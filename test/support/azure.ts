/** Azurite, Microsoft's emulator of Blob and Queue storage, in memory on free ports of 127.0.0.1. */
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { BlobServiceClient } from '@azure/storage-blob';

/** Start it in `beforeAll`, and call `stop` in `afterAll`. */
export async function startAzurite() {
  const account = 'landfall';
  const accountKey = randomBytes(32).toString('base64');
  const child = spawn(
    process.execPath,
    [
      createRequire(import.meta.url).resolve('azurite/dist/src/azurite.js'),
      ...['blob', 'queue', 'table'].flatMap((service) => [`--${service}Host`, '127.0.0.1', `--${service}Port`, '0']),
      ...['--inMemoryPersistence', '--silent', '--disableTelemetry', '--skipApiVersionCheck'],
    ],
    {
      cwd: tmpdir(),
      env: { ...process.env, AZURITE_ACCOUNTS: `${account}:${accountKey}` },
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  );
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const closed = once(child, 'close');

  let output = '';
  const addressOf = (service) =>
    new RegExp(`${service} service is successfully listening at (\\S+)\\n`).exec(output)?.[1];
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => (output += text));
    child.stdout.on('data', (text) => {
      output += text;
      if (addressOf('Queue')) resolve(undefined);
    });
    closed.then(() => reject(new Error(`Azurite did not start: ${output}`)), reject);
  });

  const blobEndpoint = `${addressOf('Blob')}/${account}`;
  const queueEndpoint = `${addressOf('Queue')}/${account}`;
  const connectionString =
    `DefaultEndpointsProtocol=http;AccountName=${account};AccountKey=${accountKey};` +
    `BlobEndpoint=${blobEndpoint};QueueEndpoint=${queueEndpoint}`;
  const blobs = BlobServiceClient.fromConnectionString(connectionString);
  let containers = 0;
  return {
    account,
    accountKey,
    blobEndpoint,
    queueEndpoint,
    connectionString,
    /** A new, empty container: its name, its az:// URL and the SDK's client for it. */
    async newContainer() {
      const name = `container-${++containers}`;
      const { containerClient: client } = await blobs.createContainer(name);
      return { name, url: `az://${name}`, client };
    },
    async stop() {
      process.off('exit', kill);
      kill();
      await closed;
    },
  };
}
