/** Workloads for a daemon that is fed one small file at a time. They read /proc, so they need Linux. */
import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { checkTable, CLI, freshPipeline } from './contenders.js';
import { orders, WORK } from './data.js';
import { percentile, report } from './measure.js';

const LATENCY_SAMPLES = 300;
/** Long enough that the samples span several of the daemon's listings. */
const PAUSE_MS = 100;
const BATCHES = 5000;
const IDLE_SECONDS = 20;
const TICKS_PER_SECOND = 100;

class Daemon {
  private readonly child: ChildProcess;
  private readonly log: AsyncIterator<string>;

  constructor(
    private readonly config: string,
    private readonly landing: string,
    private ids: number,
  ) {
    this.child = spawn(process.execPath, [CLI, 'run', config], { stdio: ['ignore', 'ignore', 'pipe'] });
    this.log = createInterface(this.child.stderr!)[Symbol.asyncIterator]();
  }

  async says(text: string): Promise<void> {
    for (let line = await this.log.next(); !line.done; line = await this.log.next())
      if (line.value.includes(text)) return;
    throw new Error(`The daemon ended before it said "${text}"`);
  }

  /** Milliseconds from the file's arrival to the log line that follows its commit. */
  async feed(): Promise<number> {
    const staged = join(this.landing, '.arriving');
    writeFileSync(staged, JSON.stringify({ id: this.ids++, status: 'new' }));
    const start = performance.now();
    renameSync(staged, join(this.landing, `fed-${this.ids}.json`));
    await this.says('Committed batch');
    return performance.now() - start;
  }

  residentMb(): number {
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))![1]) / 1024;
  }

  cpuSeconds(): number {
    const fields = readFileSync(`/proc/${this.child.pid}/stat`, 'utf8').split(') ')[1]!.split(' ');
    return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
  }

  async stopAndCheck(): Promise<void> {
    this.child.kill();
    await once(this.child, 'exit');
    checkTable(this.config, { rows: this.ids, ids: this.ids });
  }
}

async function started(landing: string | undefined, ids: number): Promise<Daemon> {
  const config = freshPipeline({ source: { path: landing ?? 'landing', inferColumnTypes: true } });
  const folder = landing ?? join(dirname(config), 'landing');
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(folder)) if (name.startsWith('fed-')) rmSync(join(folder, name));
  execFileSync(process.execPath, [CLI, 'run', config, '--once'], { stdio: 'ignore' });
  const daemon = new Daemon(config, folder, ids);
  await daemon.says('Watching');
  return daemon;
}

async function tinyCopyMs(): Promise<number> {
  const connection = await (
    await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })
  ).connect();
  const times: number[] = [];
  for (let run = 0; run < 50; run++) {
    const start = performance.now();
    await connection.run(`COPY (SELECT 1 AS id, 'new' AS status) TO '${join(WORK, 'tiny.parquet')}'`);
    times.push(performance.now() - start);
  }
  return percentile(times, 50);
}

export async function latency(): Promise<void> {
  for (const old of [undefined, await orders(100_000, 1)]) {
    const daemon = await started(old?.folder, old?.records ?? 0);
    const times: number[] = [];
    while (times.length < LATENCY_SAMPLES) {
      times.push(await daemon.feed());
      await sleep(PAUSE_MS);
    }
    await daemon.stopAndCheck();
    report(`median ms, ${old?.records ?? 0} old files`, percentile(times, 50), 150);
    report(`p99 ms, ${old?.records ?? 0} old files`, percentile(times, 99), 500);
  }
  report('one tiny DuckDB COPY, ms', await tinyCopyMs());
}

export async function endurance(): Promise<void> {
  const daemon = await started(undefined, 0);
  const fifths: { ms: number; mb: number }[] = [];
  while (fifths.length < 5) {
    const times: number[] = [];
    while (times.length < BATCHES / 5) times.push(await daemon.feed());
    fifths.push({ ms: percentile(times, 50), mb: daemon.residentMb() });
  }
  console.log(
    `  after each 1,000 batches: ${fifths.map(({ ms, mb }) => `${ms.toFixed(1)} ms, ${mb.toFixed(0)} MB`).join('; ')}`,
  );
  report('batch time, last 1,000 / first 1,000', fifths[4]!.ms / fifths[0]!.ms);
  report('memory, after 5,000 / after 1,000', fifths[4]!.mb / fifths[0]!.mb);
  await sleep(2000);
  const before = daemon.cpuSeconds();
  await sleep(IDLE_SECONDS * 1000);
  report('idle CPU, % of one core', (100 * (daemon.cpuSeconds() - before)) / IDLE_SECONDS);
  await daemon.stopAndCheck();
}
