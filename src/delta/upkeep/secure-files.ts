/**
 * Copies the files that Spark's VACUUM would delete to names in ASCII. Spelling the old path anew in the log would not do,
 * since Spark would then delete the file by the tombstone of its old spelling.
 */
import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { eachInParallel } from '../../storage/in-parallel.js';
import { ObjectNotFoundError, type ObjectStore } from '../../storage/object-store.js';
import { escaped, isExposedToVacuum, partitionFolder, storePathOf, toLogPath, UUID } from '../protocol/paths.js';
import type { AddFile, DeltaTable } from '../table.js';
import { discardDataFiles } from '../write/data-files.js';
import { rearrange, type Rearrangement } from './rearrange.js';

export interface SecuringJob {
  store: ObjectStore;
  table: DeltaTable;
  /** A local folder, which holds a few files at a time. */
  scratch: string;
  signal?: AbortSignal;
}

export interface Securing {
  filesCopied: number;
  /** Exposed files that are gone already. They stay in the log, so that the loss is not hidden. */
  missing: AddFile[];
  tableVersion: number | null;
}

/** The most work that a kill can undo. */
const COMMIT_BYTES = 1 << 30;
const COMMIT_FILES = 1000;
const PARALLEL_COPIES = 4;

export async function secureFiles(job: SecuringJob): Promise<Securing> {
  const missing = new Map<string, AddFile>();
  for (let filesCopied = 0; ;) {
    let isDone = true;
    const { adds, tableVersion } = await rearrange(job.table, 'SECURE FILES', (base) => {
      const exposed = [...base.files.values()].filter(({ path }) => isExposedToVacuum(path) && !missing.has(path));
      let bytes = 0;
      const next = exposed.slice(0, COMMIT_FILES).filter(({ size }) => (bytes += size) - size < COMMIT_BYTES);
      isDone = next.length === exposed.length;
      return copyAll(job, next, missing);
    });
    filesCopied += adds.length;
    if (isDone) return { filesCopied, missing: [...missing.values()], tableVersion };
  }
}

async function copyAll(job: SecuringJob, files: AddFile[], missing: Map<string, AddFile>): Promise<Rearrangement> {
  const copies = new Map<AddFile, AddFile>();
  try {
    await eachInParallel(files, PARALLEL_COPIES, async (file) => {
      try {
        copies.set(file, await copy(job, file));
      } catch (error) {
        if (!(error instanceof ObjectNotFoundError)) throw error;
        missing.set(file.path, file);
      }
    });
  } catch (error) {
    await discardDataFiles(job.store, [...copies.values()]).catch(() => undefined);
    throw error;
  }
  const removes = files.filter((file) => copies.has(file));
  return { removes, adds: removes.map((file) => copies.get(file)!) };
}

/** The copy keeps the file's statistics, deletion vector and row ids. */
async function copy({ store, scratch, signal }: SecuringJob, file: AddFile): Promise<AddFile> {
  const from = storePathOf(store, file.path);
  const folders = Object.entries(file.partitionValues ?? {}).map(([name, value]) => partitionFolder(name, value));
  const to = [...folders, newName(posix.basename(from))].join('/');
  await mkdir(scratch, { recursive: true });
  const localFile = join(scratch, randomUUID());
  try {
    await pipeline(store.read(from), createWriteStream(localFile), { signal });
    await store.put(to, { localFile });
  } finally {
    await rm(localFile, { force: true });
  }
  return { ...file, path: toLogPath(to) };
}

/** Unique, so that two hosts never share a copy. Its form still tells which writer made the file. */
function newName(name: string): string {
  return UUID.test(name) && escaped(name) === name ? name.replace(UUID, randomUUID()) : `copy-${randomUUID()}.parquet`;
}
