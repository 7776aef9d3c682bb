import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { StoreLocation } from '../../storage/object-store.js';
import { openStore } from '../../storage/open-store.js';
import type { Split } from '../pieces/piece.js';
import type { ScannedBatch } from '../scan-batch.js';

/** `droppedRows` has local files, by position in the batch. */
export async function storeBadRecords(
  batch: ScannedBatch,
  droppedRows: Map<number, string> | undefined,
  location: StoreLocation,
): Promise<void> {
  const store = await openStore(location);
  const dropped = new Map(droppedRows);
  for (const { split, result } of batch.splits.toSorted(
    (a, b) => (a.split.range?.start ?? 0) - (b.split.range?.start ?? 0),
  )) {
    if (result.badRecords !== undefined) await store.put(pathFor(split, ''), { localFile: result.badRecords });
    const localFile = dropped.get(split.position);
    if (dropped.delete(split.position)) await store.put(pathFor(split, '-dropped'), { localFile: localFile! });
  }
}

/** The name follows from the source file and its version, so a batch that is tried again overwrites its own output. */
function pathFor({ file: { path, version, part }, range }: Split, kind: string): string {
  const digest = createHash('sha256')
    .update(JSON.stringify([path, part?.id ?? version, range?.start ?? 0]))
    .digest('hex');
  const name = [...posix.basename(path)].slice(0, 50).join('');
  return `bad_records/${name}-${digest.slice(0, 16)}${kind}.json`;
}
