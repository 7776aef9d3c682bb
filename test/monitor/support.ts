import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { onTestFinished } from 'vitest';
import { holdMonitor, monitored, showConfigProblems } from '../../src/monitor/monitor.js';
import { run } from '../pipeline/harness.js';
import { eventually, type Running } from '../support/site.js';

/** The address that a daemon's log gives for its monitor. */
export function monitorUrl(daemon: Running): Promise<string> {
  return eventually(() => /"url":"([^"]+)"/.exec(daemon.stderr)?.[1] ?? false) as Promise<string>;
}

/** Unlike fetch, it can set Host. */
export async function request(url: string, options: http.RequestOptions = {}) {
  const [response] = await once(http.request(url, { agent: false, ...options }).end(), 'response');
  const body = Buffer.concat(await response.toArray()).toString();
  return { status: response.statusCode, headers: response.headers, body };
}

/** From each series to its value. */
export async function scrape(url: string): Promise<Record<string, number>> {
  const { body } = await request(`${url}metrics`);
  return Object.fromEntries([...body.matchAll(/^(\w\S*) (\S+)$/gm)].map(([, series, value]) => [series, +value]));
}

export async function holdPort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { port: (server.address() as net.AddressInfo).port, release: () => once(server.close(), 'close') };
}

/** A monitor of this process that stays open until the test ends. */
export async function heldMonitor() {
  const free = await holdPort();
  await free.release();
  const address = { host: '127.0.0.1', port: free.port };
  const release = holdMonitor(address);
  onTestFinished(() => (showConfigProblems(new Map()), release()));
  const url = `http://127.0.0.1:${address.port}/`;
  await eventually(() => request(url));
  const watch = (name, work, checks?) => monitored({ name, checks }, address, { info() {} }, work);
  return {
    url,
    address,
    release,
    watch,
    /** Runs the site's pipeline until the test ends, and gives its observer. */
    start: (name, site) =>
      new Promise((resolve) => {
        const stopper = new AbortController();
        const done = watch(name, (observer) => {
          resolve(observer);
          return run(site, { observer, signal: stopper.signal }, { kind: 'continuous' });
        });
        onTestFinished(async () => void (stopper.abort(), await done));
      }),
  };
}
