/** OpenSSH's server on 127.0.0.1, with its own config, keys and port in a scratch folder. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { eventually, writeFiles } from './site.js';

export const KEY_TYPES = ['ed25519', 'ecdsa', 'rsa'];

export function makeKey(file: string, type = 'ed25519', passphrase = ''): string {
  execFileSync('ssh-keygen', ['-q', '-t', type, '-N', passphrase, '-C', '', '-f', file]);
  return fs.readFileSync(`${file}.pub`, 'utf8').trim();
}

export function fingerprintIn(file: string): string {
  return execFileSync('ssh-keygen', ['-l', '-f', file], { encoding: 'utf8' }).split(' ')[1]!;
}

/** Under root, sshd insists on an empty folder in /run, and must give up the right to read every file. */
function command(): string[] {
  if (os.userInfo().uid !== 0) return ['/usr/sbin/sshd'];
  fs.mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const rights = '-dac_override,-dac_read_search';
  return ['setpriv', `--bounding-set=${rights}`, `--inh-caps=${rights}`, '/usr/sbin/sshd'];
}

async function freePort(): Promise<number> {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export async function startSshd() {
  const user = os.userInfo().username;
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'landfall-sshd-')));
  const at = (name: string) => path.join(dir, name);
  const port = await freePort();
  const hostKeys = Object.fromEntries(KEY_TYPES.map((type) => [type, makeKey(at(`host_${type}`), type)]));
  fs.writeFileSync(at('authorized'), `${makeKey(at('key'))}\n${makeKey(at('locked'), 'rsa', 'open sesame')}\n`);
  fs.writeFileSync(at('known_hosts'), `[127.0.0.1]:${port} ${hostKeys['ed25519']}\n`);
  fs.mkdirSync(at('home'));
  const config = [
    `ListenAddress 127.0.0.1:${port}`,
    ...KEY_TYPES.map((type) => `HostKey ${at(`host_${type}`)}`),
    `AuthorizedKeysFile ${at('authorized')}`,
    'PidFile none',
    'StrictModes no',
    'UsePAM no',
    'PermitUserRC no',
    'PasswordAuthentication no',
    'KbdInteractiveAuthentication no',
    'DisableForwarding yes',
    'Subsystem sftp internal-sftp',
    `ForceCommand internal-sftp -d ${at('home')}`,
  ];
  fs.writeFileSync(at('config'), `${config.join('\n')}\n`);

  const [program, ...args] = command();
  const child = spawn(program!, [...args, '-D', '-e', '-f', at('config')], { stdio: ['ignore', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text) => (log += text));
  await once(child, 'spawn');
  await eventually(() => log.includes('Server listening') || child.exitCode !== null);
  if (child.exitCode !== null) throw new Error(`sshd did not start: ${log}`);

  let zones = 0;
  return {
    at,
    port,
    user,
    hostKeys,
    storage: { keyFile: at('key'), knownHosts: at('known_hosts') },
    /** A new, empty landing zone in the user's home. */
    zone() {
      const folder = at(`home/zone${++zones}`);
      fs.mkdirSync(folder);
      const put = (name: string, content: string | Uint8Array) => writeFiles(folder, { [name]: content });
      return { folder, put, url: `sftp://${user}@127.0.0.1:${port}${folder}` };
    },
    async stop(): Promise<void> {
      child.kill();
      await once(child, 'exit');
      fs.rmSync(dir, { recursive: true, force: true });
    },
  };
}
