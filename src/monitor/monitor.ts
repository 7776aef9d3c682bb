import { ConfigError } from '../errors.js';
import type { Logger } from '../pipeline/api.js';
import type { Observer } from '../pipeline/context.js';
import { Metrics } from './metrics.js';
import { overview } from './overview.js';
import { missingPage, pipelinePage } from './pipeline-page.js';
import { serve, type Address, type Reply, type Serving } from './server.js';
import { standingsOf, type ConfigProblem, type Standing } from './standing.js';
import { oneLine } from './text.js';
import { Watch } from './watch.js';

/** By address, so that the pipelines of one process can share a port. */
const monitors = new Map<string | symbol, Monitor>();
let configProblems = new Map<string, ConfigProblem>();
/** Resolves once the servers that are closing have freed their ports. */
let closing: Promise<unknown> = Promise.resolve();

/** One server, and the pipelines that it shows. */
class Monitor {
  readonly watches = new Map<string, Watch>();
  readonly metrics = new Metrics();
  /** The runs and holds that keep it open. */
  private users = 0;
  private serving: Promise<Serving> | undefined;

  private constructor(
    private readonly key: string | symbol,
    private readonly address: Address,
  ) {}

  /** Each call needs one of `leave`. */
  static join(address: Address): Monitor {
    const key = address.port === 0 ? Symbol() : `${address.host} ${address.port}`;
    const monitor = monitors.get(key) ?? new Monitor(key, address);
    monitors.set(key, monitor);
    monitor.users++;
    return monitor;
  }

  async leave(): Promise<void> {
    if (--this.users > 0) return;
    monitors.delete(this.key);
    const closed = Promise.allSettled([closing, this.serving?.then((serving) => serving.close())]);
    await (closing = closed.then(() => undefined));
  }

  listen(): Promise<Serving> {
    return (this.serving ??= closing
      .then(() =>
        serve(this.address, {
          '/': (query) => this.page(query),
          '/metrics': () => this.metrics.reply(this.standings()),
          '/healthz': () => this.health(),
        }),
      )
      .catch((error: unknown) => {
        // The port may be free by the time that the next pipeline starts.
        this.serving = undefined;
        throw error;
      }));
  }

  private standings(): Standing[] {
    return standingsOf(this.watches, configProblems);
  }

  private page(query: URLSearchParams): Reply {
    const name = query.get('pipeline');
    if (name === null) return overview(this.standings());
    const standing = this.standings().find((each) => each.name === name);
    return standing ? pipelinePage(standing, query.has('live')) : missingPage(name);
  }

  private health(): Reply {
    const lines = this.standings().flatMap(({ name, problems }) =>
      problems.map((problem) => `${oneLine(`${name}: ${problem}`)}\n`),
    );
    return lines.length > 0 ? { status: 503, body: lines.join('') } : { body: 'ok\n' };
  }
}

interface Shown extends Pick<Watch, 'name' | 'askCluster'> {
  exploded?: string[][];
  checks?: { name: string }[] | undefined;
}

/** Shows a pipeline at an address for as long as it runs. */
export async function monitored<Result>(
  { name, askCluster, exploded = [], checks }: Shown,
  address: Address,
  logger: Logger,
  run: (observer: Observer) => Promise<Result>,
): Promise<Result> {
  const monitor = Monitor.join(address);
  let watch: Watch | undefined;
  try {
    if (monitor.watches.get(name)?.isRunning) {
      throw new ConfigError(
        `Two pipelines named "${name}" have monitor.port ${address.port}. Give one of them another port or name.`,
      );
    }
    watch = new Watch(name, monitor.metrics.countersOf(name, checks), exploded, askCluster);
    monitor.watches.set(name, watch);
    const { url } = await monitor.listen();
    logger.info({ url }, `Status page, /metrics and /healthz at ${url}`);
    const result = await run(watch);
    watch.end();
    return result;
  } catch (error) {
    // It stays on show, since the pipelines that go on must not hide one that has died.
    watch?.end(error);
    throw error;
  } finally {
    await monitor.leave();
  }
}

/** Keeps the address's server open, with its ended and failed pipelines on show, until the result is called. */
export function holdMonitor(address: Address): () => Promise<void> {
  if (address.port === 0) return () => Promise.resolve();
  const monitor = Monitor.join(address);
  // A port that is in use is for the pipeline to report.
  monitor.listen().catch(() => {});
  let left: Promise<void> | undefined;
  return () => (left ??= monitor.leave());
}

/** Replaces the list of configs that could not be read or started. Every monitor of the process shows them. */
export function showConfigProblems(problems: ReadonlyMap<string, ConfigProblem>): void {
  configProblems = new Map(problems);
}

/** Takes a removed pipeline off the pages and out of the metrics. */
export function forgetPipeline(name: string): void {
  configProblems.delete(name);
  for (const { watches, metrics } of monitors.values()) {
    watches.delete(name);
    metrics.forget(name);
  }
}
