/** On a disk, Spark keeps a checksum beside each file that it writes, and fails on a file that no longer matches it. */
import type { ObjectStore } from '../../storage/object-store.js';

/** Call it before a file of the table is replaced or deleted. */
export async function deleteChecksumOf(store: ObjectStore, path: string): Promise<void> {
  if (store.localPath) await store.delete(path.replace(/[^/]+$/, '.$&.crc'));
}
