import { isFeedUrl, parseCloudUrl, type Cloud, type CloudUrl, type StorageOptions } from '../cloud-location.js';
import type { Bucket } from './cloud/bucket.js';
import { FeedStore } from './feed-store.js';
import { LocalStore } from './local-store.js';
import type { ObjectStore, StoreLocation } from './object-store.js';

interface BackEnd {
  openBucket(url: CloudUrl, storage: StorageOptions): Bucket | Promise<Bucket>;
}

const BACK_ENDS: Partial<Record<Cloud, () => Promise<BackEnd>>> = {
  s3: () => import('./cloud/s3.js'),
  azure: () => import('./cloud/azure.js'),
  gcs: () => import('./cloud/gcs.js'),
};

const cloudStores = new Map<string, Promise<ObjectStore>>();

/** A cloud's SDK loads on first use, and its store is shared, so that credentials and connections are reused. */
export async function openStore({ url, storage = {}, spool }: StoreLocation): Promise<ObjectStore> {
  if (isFeedUrl(url)) return new FeedStore(url, spool);
  const place = parseCloudUrl(url);
  if (!place) return new LocalStore(url);
  const key = JSON.stringify([url, storage]);
  let store = cloudStores.get(key);
  if (!store) {
    store = openCloudStore(url, place, storage);
    cloudStores.set(key, store);
    store.catch(() => cloudStores.delete(key));
  }
  return store;
}

async function openCloudStore(url: string, place: CloudUrl, storage: StorageOptions): Promise<ObjectStore> {
  const [{ CloudStore }, backEnd] = await Promise.all([import('./cloud/cloud-store.js'), BACK_ENDS[place.cloud]!()]);
  return new CloudStore(await backEnd.openBucket(place, storage), url);
}
