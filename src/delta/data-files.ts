import { randomUUID } from 'node:crypto';
import type { ParquetFile } from '../engine/parquet-file.js';
import type { ObjectStore } from '../storage/object-store.js';
import type { Column } from '../values/types.js';
import type { AddFile } from './actions.js';
import { partitionFolder, storePathOf, toLogPath } from './paths.js';
import { formatStats } from './stats.js';

const PARALLEL_WRITES = 8;

/** Moves finished files into the table's folder, durably. No reader sees them until their adds are committed. */
export async function storeDataFiles(store: ObjectStore, files: ParquetFile[], columns: Column[]): Promise<AddFile[]> {
  const adds: AddFile[] = [];
  for (let at = 0; at < files.length; at += PARALLEL_WRITES) {
    const results = await Promise.allSettled(
      files.slice(at, at + PARALLEL_WRITES).map((file) => storeDataFile(store, file, columns)),
    );
    for (const result of results) if (result.status === 'fulfilled') adds.push(result.value);
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) {
      await discardDataFiles(store, adds).catch(() => undefined);
      throw failure.reason;
    }
  }
  return adds;
}

/** Only for files that are known to be in no commit. */
export async function discardDataFiles(store: ObjectStore, adds: AddFile[]): Promise<void> {
  for (const add of adds) await store.delete(storePathOf(store, add.path));
}

async function storeDataFile(store: ObjectStore, file: ParquetFile, columns: Column[]): Promise<AddFile> {
  const { localFile, partitionValues, size } = file;
  const folders = Object.entries(partitionValues).map(([column, value]) => partitionFolder(column, value));
  const path = [...folders, `part-${randomUUID()}.snappy.parquet`].join('/');
  const stats = formatStats(file, columns);
  await store.put(path, { localFile });
  return { path: toLogPath(path), partitionValues, size, modificationTime: Date.now(), dataChange: true, stats };
}
