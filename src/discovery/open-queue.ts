import { parseCloudUrl } from '../cloud-location.js';
import type { StoreLocation } from '../storage/object-store.js';
import type { Queue } from './queue.js';

/** Loads only the SDK of the source's cloud. */
export async function openQueue(queue: string, root: StoreLocation): Promise<Queue> {
  if (parseCloudUrl(root.url)?.cloud === 's3') return (await import('./sqs-queue.js')).openSqsQueue(queue, root);
  return (await import('./storage-queue.js')).openStorageQueue(queue, root);
}
