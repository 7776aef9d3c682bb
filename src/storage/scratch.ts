import { createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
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
  const localPath = store.localPath?.bind(store);
  if (localPath) return work(paths.map(localPath));
  return withScratchFolder(async (folder) => {
    const copyOf = (at: number): string => join(folder, String(at));
    await eachInParallel(paths, DOWNLOADS, (path, at) => pipeline(store.read(path), createWriteStream(copyOf(at))));
    return work(paths.map((_, at) => copyOf(at)));
  });
}
