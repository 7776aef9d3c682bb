import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '../../src/config/load-config.js';
import { startAzurite } from '../support/azure.js';
import { startS3 } from '../support/s3.js';
import { REPO, scratchFolder, startCli } from '../support/site.js';

const { services } = parse(fs.readFileSync(path.join(REPO, 'docker-compose.yml'), 'utf8'), { merge: true });

async function loadsOneRow(example: string, variables: NodeJS.ProcessEnv) {
  const env = { ...variables, CHECKPOINTS: scratchFolder() };
  const run = await startCli(['run', path.join(REPO, 'config/cloud', example), '--once', '--json'], env).done;
  expect(JSON.parse(run.stdout || '{}'), run.stderr).toMatchObject({ rows: 1 });
}

test('config/cloud/s3.yaml runs', async () => {
  const s3 = await startS3();
  onTestFinished(() => s3.stop());
  const [LANDING, BRONZE] = [await s3.newBucket(), await s3.newBucket()];
  await s3.put(LANDING, { 'a.json': '{"n":1}' });
  await loadsOneRow('s3.yaml', { ...s3.env, LANDING, BRONZE });
});

test('config/cloud/azure.yaml runs', async () => {
  const azurite = await startAzurite();
  onTestFinished(() => azurite.stop());
  const [landing, bronze] = [await azurite.newContainer(), await azurite.newContainer()];
  await landing.client.uploadBlockBlob('a.json', '{"n":1}', 7);
  await loadsOneRow('azure.yaml', {
    AZURE_STORAGE_CONNECTION_STRING: azurite.connectionString,
    LANDING: landing.name,
    BRONZE: bronze.name,
  });
});

test('the compose file and the Dockerfile name only what exists, and publish ports on loopback alone', () => {
  const dockerfile = fs.readFileSync(path.join(REPO, 'Dockerfile'), 'utf8');
  const copied = [...dockerfile.matchAll(/^COPY (?!--from)(.*) \S+$/gm)].flatMap(([, files]) => files.split(' '));
  const configs = Object.values(services).flatMap(({ command }) =>
    command.filter((word) => word.startsWith('/config/')),
  );
  expect([...copied, ...configs].filter((file) => !fs.existsSync(path.join(REPO, file)))).toEqual([]);
  for (const { depends_on: needed = [], ports = [] } of Object.values(services)) {
    expect(Object.keys(services)).toEqual(expect.arrayContaining(Array.isArray(needed) ? needed : Object.keys(needed)));
    for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
  }
  expect(dockerfile).toMatch(/^USER node$/m);
});

test.each(['landfall', 'coordinator', 'worker'])('the compose service %s fits its configs', async (name) => {
  const { command, environment, depends_on: needed, ports = [] } = services[name];
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [key, value] of Object.entries(environment)) vi.stubEnv(key, value);
  vi.stubEnv('REDIS_URL', undefined);
  for (const file of command.slice(1)) {
    const { monitor, cluster } = await loadConfig(path.join(REPO, file));
    expect(monitor.host).toBe('0.0.0.0');
    expect(ports.map((port) => Number(port.split(':')[2]))).toEqual(command[0] === 'run' ? [monitor.port] : []);
    expect(needed.buckets).toEqual({ condition: 'service_completed_successfully' });
    if (!cluster) continue;
    const { hostname } = new URL(cluster.redis);
    expect(needed[hostname]).toEqual({ condition: 'service_healthy' });
    expect(services[hostname]).toMatchObject({ healthcheck: { test: ['CMD', 'redis-cli', 'ping'] } });
    expect(services[hostname].profiles).toEqual(services[name].profiles);
  }
});

test('the compose file gives the S3 server the port and keys that Landfall uses, and publishes no port twice', () => {
  const { environment } = services.landfall;
  const { hostname, port } = new URL(environment.AWS_ENDPOINT_URL);
  expect(services[hostname].command).toContain(`-s3.port=${port}`);
  expect(environment).toMatchObject(services[hostname].environment);
  const published = Object.values(services).flatMap(({ ports = [] }) => ports.map((each) => each.split(':')[1]));
  expect(published).toEqual([...new Set(published)]);
});
