/** What needs no OpenSSH. Passwords are here, since only root's sshd can check one. The rest is in test/sftp. */
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import ssh2 from 'ssh2';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseCloudUrl } from '../../src/cloud-location.js';
import { loadConfig } from '../../src/config/load-config.js';
import { ObjectDeniedError, readWhole } from '../../src/storage/object-store.js';
import { fingerprintOf, knownKeys } from '../../src/storage/sftp/known-hosts.js';
import { folderOf, serverOf } from '../../src/storage/sftp/place.js';
import { SftpStore } from '../../src/storage/sftp/sftp-store.js';
import { Site } from '../support/site.js';

const PASSWORD = 'correct horse';
const TEXT = 'a file that comes in short reads';
const QUICK = { attempts: 5, pauseMs: 1, stallMs: 30_000 };
const { STATUS_CODE } = ssh2.utils.sftp;
const key = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'sec1', format: 'pem' });
const hostFingerprint = fingerprintOf((ssh2.utils.parseKey(key) as ssh2.ParsedKey).getPublicSSH());

/** Unlike OpenSSH, it gives five bytes a read, and tells nothing of an open file. */
function serveFile(sftp: ssh2.SFTPWrapper): void {
  sftp.on('STAT', (id) => sftp.attrs(id, { mode: 0o100644, size: TEXT.length, uid: 0, gid: 0, atime: 1, mtime: 1 }));
  sftp.on('OPEN', (id, path) =>
    path === '/in/locked' ? sftp.status(id, STATUS_CODE.FAILURE, 'In use') : sftp.handle(id, Buffer.from('h')),
  );
  sftp.on('READ', (id, _handle, at, length) => sftp.data(id, TEXT.slice(at, at + Math.min(length, 5))));
  sftp.on('CLOSE', (id) => sftp.status(id, STATUS_CODE.OK));
}

/** It wants each of the steps, in this order. */
async function serve(...steps: ssh2.AuthenticationType[]) {
  const heard: string[] = [];
  const clients = new Set<ssh2.Connection>();
  const server = new ssh2.Server({ hostKeys: [key] }, (client) => {
    const left = [...steps];
    clients.add(client.on('error', () => undefined));
    client.on('authentication', (request) => {
      const judge = (answer: string) => {
        heard.push(answer);
        if (answer !== PASSWORD && request.method !== 'publickey') return request.reject(left.slice(0, 1));
        left.shift();
        return left.length === 0 ? request.accept() : request.reject(left.slice(0, 1), true);
      };
      if (request.method !== left[0]) request.reject(left.slice(0, 1));
      else if (request.method === 'password') judge(request.password);
      else if (request.method === 'keyboard-interactive')
        request.prompt([{ prompt: 'Password:', echo: false }], ([answer]) => judge(answer!));
      else if (request.method === 'publickey' && request.signature) judge('key');
      else request.accept();
    });
    client.on('session', (accept) => accept().on('sftp', (start) => serveFile(start())));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const client of clients) client.end();
  });
  const url = `sftp://ada@127.0.0.1:${(server.address() as AddressInfo).port}/in`;
  const read = async (storage, path = 'a') =>
    String(await readWhole(new SftpStore(url, { hostFingerprint, password: PASSWORD, ...storage }, QUICK), path));
  return { url, heard, read };
}

describe('signing in', () => {
  it.each<ssh2.AuthenticationType[]>([
    ['password'],
    ['keyboard-interactive'],
    ['publickey', 'password'],
    ['password', 'publickey'],
  ])('works for way %#', async (...steps) => {
    expect(await (await serve(...steps)).read({ privateKey: key })).toBe(TEXT);
  });

  it('tries a wrong password once, exits with 1 and does not show it', async () => {
    const { url, heard } = await serve('password');
    const site = new Site({ source: { path: url, storage: { hostFingerprint, password: 'wrong horse' } } });
    const { status, stdout, stderr } = await site.cli('run', '--once');
    expect({ status, heard }).toEqual({ status: 1, heard: ['wrong horse'] });
    expect(stdout + stderr).toContain('did not let ada sign in with storage.password');
    expect(stdout + stderr).not.toContain('horse');
  });

  it('gives no password to a host that is not trusted', async () => {
    const { heard, read } = await serve('password');
    await expect(read({ hostFingerprint: `SHA256:${'A'.repeat(43)}` })).rejects.toThrow(hostFingerprint);
    expect(heard).toEqual([]);
  });

  it('does not show a key that was given as keyFile', async () => {
    const { message } = await (await serve('password')).read({ keyFile: key }).catch((error) => error);
    expect(message).toContain('belongs in storage.privateKey');
    expect(message).not.toContain('BEGIN');
  });
});

it('blames one file for a refusal of that file', async () => {
  await expect((await serve('password')).read({}, 'locked')).rejects.toThrow(ObjectDeniedError);
});

it.each([
  ['a.example', 'a.example', true],
  ['b,A.Example', 'a.example', true],
  ['*.example', 'a.example', true],
  ['?.example', 'ab.example', false],
  ['a.example', 'aXexample', false],
  ['*.example,!a.*', 'a.example', false],
  ['a.example', '[a.example]:2222', false],
  ['[*.example]:2222', '[a.example]:2222', true],
  ['# a.example', 'a.example', false],
  ['@cert-authority a.example', 'a.example', false],
  ['@revoked a.example', 'a.example', false],
])('known_hosts: %s for %s is %s', (names, host, isTrusted) => {
  expect(knownKeys(`\r\n${names} ssh-ed25519 AAAA note\r\n`, host).trusted).toEqual(
    isTrusted ? [{ key: Buffer.alloc(3), line: 2 }] : [],
  );
});

it.each([
  ['sftp://ada@host', 'host', 22, '/'],
  ['sftp://ada@host:2222/~', 'host', 2222, './'],
  ['sftp://ada@[::1]/~/in', '::1', 22, './in/'],
  ['sftp://ada@[::1]:23/~in/~', '::1', 23, '/~in/~/'],
])('reads the place %s', (url, host, port, folder) => {
  const place = parseCloudUrl(url)!;
  expect([serverOf(place), folderOf(place)]).toEqual([{ host, port, user: 'ada' }, folder]);
});

describe('refusals', () => {
  const path = 'sftp://ada@127.0.0.1/in';

  it.each([
    [{ sink: { path } }, /can only be a source/],
    [{ source: { badRecordsPath: path } }, /can only be a source/],
    [{ source: { path: 'sftp://ada:horse@127.0.0.1/in' } }, /^(?!.*horse).*any password under storage/s],
    [{ source: { path, storage: { passphrase: 'x' } } }, /needs keyFile or privateKey/],
    [{ source: { path, storage: { hostFingerprint: 'ab:cd' } } }, /SHA256:/],
    [{ source: { path, storage: { hostFingerprint, knownHosts: 'k' } } }, /cannot stand beside/],
    [{ source: { path, storage: { region: 'x' } } }, /does not apply to SFTP/],
    [{ source: { path, cleanSource: 'MOVE', 'cleanSource.moveDestination': 'done' } }, /on the same server/],
  ])('of config %#', async (settings, message) => {
    await expect(async () => loadConfig(new Site(settings).file)).rejects.toThrow(message);
  });

  it('of a write', async () => {
    await expect(new SftpStore(path, {}).putIfAbsent('a')).rejects.toThrow(/can only be a source/);
  });
});
