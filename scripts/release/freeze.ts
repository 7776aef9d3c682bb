/** Freezes what a release stores, for test/release/. `npx tsx scripts/release/freeze.ts <its dist/cli/main.js>` */
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { startStandIn } from './adx-stand-in.js';
import { play, startCosmosStandIn } from './cosmos-stand-in.js';
import { PROJECTS, REFUSED_DAY, type Project } from './projects.js';

/** Tables and ledgers hold absolute paths, so they are made in a place that says nothing of the machine. */
const ROOT = '/srv/landfall';
const FIXTURES = fileURLToPath(new URL('../../test/release/fixtures', import.meta.url));
/** In seconds. Like a real time it has a fraction of a millisecond, but one that utimes sets exactly. */
const LANDED_AT = Date.UTC(2024, 4, 1) / 1000 + 1 / 64;
const CONTAINER_RID = 'ZnJvemVuISE=';

const [cli] = process.argv.slice(2);
if (!cli) throw new Error("Usage: npx tsx scripts/release/freeze.ts <a built release's dist/cli/main.js>");

const landfall = async (args: string[], expectedStatus = 0): Promise<string> => {
  const env = { ...process.env, ADX_CLUSTER: adx.url, COSMOS_ENDPOINT: cosmos.endpoint, COSMOS_KEY: cosmos.key };
  const child = spawn(process.execPath, [cli, ...args], { env, stdio: ['ignore', 'pipe', 'pipe'] });
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  if (child.exitCode !== expectedStatus)
    throw new Error(`landfall ${args.join(' ')} exited with ${child.exitCode}, not ${expectedStatus}.\n${stderr}`);
  return stdout;
};

function write(file: string, content: string): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

async function make(name: string, { steps, source, sink, ...others }: Project): Promise<void> {
  const dir = path.join(ROOT, name);
  const config = path.join(dir, 'pipeline.yaml');
  const landing = { path: 'landing', format: 'json', settleTime: '0s', ...source };
  write(config, stringify({ name: 't', source: landing, sink: { path: 'bronze', ...sink }, ...others }));
  cosmos.makeAnew(CONTAINER_RID);
  for (const { land = {}, append = {}, feed = [], command = ['run', '--once'], status } of steps) {
    const landed = (file: string): string => path.join(dir, 'landing', file);
    for (const [file, content] of Object.entries(land)) write(landed(file), content);
    for (const [file, content] of Object.entries(append)) fs.appendFileSync(landed(file), content);
    for (const file of Object.keys({ ...land, ...append })) fs.utimesSync(landed(file), LANDED_AT, LANDED_AT);
    play(cosmos, feed);
    await landfall([...command, config], status);
  }

  const query = ['query', config, '--dialect', 'duckdb', '--format', 'ndjson'];
  write(path.join(dir, 'expected/rows.ndjson'), await landfall([...query, 'SELECT * FROM t ORDER BY ALL']));
  const events = steps.flatMap(({ feed = [] }) => feed);
  const fed = events.length > 0 && { cosmos: { rid: CONTAINER_RID, events } };
  // `files` is refused for a feed.
  write(path.join(dir, 'expected/files.ndjson'), fed ? '' : await landfall(['files', config, '--json']));
  write(path.join(dir, 'expected/schema.json'), await landfall(['schema', config, '--json']));
  const published = others.publish && { adx: { cluster: adx.url, refused: adx.refused.splice(0) } };
  const facts = { root: dir, landedAt: LANDED_AT, ...published, ...fed };
  write(path.join(dir, 'expected/facts.json'), `${JSON.stringify(facts, null, 2)}\n`);

  // Looking at a ledger leaves SQLite's side files, which a finished run does not.
  const ledger = path.join(dir, '.landfall/t/ledger.sqlite');
  if (!fs.statSync(`${ledger}-wal`, { throwIfNoEntry: false })?.size)
    for (const suffix of ['-wal', '-shm']) fs.rmSync(ledger + suffix, { force: true });
}

/** As `sha256sum` prints them. */
function checksums(dir: string): string {
  const names = fs.readdirSync(dir, { recursive: true, encoding: 'utf8' }).sort();
  return names
    .filter((name) => fs.statSync(path.join(dir, name)).isFile())
    .map(
      (name) =>
        `${createHash('sha256')
          .update(fs.readFileSync(path.join(dir, name)))
          .digest('hex')}  ${name}\n`,
    )
    .join('');
}

const adx = await startStandIn(REFUSED_DAY);
const cosmos = await startCosmosStandIn();
try {
  const target = path.join(FIXTURES, (await landfall(['--version'])).trim());
  if (fs.existsSync(target)) throw new Error(`${target} exists, and a release's fixtures are never made again.`);
  // This fails if the folder exists, so only our own is removed below.
  fs.mkdirSync(ROOT);
  try {
    for (const [name, project] of Object.entries(PROJECTS)) await make(name, project);
    write(path.join(ROOT, 'SHA256SUMS'), checksums(ROOT));
    fs.cpSync(ROOT, target, { recursive: true });
    console.log(`Wrote ${target}`);
  } finally {
    fs.rmSync(ROOT, { recursive: true });
  }
} finally {
  adx.close();
  cosmos.close();
}
