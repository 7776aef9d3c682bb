/** Times whole processes, in turn, and keeps the medians. */
import { spawnSync } from 'node:child_process';

export interface Contender {
  name: string;
  /** Runs before each timed run. */
  prepare?(): void;
  command: string[];
  cwd?: string;
  /** Throws unless the last run's output is right. */
  check?(): void;
}

export interface Measured {
  seconds: number;
  /** Known for Node processes only. */
  peakMb: number | undefined;
}

export const ROUNDS = Number(process.env['BENCH_ROUNDS'] ?? 5);

const REPORT_PEAK = `import { writeSync } from 'node:fs'; import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => writeSync(3, String(process.resourceUsage().maxRSS)));`;

export function node(...args: string[]): string[] {
  return [process.execPath, '--import', `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`, ...args];
}

export function race<Name extends string>(
  contenders: Record<Name, Contender>,
  rounds: number = ROUNDS,
): Record<Name, Measured> {
  const entries = (Object.entries(contenders) as [Name, Contender][]).map(([key, contender]) => ({
    key,
    contender,
    runs: [] as Measured[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { contender, runs } of entries) {
      runs.push(runOnce(contender));
      if (round === 0) contender.check?.();
    }
  }
  const results = entries.map(({ key, contender, runs }) => {
    const peakMb = Math.max(...runs.map((run) => run.peakMb ?? 0)) || undefined;
    const seconds = percentile(
      runs.map((run) => run.seconds),
      50,
    );
    console.log(
      `  ${contender.name.padEnd(44)} ${seconds.toFixed(2).padStart(6)} s ${peakMb ? `${peakMb.toFixed(0).padStart(6)} MB` : ''}`,
    );
    return [key, { seconds, peakMb }];
  });
  return Object.fromEntries(results) as Record<Name, Measured>;
}

function runOnce({ name, prepare, command: [program, ...args], cwd }: Contender): Measured {
  prepare?.();
  const start = performance.now();
  const run = spawnSync(program!, args, {
    cwd,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  const seconds = (performance.now() - start) / 1000;
  if (run.status !== 0) throw new Error(`${name} failed: ${run.error?.message ?? run.stderr.slice(-2000)}`);
  return { seconds, peakMb: Number(run.output[3]) / 1024 || undefined };
}

export function percentile(values: number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1]!;
}

/** Prints a figure beside the most that it may be. */
export function report(what: string, figure: number, limit?: number): void {
  const verdict = limit === undefined ? '' : `  (at most ${limit}: ${figure <= limit ? 'met' : 'MISSED'})`;
  console.log(`  > ${what}: ${figure.toFixed(figure < 100 ? 2 : 0)}${verdict}`);
}

/** Races Landfall against its peers, and prints its time over that of the fastest. */
export function against(limit: number | undefined, ours: Contender, ...peers: Contender[]): Measured {
  const [own, ...others] = Object.values(race(Object.fromEntries([ours, ...peers].entries())));
  report('Landfall / the faster peer', own!.seconds / Math.min(...others.map(({ seconds }) => seconds)), limit);
  return own!;
}
