import { ConfigError } from '../errors.js';
import type { Logger } from '../pipeline/api.js';
import type { Observer } from '../pipeline/context.js';
import { Metrics } from './metrics.js';
import { PAGE_POLICY, statusPage } from './page.js';
import { serve, type Address, type Reply, type Serving } from './server.js';
import { Watch } from './watch.js';

/** One server, and the pipelines that it shows. */
class Monitor {
  readonly watches = new Map<string, Watch>();
  readonly metrics = new Metrics();
  readonly serving: Promise<Serving>;

  constructor(address: Address) {
    this.serving = serve(address, {
      '/': () => ({ type: 'text/html; charset=utf-8', body: statusPage(this.shown()), policy: PAGE_POLICY }),
      '/metrics': () => this.metrics.reply(this.shown()),
      '/healthz': () => this.health(),
    });
  }

  private shown(): Watch[] {
    return [...this.watches.values()].sort((a, b) => a.name.localeCompare(b.name));
  }

  private health(): Reply {
    const problems = this.shown().flatMap((watch) => watch.problems().map((problem) => `${watch.name}: ${problem}\n`));
    return problems.length > 0 ? { status: 503, body: problems.join('') } : { body: 'ok\n' };
  }
}

/** By address, so that the pipelines of one process can share a port. */
const monitors = new Map<string | symbol, Monitor>();

/** Shows a pipeline at an address for as long as it runs. */
export async function monitored<Result>(
  { name, askCluster, checks }: Pick<Watch, 'name' | 'askCluster'> & { checks?: { name: string }[] | undefined },
  address: Address,
  logger: Logger,
  run: (observer: Observer) => Promise<Result>,
): Promise<Result> {
  const key = address.port === 0 ? Symbol() : `${address.host} ${address.port}`;
  const monitor = monitors.get(key) ?? new Monitor(address);
  monitors.set(key, monitor);
  if (monitor.watches.get(name)?.isRunning) {
    throw new ConfigError(
      `Two pipelines named "${name}" have monitor.port ${address.port}. Give one of them another port or name.`,
    );
  }
  const watch = new Watch(name, monitor.metrics.countersOf(name, checks), askCluster);
  monitor.watches.set(name, watch);

  let serving: Serving | undefined;
  try {
    serving = await monitor.serving;
    logger.info({ url: serving.url }, `Status page, /metrics and /healthz at ${serving.url}`);
    const result = await run(watch);
    watch.end();
    return result;
  } catch (error) {
    // It stays on show, since the pipelines that go on must not hide one that has died.
    watch.end(error);
    throw error;
  } finally {
    if (![...monitor.watches.values()].some((other) => other.isRunning)) {
      monitors.delete(key);
      await serving?.close();
    }
  }
}
