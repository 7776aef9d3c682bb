/** Workers against one another, and what the coordinator spends itself. Needs redis-server. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Database from 'better-sqlite3';
import { startRedis } from '../test/support/redis.js';
import { checkTable, CLI, freshPipeline } from './contenders.js';
import { dataSet, orders } from './data.js';
import { percentile, report, ROUNDS } from './measure.js';

const KNOWN_FILES = 1_000_000;
const REPORT_CPU = `process.on('exit', () => { const { user, system } = process.cpuUsage(); console.log('cpu', user + system); });`;

async function withWorkers<T>(config: string, count: number, work: () => Promise<T>): Promise<T> {
  const env = { ...process.env, LANDFALL_THREADS: '1' };
  const workers: ChildProcess[] = Array.from({ length: count }, () =>
    spawn(process.execPath, [CLI, 'worker', config], { env }),
  );
  try {
    await Promise.all(workers.map((worker) => once(worker.stderr!, 'data').then(() => worker.stderr!.resume())));
    return await work();
  } finally {
    await Promise.all(workers.filter((worker) => worker.kill()).map((worker) => once(worker, 'exit')));
  }
}

async function coordinate(config: string): Promise<{ seconds: number; cpuMs: number }> {
  const start = performance.now();
  const args = ['--import', `data:text/javascript,${encodeURIComponent(REPORT_CPU)}`, CLI, 'run', config, '--once'];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  let output = '';
  child.stdout.on('data', (text: Buffer) => (output += text.toString()));
  if ((await once(child, 'close'))[0] !== 0) throw new Error(`The coordinator of ${config} failed`);
  return { seconds: (performance.now() - start) / 1000, cpuMs: Number(/cpu (\d+)/.exec(output)![1]) / 1000 };
}

async function throughput(cluster: object): Promise<void> {
  const { folder, records } = await orders(120, 25_000);
  const runs: { seconds: number; cpuMs: number }[][] = [[], []];
  for (let round = 0; round < Math.min(ROUNDS, 3); round++) {
    for (const [at, times] of runs.entries()) {
      const config = freshPipeline({
        source: { path: folder, inferColumnTypes: true },
        sink: { path: 'bronze', autoCompact: false },
        cluster,
      });
      times.push(await withWorkers(config, at + 1, () => coordinate(config)));
      if (round === 0) checkTable(config, { rows: records, ids: records });
    }
  }
  const [one, two] = runs.map((times) =>
    percentile(
      times.map(({ seconds }) => seconds),
      50,
    ),
  ) as [number, number];
  console.log(`  3,000,000 orders: one worker ${one.toFixed(2)} s, two workers ${two.toFixed(2)} s`);
  console.log(
    `  > throughput, two workers / one: ${(one / two).toFixed(2)}  (at least 1.6: ${one / two >= 1.6 ? 'met' : 'MISSED'})`,
  );
  report(
    "coordinator's CPU for the 60 jobs, start-up included, ms",
    percentile(
      runs[1]!.map(({ cpuMs }) => cpuMs),
      50,
    ),
  );
}

/** Files that have left the landing zone are put straight into the ledger; loading a million would take minutes. */
async function coordinatorCpu(cluster: object, path: string, maxFilesPerTrigger: number): Promise<number> {
  const settings = {
    name: 't',
    source: { path, format: 'json', settleTime: '0s', maxFilesPerTrigger },
    sink: { path: 'bronze', autoCompact: false },
    cluster,
  };
  const config = freshPipeline({ ...settings, source: { ...settings.source, pathGlobFilter: 'none' } });
  await coordinate(config);
  const ledger = new Database(join(dirname(config), '.landfall/t/ledger.sqlite'));
  ledger.exec(`
    WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${KNOWN_FILES})
    INSERT INTO files (key, version, size, modified_at, state, loaded_version, recorded_at, batch)
    SELECT printf('%06d-old.json', n), '1', 1, 0, 'loaded', '1', 0, 0 FROM numbers`);
  ledger.close();
  writeFileSync(config, JSON.stringify(settings));
  return (await withWorkers(config, 1, () => coordinate(config))).cpuMs;
}

export async function cluster(): Promise<void> {
  const redis = await startRedis();
  const block = { redis: redis.url };
  try {
    await throughput(block);
    const [single, few, many] = [
      await dataSet('one-file', (folder) => writeFileSync(join(folder, 'a.json'), '{"id":0}')),
      await orders(300, 1),
      await orders(20_000, 3),
    ];
    const fixed = await coordinatorCpu(block, single.folder, 1);
    report(
      `coordinator's CPU ms per file, ${KNOWN_FILES} in the ledger`,
      ((await coordinatorCpu(block, many.folder, 10_000)) - fixed) / 20_000,
    );
    report("coordinator's CPU ms per batch of one job", ((await coordinatorCpu(block, few.folder, 1)) - fixed) / 299);
  } finally {
    await redis.stop();
  }
}
