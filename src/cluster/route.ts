/**
 * Finds the node of a Redis Cluster that holds the queue. All keys of a queue share one slot, so a plain connection to
 * that node is enough, and a single server is only a cluster that never redirects.
 */
import { isIP } from 'node:net';
import type { Redis } from 'ioredis';

interface Node {
  host: string;
  port: number;
}

export class Route {
  private readonly seed: Node;
  private others: Node[] = [];
  private readonly redirects = new WeakMap<Redis, Node>();

  constructor({ options }: Redis) {
    this.seed = { host: options.host!, port: options.port! };
  }

  /** Takes note of where a reply sends this connection, if anywhere. */
  heed(connection: Redis, { message }: Error): boolean {
    const [, host, port] = /^MOVED \d+ (.*):(\d+)$/.exec(message) ?? [];
    if (port) this.redirects.set(connection, nodeAt(connection, host, Number(port)));
    return port !== undefined;
  }

  /** Aims a connection that has lost its node. Without a redirect the nodes take turns, since any live one can give it. */
  guide(connection: Redis): void {
    const { options } = connection;
    const nodes = [this.seed, ...this.others];
    const last = nodes.findLastIndex(({ host, port }) => host === options.host && port === options.port);
    const next = this.redirects.get(connection) ?? nodes[(last + 1) % nodes.length]!;
    this.redirects.delete(connection);
    Object.assign(options, next);
    // Nodes that announce a bare address still show the certificate of the service's name.
    const servername = [next.host, this.seed.host].find((host) => !isIP(host));
    if (options.tls) options.tls = { servername };
  }

  /** Rejects where the server is no cluster. */
  async learnNodes(connection: Redis): Promise<void> {
    const nodes = new Map<string, Node>();
    for (const [, , ...holders] of await connection.cluster('SLOTS'))
      for (const [host, port] of holders) {
        const node = nodeAt(connection, host, port);
        if (node.host !== this.seed.host || node.port !== this.seed.port) nodes.set(`${node.host}:${port}`, node);
      }
    this.others = [...nodes.values()];
  }
}

/** A node that names no host means the one that was asked. */
function nodeAt({ options }: Redis, host: string | undefined, port: number): Node {
  return { host: host || options.host!, port };
}
