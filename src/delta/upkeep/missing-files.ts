/** Data files that the log names and the store no longer has. */
import { LandfallError } from '../../errors.js';
import { eachInParallel } from '../../storage/in-parallel.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { storePathOf } from '../protocol/paths.js';
import type { AddFile, DeltaTable } from '../table.js';

const PARALLEL_LOOKS = 32;

export async function missingAmong(store: ObjectStore, files: AddFile[]): Promise<AddFile[]> {
  const missing = new Set<AddFile>();
  await eachInParallel(files, PARALLEL_LOOKS, async (file) => {
    if (!(await store.stat(storePathOf(store, file.path)))) missing.add(file);
  });
  return files.filter((file) => missing.has(file));
}

/** Takes them out of the log, so that the rest of the table can be read again. */
export async function forgetMissing(store: ObjectStore, table: DeltaTable): Promise<AddFile[]> {
  const base = await table.refresh();
  const removes = await missingAmong(store, [...(base?.files.values() ?? [])]);
  if (!base || removes.length === 0) return [];
  const result = await table.commit(base, { kind: 'delete', operation: 'FSCK', removes });
  if (result.status === 'committed') return removes;
  throw new LandfallError(`Nothing was changed, because ${result.reason}. Run it again.`);
}
