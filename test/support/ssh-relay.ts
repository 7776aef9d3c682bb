/** A TCP relay on 127.0.0.1 in front of a test's server, to count, cut and stall connections. */
import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';

/** `fault` is asked before each chunk from the server, with the connection's number and the bytes so far. */
export async function startRelay(
  target: number,
  fault: (connection: number, bytes: number) => 'cut' | 'stall' | false = () => false,
) {
  const sockets = new Set<net.Socket>();
  const cutAll = () => sockets.forEach((socket) => socket.destroy());
  const relay = { port: 0, connections: 0, bytes: 0, cutAll };
  const server = net.createServer({ noDelay: true }, (near) => {
    const far = net.connect({ port: target, host: '127.0.0.1', noDelay: true });
    const connection = ++relay.connections;
    let bytes = 0;
    for (const socket of [near, far]) {
      sockets.add(socket);
      socket.on('error', () => undefined).on('close', () => [near, far].forEach((each) => each.destroy()));
    }
    near.pipe(far);
    far.on('data', (chunk) => {
      relay.bytes += chunk.length;
      const verdict = fault(connection, (bytes += chunk.length));
      if (verdict === 'cut') near.destroy();
      else if (!verdict) near.write(chunk);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  relay.port = (server.address() as net.AddressInfo).port;
  onTestFinished(() => {
    server.close();
    cutAll();
  });
  return relay;
}
