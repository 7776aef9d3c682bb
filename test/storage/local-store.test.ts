import { appendFileSync, chmodSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LocalStore } from '../../src/storage/local-store.js';
import { ObjectChangedError, ObjectDeniedError, readWhole } from '../../src/storage/object-store.js';
import { openStore } from '../../src/storage/open-store.js';
import { listed, scratch, storeContract } from './store-contract.js';

describe('contract', () => storeContract(() => openStore({ url: join(scratch(), 'not/yet') })));

function storeWith(...paths) {
  const root = scratch();
  for (const path of paths) {
    mkdirSync(join(root, path, '..'), { recursive: true });
    writeFileSync(join(root, path), 'x');
  }
  return { root, store: new LocalStore(root) };
}

it('follows links, but not in circles', async () => {
  const { root, store } = storeWith('a/1');
  symlinkSync(root, join(root, 'a/loop'));
  symlinkSync(storeWith('2').root, join(root, 'other'));
  symlinkSync('nowhere', join(root, 'broken'));
  symlinkSync('self', join(root, 'self'));
  expect(await listed(store)).toEqual(['a/1', 'other/2']);
  expect(await listed(store, { skip: (path, isFolder) => isFolder && path === 'other' })).toEqual(['a/1']);
});

it('pages, and passes over files that vanish', async () => {
  const names = Array.from({ length: 1200 }, (_, n) => `f${n}`);
  const { root, store } = storeWith(...names);
  const sizes = [];
  for await (const page of store.list()) {
    sizes.push(page.length);
    for (const name of names) rmSync(join(root, name), { force: true });
  }
  expect(sizes).toEqual([500]);
});

it.runIf(process.platform === 'linux')('reports a name that is not UTF-8', async () => {
  const { root, store } = storeWith('good', 'bad\uFFFD');
  writeFileSync(Buffer.concat([Buffer.from(`${root}/bad`), Buffer.from([0xff])]), 'x');
  const problems = [];
  expect(await listed(store, { onProblem: (message) => problems.push(message) })).toEqual(['bad\uFFFD', 'good']);
  expect(problems).toEqual([expect.stringContaining('not valid UTF-8')]);
  await expect(listed(store)).rejects.toThrow('not valid UTF-8');
});

it.skipIf(process.getuid?.() === 0)('reports what it may not read', async () => {
  const { root, store } = storeWith('closed/1');
  chmodSync(join(root, 'closed'), 0);
  try {
    await expect(listed(store)).rejects.toThrow('closed');
    await expect(readWhole(store, 'closed/1')).rejects.toThrow(ObjectDeniedError);
  } finally {
    chmodSync(join(root, 'closed'), 0o700);
  }
});

it('notices a change in the middle of a read', async () => {
  const { root, store } = storeWith();
  await store.put('big', Buffer.alloc(3_000_000));
  const chunks = store.read('big', { version: (await store.stat('big')).version })[Symbol.asyncIterator]();
  await chunks.next();
  appendFileSync(join(root, 'big'), 'more');
  await expect(chunks.next()).rejects.toThrow(ObjectChangedError);
});

it('stays inside its root', async () => {
  await expect(storeWith().store.put('../out', Buffer.from('x'))).rejects.toThrow('leads out of');
});
