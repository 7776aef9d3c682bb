import { readWhole, WholeOnlyError, type ReadableStore, type ReadOptions } from '../../storage/object-store.js';
import type { SourceFile } from '../job.js';

/** With the number of downloads, this bounds the memory that waits for the scanner. */
const SMALL_BYTES = 1024 * 1024;
const DEFAULT_DOWNLOADS = 32;

/**
 * Reads from the store. When one of these files is read, the next small ones start to download. In a cloud, the wait for
 * each request would otherwise be most of a batch's time. `LANDFALL_DOWNLOADS` sets how many run at once.
 */
export function prefetching(store: ReadableStore, files: SourceFile[]): ReadableStore {
  if (store.localPath) return store;
  const width = Math.floor(Number(process.env['LANDFALL_DOWNLOADS'])) || DEFAULT_DOWNLOADS;
  const positions = new Map(files.map(({ path }, position) => [path, position]));
  const downloads = new Map<number, Promise<Buffer>>();
  let started = 0;

  function advanceTo(position: number): void {
    for (const earlier of downloads.keys()) if (earlier < position) downloads.delete(earlier);
    for (started = Math.max(started, position); started < Math.min(position + width, files.length); started++) {
      const { path, size, version, part } = files[started]!;
      if (size > SMALL_BYTES || part) continue;
      const download = readWhole(store, path, { version });
      // A failure belongs to whoever reads that file, if anyone does.
      download.catch(() => undefined);
      downloads.set(started, download);
    }
  }

  async function* read(path: string, options: ReadOptions = {}): AsyncIterable<Buffer> {
    const position = positions.get(path) ?? -1;
    if (position >= 0) advanceTo(position);
    const download = downloads.get(position);
    if (!download) return yield* store.read(path, options);
    const { start, end } = options;
    const bytes = await download;
    if (bytes.length !== files[position]!.size && (start || end !== undefined))
      throw new WholeOnlyError(store.urlOf(path));
    yield bytes.subarray(start, end);
  }
  return { urlOf: (path) => store.urlOf(path), stat: (path) => store.stat(path), read };
}
