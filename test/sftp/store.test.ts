import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import {
  ObjectChangedError,
  ObjectDeniedError,
  ObjectNotFoundError,
  readWhole,
} from '../../src/storage/object-store.js';
import { SftpStore } from '../../src/storage/sftp/sftp-store.js';
import { listed, readingContract } from '../storage/store-contract.js';
import { eventually, scratchFolder } from '../support/site.js';
import { startRelay } from '../support/ssh-relay.js';
import { fingerprintIn, KEY_TYPES, makeKey, startSshd } from '../support/sshd.js';

const QUICK = { attempts: 3, pauseMs: 1, stallMs: 30_000 };
let sshd: Awaited<ReturnType<typeof startSshd>>;
beforeAll(async () => void (sshd = await startSshd()));
afterAll(() => sshd.stop());

function open(storage = {}) {
  const zone = sshd.zone();
  return { ...zone, store: new SftpStore(zone.url, { ...sshd.storage, ...storage }, QUICK) };
}

async function openRelayed(fault?: Parameters<typeof startRelay>[1], patience = QUICK) {
  const [zone, relay] = [sshd.zone(), await startRelay(sshd.port, fault)];
  const storage = { keyFile: sshd.at('key'), hostFingerprint: fingerprintIn(sshd.at('host_ed25519.pub')) };
  return {
    ...zone,
    relay,
    store: new SftpStore(zone.url.replace(`:${sshd.port}`, `:${relay.port}`), storage, patience),
  };
}

async function survey(store) {
  const problems = {};
  return { paths: await listed(store, { onProblem: (message, path) => (problems[path] = message) }), problems };
}

describe('the store contract', () => {
  let zone: ReturnType<typeof open>;
  readingContract(
    () => (zone = open()).store,
    (_store, path, bytes) => zone.put(path, bytes),
  );
});

describe('host keys', () => {
  const line = (key) => `[127.0.0.1]:${sshd.port} ${key}\n`;
  function knowing(text) {
    const knownHosts = `${scratchFolder()}/known_hosts`;
    fs.writeFileSync(knownHosts, text);
    return { knownHosts, store: open({ knownHosts }).store };
  }

  it('refuses an unknown one with a line that works', async () => {
    const { knownHosts, store } = knowing('');
    const { message } = await listed(store).catch((error) => error);
    expect(message).toContain(fingerprintIn(sshd.at('host_ed25519.pub')));
    fs.appendFileSync(knownHosts, /add this line to .*: "(.*)"/.exec(message)![1]!);
    expect(await listed(store)).toEqual([]);
  });

  it.each(KEY_TYPES)('takes an %s key by its hashed name or its fingerprint', async (type) => {
    const { knownHosts, store } = knowing(line(sshd.hostKeys[type]));
    execFileSync('ssh-keygen', ['-H', '-f', knownHosts], { stdio: 'ignore' });
    expect(fs.readFileSync(knownHosts, 'utf8')).toMatch(/^\|1\|/);
    expect(await listed(store)).toEqual([]);
    const hostFingerprint = fingerprintIn(sshd.at(`host_${type}.pub`));
    expect(await listed(open({ knownHosts: undefined, hostFingerprint }).store)).toEqual([]);
  });

  it('refuses a changed key, a revoked one and a wrong fingerprint', async () => {
    const other = makeKey(`${scratchFolder()}/other`);
    const own = sshd.hostKeys['ed25519'];
    await expect(listed(knowing(`#\n${line(other)}`).store)).rejects.toThrow(/has changed.*replace line 2 of/);
    await expect(listed(knowing(`${line(own)}@revoked * ${own}`).store)).rejects.toThrow(/revoked in line 2/);
    const { store } = open({ knownHosts: undefined, hostFingerprint: `SHA256:${'A'.repeat(43)}` });
    await expect(listed(store)).rejects.toThrow(/no host key .*ssh-ed25519.*ecdsa.*ssh-rsa/);
  });
});

it('signs in with an encrypted key, and says what is wrong with a key', async () => {
  const privateKey = fs.readFileSync(sshd.at('locked'), 'utf8');
  const using = (storage) => listed(open({ keyFile: undefined, ...storage }).store);
  expect(await using({ privateKey, passphrase: 'open sesame' })).toEqual([]);
  await expect(using({ privateKey })).rejects.toThrow(/Give storage.passphrase/);
  await expect(using({ privateKey, passphrase: 'no' })).rejects.toThrow(/does not open with storage.passphrase/);
  await expect(using({ keyFile: sshd.at('key.pub') })).rejects.toThrow(/is a public key/);
  await expect(using({ keyFile: sshd.at('none') })).rejects.toThrow(/cannot be read.*ENOENT/);
  await expect(using({ password: 'x' })).rejects.toThrow(/did not let .* sign in.*takes publickey/);
});

