import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { StoreLocation } from '../../storage/object-store.js';
import { openStore } from '../../storage/open-store.js';
import type { ScannedBatch } from '../scan-batch.js';

/** The name follows from the source file and its version, so a batch that is tried again overwrites its own output. */
export async function storeBadRecords(batch: ScannedBatch, location: StoreLocation): Promise<void> {
  const store = await openStore(location);
  for (const { split, result } of batch.splits) {
    if (result.badRecords === undefined) continue;
    const { path, version } = split.file;
    const digest = createHash('sha256')
      .update(JSON.stringify([path, version, split.range?.start ?? 0]))
      .digest('hex');
    const name = [...posix.basename(path)].slice(0, 50).join('');
    await store.put(`bad_records/${name}-${digest.slice(0, 16)}.json`, { localFile: result.badRecords });
  }
}
