import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { eachInParallel } from './in-parallel.js';
import type { ObjectStore } from './object-store.js';

const DOWNLOADS = 16;

export async function withScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'landfall-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Lends objects as local files, in order: in place where the store allows it, else as copies. */
export async function withLocalFiles<T>(
  store: ObjectStore,
  paths: string[],
  work: (files: string[]) => Promise<T>,
): Promise<T> {
  if (store.localPath) return work(await localFilesIn('', store, paths));
  return withScratchFolder(async (folder) => work(await localFilesIn(folder, store, paths)));
}

/** The same, with any copies left in the folder. It must hold those of one store only. */
export async function localFilesIn(folder: string, store: ObjectStore, paths: string[]): Promise<string[]> {
  if (store.localPath) return paths.map((path) => store.localPath!(path));
  await mkdir(folder, { recursive: true });
  const copyOf = (path: string): string => join(folder, createHash('sha256').update(path).digest('hex'));
  await eachInParallel(paths, DOWNLOADS, (path) => pipeline(store.read(path), createWriteStream(copyOf(path))));
  return paths.map(copyOf);
}
