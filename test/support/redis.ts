import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';

export async function freePort(): Promise<number> {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as net.AddressInfo;
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/** A real redis-server on 127.0.0.1 that keeps no data on disk. Each setting is a line of redis.conf. */
export async function startRedis(...settings: string[]) {
  const port = await freePort();
  let server: ReturnType<typeof spawn>;
  const start = async (): Promise<void> => {
    server = spawn('redis-server', ['-'], { stdio: ['pipe', 'pipe', 'inherit'] });
    server.stdin!.end(['bind 127.0.0.1', `port ${port}`, 'save ""', ...settings].join('\n'));
    await new Promise((resolve, reject) => {
      server.stdout!.on('data', (text) => String(text).includes('Ready to accept') && resolve(undefined));
      server.on('error', reject).on('exit', () => reject(new Error('redis-server ended')));
    });
  };
  const stop = async (): Promise<void> => void (server.kill('SIGKILL') && (await once(server, 'exit')));
  await start();
  return { url: `redis://127.0.0.1:${port}`, port, start, stop };
}
