import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { CLI, REPO, scratchFolder } from './support/site.js';

const run = promisify(execFile);
const manifest = JSON.parse(fs.readFileSync(path.join(REPO, 'package.json'), 'utf8'));

test('the pack holds the built product, and nothing else', async () => {
  // Packs a copy without scripts: some versions of npm run `prepare` regardless, and would rebuild under other tests.
  const dir = scratchFolder();
  for (const name of ['dist', 'config', 'docs', 'src', 'LICENSE', '.gitignore']) {
    fs.cpSync(path.join(REPO, name), path.join(dir, name), { recursive: true });
  }
  fs.writeFileSync(path.join(dir, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const { stdout } = await run('npm', ['pack', '--dry-run', '--json', '--offline', '--no-update-notifier'], {
    cwd: dir,
  });
  const [{ files }] = Object.values(JSON.parse(stdout)) as { files: { path: string }[] }[];
  const packed = files.map((file) => file.path);

  const entries = [manifest.bin.landfall, ...Object.values(manifest.exports['.'])].map(path.posix.normalize);
  expect(packed).toEqual(expect.arrayContaining([...entries, 'LICENSE', 'docs/options.md', 'config/orders.yaml']));
  expect(
    packed.filter(
      (name) =>
        !/^(dist\/|docs\/|config\/(samples\/|landfall\.schema\.json$|[^/]+\.yaml$)|LICENSE$|package\.json$)/.test(name),
    ),
  ).toEqual([]);
});

test('the built code imports only packages that are installed with it', () => {
  const dist = path.join(REPO, 'dist');
  const imported = fs
    .readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.js'))
    .flatMap((name) => ts.preProcessFile(fs.readFileSync(path.join(dist, name), 'utf8')).importedFiles)
    .map(({ fileName }) => fileName)
    .filter((name) => !name.startsWith('.') && !isBuiltin(name))
    .map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)![0]);
  expect(imported).toContain('zod');
  expect(imported.filter((name) => !(name in manifest.dependencies))).toEqual([]);
});

/** Any release of these may change what Landfall relies on, and users install without the lock file. */
const PINNED = {
  '@azure/cosmos': 'its continuation token is parsed and stored',
  '@azure/storage-blob': 'its error text tells a download that was cut short',
  '@duckdb/node-api': 'the SQL translator reads its error text, and its vectors are patched',
  '@e965/xlsx': 'the undocumented parse_xlscfb is called',
  '@google-cloud/storage': 'its baseUrl and requests are altered, and its error text is read',
  'azure-kusto-ingest': 'its resource manager and its upload are called directly',
  bullmq: 'its own calls on a connection are intercepted',
  chokidar: '_throttle is overridden',
  croner: 'a prefix is cut from its error text',
  ioredis: "a live connection's methods and options are replaced",
  sax: "its parser's state is set, and its error text is read",
  ssh2: 'its error text tells a wrong passphrase and a failed handshake',
  'tar-stream': 'its error text and the undocumented byteOffset are read',
  'unbzip2-stream': 'files in its lib/ are imported',
  'xz-decompress': 'its WebAssembly instance is driven directly',
  zstddec: '_init is replaced, to reach its WebAssembly instance',
};

test.each(Object.entries(PINNED))('%s is pinned exactly, since %s', (name) => {
  const { packages } = JSON.parse(fs.readFileSync(path.join(REPO, 'package-lock.json'), 'utf8'));
  const { version } = packages[`node_modules/${name}`];
  expect(manifest.dependencies[name]).toBe(version);
  expect(packages[''].dependencies[name]).toBe(version);
});

test('the command runs through a link, as npm installs it', async () => {
  const link = path.join(scratchFolder(), 'landfall');
  fs.symlinkSync(CLI, link);
  expect((await run(link, ['--version'])).stdout.trim()).toBe(manifest.version);
});

test('the demo shows the table, the new column and the rescued value', async () => {
  const { stdout } = await run('npm', ['run', 'demo', '--no-update-notifier'], { cwd: REPO });
  expect(stdout).toMatch(/customer_address_city.*item_sku/);
  expect(stdout).toContain('New columns: coupon\n');
  expect(stdout).toMatch(/"order_id":1004,"item_qty":null,"_rescued_data":.*qty.*two/);
});