describe('listing', () => {
  it('starts at the home, and tells of a root that is missing or a file', async () => {
    const { url, put } = open();
    put('a', 'x');
    expect(await listed(new SftpStore(url.replace(sshd.at('home'), '/~'), sshd.storage))).toEqual(['a']);
    const missing = new SftpStore(`${url}/none`, sshd.storage);
    expect(await listed(missing)).toEqual([]);
    expect((await survey(missing)).problems).toEqual({ '': expect.stringContaining('does not exist') });
    await expect(listed(new SftpStore(`${url}/a`, sshd.storage))).rejects.toThrow(/it is a file/);
  });

  it('keeps a refusal to its file or folder', async () => {
    const { store, put, folder } = open();
    for (const path of ['a', 'secret', 'shut/b', 'ajar/c']) put(path, 'x');
    for (const [path, mode] of Object.entries({ secret: 0, shut: 0, ajar: 0o400 })) {
      fs.chmodSync(`${folder}/${path}`, mode);
      onTestFinished(() => fs.chmodSync(`${folder}/${path}`, 0o700));
    }
    const denied = expect.stringContaining('Permission denied');
    expect(await survey(store)).toEqual({ paths: ['a', 'secret'], problems: { 'shut/': denied, 'ajar/': denied } });
    await expect(listed(store)).rejects.toThrow(/Cannot list/);
    await expect(readWhole(store, 'secret')).rejects.toThrow(ObjectDeniedError);
  });

  it('follows no link, opens no pipe, and tells of what it cannot list', async () => {
    const [{ store, put, folder }, outside] = [open(), open()];
    put('d/a', 'x');
    put('bad\uFFFD', 'x');
    outside.put('b', 'x');
    for (const [name, target] of Object.entries({ latest: 'd/a', 'd/up': '..', dead: 'none', out: outside.folder }))
      fs.symlinkSync(target, `${folder}/${name}`);
    execFileSync('mkfifo', [`${folder}/pipe`]);
    for (const name of ['bad\xff', 'caf\xe9']) fs.writeFileSync(Buffer.from(`${folder}/${name}`, 'latin1'), 'other');
    const badName = expect.stringContaining('not valid UTF-8');
    expect(await survey(store)).toEqual({
      paths: ['bad\uFFFD', 'd/a'],
      problems: { out: expect.stringContaining('symbolic link'), 'bad\uFFFD': badName, 'caf\uFFFD': badName },
    });
    expect(await store.stat('latest')).toBeUndefined();
    await expect(readWhole(store, 'pipe')).rejects.toThrow(ObjectNotFoundError);
  });

  it('dates a version from when it was first seen, whatever time it bears', async () => {
    const { store, put, folder } = open();
    const land = (text) => (put('a', text), fs.utimesSync(`${folder}/a`, 1000, 1000));
    land('x');
    const before = Date.now();
    const first = (await store.stat('a'))!;
    expect(first.modifiedAt).toBe(1_000_000);
    expect(first.touchedAt).toBeGreaterThanOrEqual(before);
    await eventually(() => Date.now() > first.touchedAt!);
    for await (const page of store.list()) expect(page).toEqual([first]);
    land('xy');
    expect((await store.stat('a'))!.touchedAt).toBeGreaterThan(first.touchedAt!);
  });
});

it('does not take a file for its own copy behind a link', async () => {
  const { store, put, folder, url } = open();
  put('a', 'x');
  fs.symlinkSync('.', `${folder}/done`);
  const { version } = (await store.stat('a'))!;
  await expect(store.move('a', version, { root: `${url}/done`, path: 'a' })).rejects.toThrow(/the file itself/);
  expect(await listed(store)).toEqual(['a']);
});

describe('connections', () => {
  const bytes = randomBytes(6_000_000);

  it('shares one, and opens it again', async () => {
    const { store, put, relay } = await openRelayed();
    const names = Array.from({ length: 250 }, (_, n) => `${n % 20}/${n}`).sort();
    for (const name of names) put(name, name);
    expect((await Promise.all(names.map((name) => readWhole(store, name)))).map(String)).toEqual(names);
    expect(relay.connections).toBe(1);
    relay.cutAll();
    expect(await listed(store)).toEqual(names);
    expect(relay.connections).toBe(2);
  });

  it.each(['cut', 'stall'] as const)('reads on after a %s', async (fault) => {
    const spoil = (connection, sent) => connection < 3 && sent > 1_500_000 && fault;
    const { store, put, relay } = await openRelayed(spoil, { ...QUICK, attempts: 8, stallMs: 1500 });
    put('a', bytes);
    expect((await readWhole(store, 'a')).equals(bytes)).toBe(true);
    expect(relay.connections).toBeGreaterThanOrEqual(3);
  });

  it('blames no file for cuts that go on', async () => {
    const { store, put } = await openRelayed((_, sent) => sent > 50_000 && 'cut');
    put('a', bytes);
    const failure = { name: 'LandfallError', message: expect.stringContaining('tried 3 times') };
    await expect(readWhole(store, 'a')).rejects.toMatchObject(failure);
  });

  it('reads only so far ahead, and notices a change on the way', async () => {
    const { store, put, folder, relay } = await openRelayed();
    put('a', bytes);
    const chunks = store.read('a', { version: (await store.stat('a'))!.version });
    for (let n = 0; n < 5; n++) await chunks.next();
    await store.stat('a');
    expect(relay.bytes).toBeLessThan(4_000_000);
    fs.appendFileSync(`${folder}/a`, 'more');
    await expect(readWhole({ read: () => chunks } as never, 'a')).rejects.toThrow(ObjectChangedError);
  });
});
