/** An HTTP proxy on 127.0.0.1 in front of an emulator, to spoil requests and answers. */
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface Answer {
  status: number;
  headers?: http.IncomingHttpHeaders;
  body?: Buffer | string;
  /** Sends only this many bytes of the body, then hangs up, or with `stall` stays silent. */
  upTo?: number;
  stall?: boolean;
}

/** Gives the answer, or undefined to hang up. */
export type Meddler = (
  request: http.IncomingMessage,
  forward: () => Promise<Answer>,
) => Promise<Answer | undefined> | Answer | undefined;

export interface Proxy {
  endpoint: string;
  stop(): void;
}

export async function startProxy(target: string, meddle: Meddler): Promise<Proxy> {
  const agent = new http.Agent({ keepAlive: true });
  const { port } = new URL(target);
  const serve = async (request: http.IncomingMessage, response: http.ServerResponse): Promise<void> => {
    const sent = await buffer(request);
    const answer = await meddle(request, async () => {
      const { method, url: path, headers } = request;
      const onward = http.request({ host: '127.0.0.1', port, method, path, headers, agent }).end(sent);
      const [reply] = (await once(onward, 'response')) as [http.IncomingMessage];
      return { status: reply.statusCode!, headers: reply.headers, body: await buffer(reply) };
    });
    if (!answer) return void response.destroy();
    response.writeHead(answer.status, answer.headers);
    if (answer.upTo === undefined) response.end(answer.body);
    else response.write(Buffer.from(answer.body!).subarray(0, answer.upTo), () => answer.stall || response.destroy());
  };
  const server = http.createServer(
    (request, response) => void serve(request, response).catch(() => response.destroy()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop(): void {
      server.close().closeAllConnections();
      agent.destroy();
    },
  };
}
