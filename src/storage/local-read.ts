import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDenied, isMissing, versionOf } from './local-info.js';
import { ObjectChangedError, ObjectDeniedError, ObjectNotFoundError, type ReadOptions } from './object-store.js';

/** Fits the processor's cache. At this size a trip to the thread pool costs more than the read. */
const CHUNK_BYTES = 256 * 1024;

export async function* readLocalFile(
  file: string,
  { version, start = 0, end = Infinity }: ReadOptions,
): AsyncGenerator<Buffer> {
  const fd = openForReading(file);
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) throw new ObjectNotFoundError(`${file} is not a file.`);
    if (version !== undefined && versionOf(stats) !== version) throw changed(file);
    const stop = Math.min(end, stats.size);

    for (let at = start; at < stop;) {
      if (at > start) await nextTurn();
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, stop - at));
      const length = readSync(fd, chunk, 0, chunk.length, at);
      if (length === 0) throw changed(file);
      at += length;
      if (version !== undefined && versionOf(fstatSync(fd)) !== version) throw changed(file);
      yield length === chunk.length ? chunk : chunk.subarray(0, length);
    }
  } finally {
    closeSync(fd);
  }
}

function openForReading(file: string): number {
  try {
    // Without O_NONBLOCK, a named pipe in the file's place would hang the process.
    return openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    if (isMissing(error)) throw new ObjectNotFoundError(`${file} does not exist.`);
    if (isDenied(error)) throw new ObjectDeniedError(`${file} may not be read. Give this user read permission.`);
    throw error;
  }
}

function changed(file: string): ObjectChangedError {
  return new ObjectChangedError(`${file} changed while it was read.`);
}
