/** A read-only HTTP server. */
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf, LandfallError, messageOf } from '../errors.js';

export interface Address {
  host: string;
  port: number;
}

export interface Reply {
  status?: number;
  type?: string;
  /** What the Content-Security-Policy allows; without it, nothing. */
  policy?: string;
  body: string;
}

export interface Serving {
  url: string;
  close(): Promise<void>;
}

type Routes = Record<`/${string}`, (query: URLSearchParams) => Reply | Promise<Reply>>;

const LOOPBACK = /^(?:localhost|(?:::ffff:)?127(?:\.\d{1,3}){3}|::1|\[::1\])$/;
const BASE_POLICY = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

export async function serve({ host, port }: Address, routes: Routes): Promise<Serving> {
  const server = createServer();
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new LandfallError(`The monitor cannot listen on ${hostInUrl(host)}:${port}: ${explain(error)}`, {
      cause: error,
    });
  }
  const bound = server.address() as AddressInfo;
  // A web page can point a name of its own at 127.0.0.1, and its requests then carry that name.
  const admits = (name: string): boolean =>
    !LOOPBACK.test(bound.address) || LOOPBACK.test(name) || name === hostInUrl(host).toLowerCase();
  server.on(
    'request',
    (request, response) => void answer(request, routes, admits).then((reply) => send(response, reply)),
  );
  // A connection that cannot be accepted, say for lack of file handles, must not end the pipeline.
  server.on('error', () => {});
  return {
    url: `http://${hostInUrl(host)}:${bound.port}/`,
    async close(): Promise<void> {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

async function answer(request: IncomingMessage, routes: Routes, admits: (name: string) => boolean): Promise<Reply> {
  const { method, headers, url = '' } = request;
  if (!admits((headers.host ?? 'localhost').toLowerCase().replace(/:\d*$/, '')))
    return { status: 403, body: 'This monitor answers to localhost only. Set monitor.host to open it to others.\n' };
  if (method !== 'GET' && method !== 'HEAD') return { status: 405, body: 'The monitor is read-only.\n' };
  const [asked = ''] = url.split('?');
  const route = Object.entries(routes).find(([path]) => path === asked)?.[1];
  if (!route) return { status: 404, body: `Not found. Try ${Object.keys(routes).join(', ')}\n` };
  try {
    return await route(new URLSearchParams(url.slice(asked.length)));
  } catch (error) {
    return { status: 500, body: `${messageOf(error)}\n` };
  }
}

function send(response: ServerResponse, { status = 200, type, policy, body }: Reply): void {
  response.writeHead(status, {
    'Content-Type': type ?? 'text/plain; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
    'Content-Security-Policy': policy ? `${BASE_POLICY}; ${policy}` : BASE_POLICY,
    'X-Content-Type-Options': 'nosniff',
    'Cache-Control': 'no-store',
    Allow: 'GET, HEAD',
  });
  response.end(body);
}

function hostInUrl(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}

function explain(error: unknown): string {
  const causes: Record<string, string> = {
    EADDRINUSE: 'the port is in use. Stop what holds it, which may be this pipeline, or set another monitor.port.',
    EACCES: 'this user may not open that port. Set a monitor.port above 1023.',
    EADDRNOTAVAIL: 'this machine has no such address. Set another monitor.host.',
  };
  return causes[codeOf(error) ?? ''] ?? `${messageOf(error)}. Check monitor.host and monitor.port.`;
}
