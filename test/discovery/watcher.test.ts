import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { FSWatcher } from 'chokidar';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { createFileFilter } from '../../src/discovery/file-filter.js';
import { watchFolder } from '../../src/discovery/watcher.js';
import { eventually, scratchFolder, writeFiles } from '../support/site.js';

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

async function watch(root: string) {
  const seen = new Set<string>();
  const failures: Error[] = [];
  const { close } = await watchFolder(root, createFileFilter({}), {
    onPath: (file) => seen.add(file),
    onFailure: (error) => failures.push(error),
  });
  onTestFinished(close);
  const land = async (file: string) => {
    seen.delete(file);
    writeFiles(root, { [file]: '{}' });
    await eventually(() => seen.has(file));
  };
  return { seen, failures, close, land };
}

function inotifyWatches(): number {
  const infos = fs
    .readdirSync('/proc/self/fdinfo')
    .map((fd) => `/proc/self/fdinfo/${fd}`)
    .filter(fs.existsSync);
  return infos.flatMap((info) => fs.readFileSync(info, 'utf8').match(/^inotify wd/gm) ?? []).length;
}

test('reports new, rewritten and renamed files, but no old or hidden one', async () => {
  const root = scratchFolder();
  writeFiles(root, { 'old.json': '{}', 'x/old.json': '{}' });
  const { seen, land, failures } = await watch(root);
  writeFiles(root, { 'a.tmp': '{}', '_x/a.json': '{}' });
  fs.renameSync(path.join(root, 'a.tmp'), path.join(root, 'a.json'));
  await land('x/b.json');
  await land('x/b.json');
  await eventually(() => expect([...seen].sort()).toEqual(['a.json', 'x/b.json']));
  expect(failures).toEqual([]);
});

test('follows folders that are made, moved in, or made again', async () => {
  const [root, elsewhere] = [scratchFolder(), scratchFolder()];
  const { seen, land } = await watch(root);
  await land('a/b/c/1.json');
  await land('a/b/c/2.json');

  writeFiles(elsewhere, { 'm/n/3.json': '{}' });
  fs.renameSync(path.join(elsewhere, 'm'), path.join(root, 'm'));
  await eventually(() => seen.has('m/n/3.json'));
  await land('m/n/4.json');

  fs.rmSync(path.join(root, 'a'), { recursive: true });
  await land('a/b/c/5.json');
  await land('a/b/c/6.json');
});

test('waits for a root that does not exist, and outlives its removal', async () => {
  const root = path.join(scratchFolder(), 'not/yet');
  const { land } = await watch(root);
  await land('1.json');
  fs.rmSync(root, { recursive: true });
  await land('2.json');
  await land('3.json');
});

test('follows a link to a folder, but not round a loop', async () => {
  const [root, elsewhere] = [scratchFolder(), scratchFolder()];
  fs.symlinkSync(elsewhere, path.join(root, 'link'));
  fs.symlinkSync(root, path.join(elsewhere, 'back'));
  const { seen, land } = await watch(root);
  await land('a.json');
  await land('link/b.json');
  expect([...seen]).toEqual(['a.json', 'link/b.json']);
});

test.runIf(process.platform === 'linux')('holds one watch for each folder, and reads none on an event', async () => {
  const root = scratchFolder();
  for (let n = 0; n < 50; n++) writeFiles(root, { [`${n}.json`]: '{}', [`x/${n}.json`]: '{}', '_x/a': '{}' });
  const before = inotifyWatches();
  const chokidarReads = vi.spyOn(FSWatcher.prototype, '_readdirp');
  const ownReads = vi.spyOn(fs.promises, 'opendir');
  syncBuiltinESMExports();

  const { land, close } = await watch(root);
  await land('new.json');
  await land('x/new.json');
  expect(inotifyWatches() - before).toBe(2);
  expect(ownReads).toHaveBeenCalledTimes(2);
  expect(chokidarReads).not.toHaveBeenCalled();
  await close();
  await eventually(() => inotifyWatches() === before);
});

test('fails once when the system has no watches left', async () => {
  const root = scratchFolder();
  const { failures } = await watch(root);
  vi.spyOn(fs, 'watch').mockImplementation(() => {
    throw Object.assign(new Error('System limit for number of file watchers reached'), { code: 'ENOSPC' });
  });
  syncBuiltinESMExports();
  writeFiles(root, { 'a/1.json': '{}', 'b/1.json': '{}' });
  await eventually(() => failures.length > 0);
  expect(failures).toMatchObject([{ code: 'ENOSPC' }]);
  expect((await watch(root)).failures).toMatchObject([{ code: 'ENOSPC' }]);
});

test.runIf(process.platform === 'linux')('fails on a network mount', async () => {
  vi.spyOn(fs, 'statfsSync').mockReturnValue({ type: 0x6969 } as never);
  syncBuiltinESMExports();
  expect((await watch(scratchFolder())).failures).toMatchObject([{ message: expect.stringContaining('is on NFS') }]);
});
