import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { startAzurite } from '../support/azure.js';
import { startS3 } from '../support/s3.js';
import { REPO, scratchFolder, startCli } from '../support/site.js';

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
  const { services } = parse(fs.readFileSync(path.join(REPO, 'docker-compose.yml'), 'utf8'), { merge: true });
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
