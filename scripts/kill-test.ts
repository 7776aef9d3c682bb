/** Kills the built CLI at random moments, then checks that each row is in the table once. `npm run test:kills -- [kills] [seed]` */
import { execFileSync, spawn } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const LANES = 2;
const ROWS_PER_FILE = 20;
const FILES_WAITING = 12;
const [kills = 1000, seed = 1] = process.argv.slice(2).map(Number);
if (![kills, seed].every((number) => Number.isSafeInteger(number) && number > 0))
  throw new Error('Usage: npm run test:kills -- [kills] [seed], both positive integers');

let state = seed;
const random = (): number => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
const totals = { seed, kills: 0, hitLiveProcess: 0, checkpointsDeleted: 0, batches: 0, rows: 0 };

/** Kills `delay` ms after the start, or after the first commit. Gives the time to that commit, if there was one. */
function runAndKill(args: string[], delay: number, afterCommit: boolean): Promise<number | undefined> {
  const start = Date.now();
  const child = spawn(process.execPath, [CLI, 'run', ...args], { stdio: ['ignore', 'ignore', 'pipe'] });
  const kill = (): void => void child.kill('SIGKILL');
  let timer = setTimeout(kill, afterCommit ? 60_000 : delay);
  let log = '';
  let firstCommit: number | undefined;
  child.stderr.on('data', (text: Buffer): void => {
    log += text.toString();
    if (firstCommit !== undefined || !log.includes('Committed batch')) return;
    firstCommit = Date.now() - start;
    if (!afterCommit) return;
    clearTimeout(timer);
    timer = setTimeout(kill, delay);
  });
  return new Promise((resolve, reject): void => {
    child.on('error', reject);
    child.on('close', (status, signal): void => {
      clearTimeout(timer);
      if (signal === 'SIGKILL') totals.hitLiveProcess++;
      else if (status !== 0) return reject(new Error(`A run ended with ${status ?? signal}:\n${log}`));
      resolve(firstCommit);
    });
  });
}

/** Where files `grow`, each gets some of its bytes at first, and the rest before the next start. */
async function lane(dir: string, grow: boolean): Promise<void> {
  const config = join(dir, 'pipeline.yaml');
  const log = join(dir, 'bronze/_delta_log');
  for (const folder of [join(dir, 'landing'), log]) mkdirSync(folder, { recursive: true });
  const source = {
    path: 'landing',
    format: 'json',
    settleTime: '0s',
    maxFilesPerTrigger: 1,
    ...(grow && { onChange: 'tail' }),
  };
  writeFileSync(config, JSON.stringify({ name: 't', source, sink: { path: 'bronze' } }));
  const cli = (...args: string[]): string =>
    execFileSync(process.execPath, [CLI, ...args], { stdio: 'pipe' }).toString();
  let files = 0;
  const rests = new Map<string, string>();
  const finishFiles = (): void => {
    for (const [file, rest] of rests) appendFileSync(file, rest);
    rests.clear();
  };
  let startUp: number | undefined;
  while (totals.kills < kills) {
    totals.kills++;
    const commits = readdirSync(log).filter((name) => /^\d+\.json$/.test(name)).length;
    finishFiles();
    for (; files < commits / (grow ? 1.5 : 1) + FILES_WAITING; files++) {
      const row = (at: number): string => `{"n":${files * ROWS_PER_FILE + at},"c${Math.floor(files / 25)}":1}\n`;
      const file = join(dir, `landing/${files}.json`);
      const text = Array.from({ length: ROWS_PER_FILE }, (_, at) => row(at)).join('');
      const cut = grow ? 1 + Math.floor(random() * (text.length - 1)) : text.length;
      writeFileSync(file, text.slice(0, cut));
      if (grow) rests.set(file, text.slice(cut));
    }
    if (random() < 0.1) {
      rmSync(join(dir, '.landfall'), { recursive: true, force: true });
      totals.checkpointsDeleted++;
    }
    // Half the kills fall in recovery and the first batch, and half among the batches that follow.
    const afterCommit = startUp === undefined || random() < 0.5;
    const delay = afterCommit ? random() * 120 : startUp! * (0.4 + 0.6 * random());
    startUp = (await runAndKill(random() < 0.5 ? [config, '--once'] : [config], delay, afterCommit)) ?? startUp;
  }
  if (files === 0) return;
  finishFiles();
  cli('run', config, '--once');
  rmSync(join(dir, '.landfall'), { recursive: true });
  cli('run', config, '--once');
  const sql = 'SELECT count(*) AS found, count(DISTINCT n) AS different FROM t';
  const { found, different } = JSON.parse(cli('query', config, sql, '--format', 'ndjson')) as Record<string, unknown>;
  const rows = files * ROWS_PER_FILE;
  if (Number(found) !== rows || Number(different) !== rows)
    throw new Error(
      `${dir} should hold ${rows} rows, but holds ${String(found)}, ${String(different)} of them distinct`,
    );
  totals.rows += rows;
  totals.batches += Math.max(...readdirSync(join(dir, 'bronze/_landfall/t')).map((name) => parseInt(name) || 0));
}

// A failure leaves the folder for a look.
const root = mkdtempSync(join(tmpdir(), 'landfall-kills-'));
const began = Date.now();
const ends = await Promise.allSettled(
  Array.from({ length: LANES }, (_, at) => lane(join(root, String(at)), at % 2 === 1)),
);
for (const end of ends) if (end.status === 'rejected') throw end.reason;
rmSync(root, { recursive: true });
console.log(JSON.stringify({ ...totals, seconds: Math.round((Date.now() - began) / 1000) }));
