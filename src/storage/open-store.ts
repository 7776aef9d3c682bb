import { LocalStore } from './local-store.js';
import type { ObjectStore, StoreLocation } from './object-store.js';

/** Asynchronous so that a back end can load its SDK on first use. */
export function openStore(location: StoreLocation): Promise<ObjectStore> {
  return Promise.resolve(new LocalStore(location.url));
}
