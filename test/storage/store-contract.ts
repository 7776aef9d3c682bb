import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ObjectChangedError, ObjectNotFoundError, readWhole } from '../../src/storage/object-store.js';

export function scratch(prefix = 'landfall-test-') {
  const folder = mkdtempSync(join(tmpdir(), prefix));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function listed(store, options?) {
  const paths = [];
  for await (const page of store.list(options)) paths.push(...page.map((info) => info.path));
  return paths.sort();
}

/** What every back end must do. `openEmpty` gives a new, empty store. */
export function storeContract(openEmpty) {
  it('starts empty', async () => {
    const store = await openEmpty();
    expect(await listed(store)).toEqual([]);
    expect(await store.stat('a')).toBeUndefined();
    await expect(readWhole(store, 'a')).rejects.toThrow(ObjectNotFoundError);
    await store.delete('a');
  });

  it('puts, replaces and deletes under any name', async () => {
    const store = await openEmpty();
    const path = "a b/ü%20+#?[*]'.json";
    await store.put(path, Buffer.from('one'));
    await store.put(path, Buffer.alloc(0));
    expect(await readWhole(store, path)).toHaveLength(0);
    expect(await listed(store)).toEqual([path]);
    await store.delete(path);
    expect(await listed(store)).toEqual([]);
  });

  it('takes a local file and reads it whole or by range', async () => {
    const store = await openEmpty();
    const bytes = randomBytes(2_500_000);
    const localFile = join(scratch(), 'big');
    writeFileSync(localFile, bytes);
    await store.put('x/big', { localFile });
    expect((await readWhole(store, 'x/big')).equals(bytes)).toBe(true);
    expect(await readWhole(store, 'x/big', { start: 5, end: 9 })).toEqual(bytes.subarray(5, 9));
  });

  it('lets exactly one racing writer win', async () => {
    const store = await openEmpty();
    const won = await Promise.all([0, 1, 2, 3, 4, 5].map((n) => store.putIfAbsent('log/0', Buffer.from(String(n)))));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(String(await readWhole(store, 'log/0'))).toBe(String(won.indexOf(true)));
    expect(await listed(store)).toEqual(['log/0']);
  });

  it('reads only the version that was listed', async () => {
    const store = await openEmpty();
    await store.put('a', Buffer.from('one'));
    const { version } = await store.stat('a');
    for await (const page of store.list()) expect(page).toMatchObject([{ version, size: 3 }]);
    expect(String(await readWhole(store, 'a', { version }))).toBe('one');
    await store.put('a', Buffer.from('other'));
    await expect(readWhole(store, 'a', { version })).rejects.toThrow(ObjectChangedError);
  });

  it('lists by prefix and after a path', async () => {
    const store = await openEmpty();
    for (const path of ['a/1', 'a/2', 'a/b/3', 'ab', 'c/4']) await store.put(path, Buffer.from('x'));
    expect(await listed(store, { prefix: 'a' })).toEqual(['a/1', 'a/2', 'a/b/3', 'ab']);
    expect(await listed(store, { prefix: 'a/', after: 'a/1' })).toEqual(['a/2', 'a/b/3']);
    expect(await listed(store, { after: 'a/b/3' })).toEqual(['ab', 'c/4']);
  });
}
