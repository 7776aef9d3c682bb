import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { eachInParallel } from '../../src/storage/in-parallel.js';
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

/** What every back end that is written to must do. `openEmpty` gives a new, empty store. */
export function storeContract(openEmpty) {
  readingContract(openEmpty, (store, path, bytes) => store.put(path, bytes));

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
}

/** What a landing zone must do: be listed, read and cleaned. `put` lands a file in the store. */
export function readingContract(openEmpty, put) {
  it('starts empty', async () => {
    const store = await openEmpty();
    expect(await listed(store)).toEqual([]);
    expect(await store.stat('a')).toBeUndefined();
    await expect(readWhole(store, 'a')).rejects.toThrow(ObjectNotFoundError);
    await store.delete('a');
  });

  it('reads only the version that was listed', async () => {
    const store = await openEmpty();
    await put(store, 'a', Buffer.from('one'));
    const { version } = await store.stat('a');
    for await (const page of store.list()) expect(page).toMatchObject([{ version, size: 3 }]);
    expect(String(await readWhole(store, 'a', { version }))).toBe('one');
    await put(store, 'a', Buffer.from('other'));
    await expect(readWhole(store, 'a', { version })).rejects.toThrow(ObjectChangedError);
  });

  it('lists by prefix and after a path', async () => {
    const store = await openEmpty();
    for (const path of ['a/1', 'a/2', 'a/b/3', 'ab', 'c/4']) await put(store, path, Buffer.from('x'));
    expect(await listed(store, { prefix: 'a' })).toEqual(['a/1', 'a/2', 'a/b/3', 'ab']);
    expect(await listed(store, { prefix: 'a/', after: 'a/1' })).toEqual(['a/2', 'a/b/3']);
    expect(await listed(store, { after: 'a/b/3' })).toEqual(['ab', 'c/4']);
  });

  it('keeps awkward names apart', async () => {
    const store = await openEmpty();
    const paths = ['a b', 'a+b', 'a%20b', 'a%2Fb', 'a/b', '100%', 'k=v/x&y<z>', ' edge ', '日本/😀', '007'];
    for (const path of paths) await put(store, path, Buffer.from(path));
    expect(await listed(store)).toEqual(paths.toSorted());
    for (const path of paths) expect(String(await readWhole(store, path))).toBe(path);
  });

  it('leaves out skipped files and all below a skipped folder', async () => {
    const store = await openEmpty();
    for (const path of ['_a/b/1', 'c/_d/2', 'c/_3', 'c/4']) await put(store, path, Buffer.from('x'));
    expect(await listed(store, { skip: (path) => /(^|\/)_[^/]*$/.test(path) })).toEqual(['c/4']);
  });

  it('reads ranges of one version, up to and past the end', async () => {
    const store = await openEmpty();
    await put(store, 'a', Buffer.from('0123456789'));
    const { version } = await store.stat('a');
    const range = async (start, end?) => String(await readWhole(store, 'a', { version, start, end }));
    expect(await Promise.all([range(0, 2), range(7), range(8, 99), range(4, 4), range(10)])).toEqual([
      '01',
      '789',
      '89',
      '',
      '',
    ]);
    await put(store, 'a', Buffer.from('other'));
    await expect(range(1, 3)).rejects.toThrow(ObjectChangedError);
  });

  it('deletes only the given version', async () => {
    const store = await openEmpty();
    await put(store, 'a', Buffer.from('one'));
    const old = await store.stat('a');
    await put(store, 'a', Buffer.from('other'));
    await expect(store.delete('a', old.version)).rejects.toThrow(ObjectChangedError);
    const { version } = await store.stat('a');
    await store.delete('a', version);
    await store.delete('a', version);
    expect(await listed(store)).toEqual([]);
  });

  it('moves only the given version, and over no other file', async () => {
    const store = await openEmpty();
    const path = 'x/a b+ü%20';
    const to = (name) => ({ root: store.urlOf('done'), path: name });
    for (const [name, text] of [
      [path, 'one'],
      ['done/other', 'two'],
      ['done/same', 'one'],
    ])
      await put(store, name, Buffer.from(text));
    const { version } = await store.stat(path);
    await expect(store.move(path, '1', to(path))).rejects.toThrow(ObjectChangedError);
    await expect(store.move(path, version, { root: store.urlOf(''), path })).rejects.toThrow(/Cannot move/);
    expect(await store.move(path, version, to('other'))).toBe(false);
    expect(await store.move(path, version, to(path))).toBe(true);
    await expect(store.move(path, version, to('late'))).rejects.toThrow(ObjectNotFoundError);

    await put(store, 'again', Buffer.from('one'));
    expect(await store.move('again', (await store.stat('again')).version, to('same'))).toBe(true);
    const paths = await listed(store);
    expect(paths).toEqual(['done/other', 'done/same', `done/${path}`]);
    expect((await Promise.all(paths.map((name) => readWhole(store, name)))).join()).toBe('two,one,one');
  });
}

/** What a cloud must do besides. */
export function cloudContract(openEmpty) {
  it('lists past 1,000 keys', async () => {
    const store = await openEmpty();
    const paths = Array.from({ length: 1050 }, (_, n) => `k ${n}+`).sort();
    await eachInParallel(paths, 16, (path) => store.put(path, Buffer.from('x')));
    expect(await listed(store)).toEqual(paths);
    expect(await listed(store, { after: paths[9] })).toEqual(paths.slice(10));
  });

  it('lists no folder markers', async () => {
    const store = await openEmpty();
    for (const path of ['a/', 'b_$folder$', 'c/empty']) await store.put(path, Buffer.alloc(0));
    expect(await listed(store)).toEqual(['c/empty']);
  });

  it('uploads a large file', async () => {
    const store = await openEmpty();
    const bytes = randomBytes(17 * 2 ** 20);
    const localFile = join(scratch(), 'large');
    writeFileSync(localFile, bytes);
    await store.put('large', { localFile });
    const { version } = await store.stat('large');
    expect((await readWhole(store, 'large', { version })).equals(bytes)).toBe(true);
  });
}
