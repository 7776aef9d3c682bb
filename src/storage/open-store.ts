import { parseCloudUrl, type Cloud, type CloudUrl, type StorageOptions } from '../cloud-location.js';
import type { Bucket } from './cloud/bucket.js';
import { FeedStore } from './feed-store.js';
import { LocalStore } from './local-store.js';
import type { ObjectStore, StoreLocation } from './object-store.js';

interface BackEnd {
  openBucket(url: CloudUrl, storage: StorageOptions): Bucket | Promise<Bucket>;
}

const BACK_ENDS: Record<Exclude<Cloud, 'sftp' | 'cosmos'>, () => Promise<BackEnd>> = {
  s3: () => import('./cloud/s3.js'),
  azure: () => import('./cloud/azure.js'),
  gcs: () => import('./cloud/gcs.js'),
};

const cloudStores = new Map<string, Promise<ObjectStore>>();

/** A cloud's SDK loads on first use, and its store is shared, so that credentials and connections are reused. */
export async function openStore({ url, storage = {}, spool }: StoreLocation): Promise<ObjectStore> {
  const place = parseCloudUrl(url);
  if (!place) return new LocalStore(url);
  const { cloud } = place;
  if (cloud === 'cosmos') return new FeedStore(url, spool);
  const key = JSON.stringify([url, storage]);
  let store = cloudStores.get(key);
  if (!store) {
    store = cloud === 'sftp' ? openSftpStore(url, storage) : openCloudStore(BACK_ENDS[cloud], url, place, storage);
    cloudStores.set(key, store);
    store.catch(() => cloudStores.delete(key));
  }
  return store;
}

async function openCloudStore(
  load: () => Promise<BackEnd>,
  url: string,
  place: CloudUrl,
  storage: StorageOptions,
): Promise<ObjectStore> {
  const [{ CloudStore }, backEnd] = await Promise.all([import('./cloud/cloud-store.js'), load()]);
  return new CloudStore(await backEnd.openBucket(place, storage), url);
}

async function openSftpStore(url: string, storage: StorageOptions): Promise<ObjectStore> {
  const { SftpStore } = await import('./sftp/sftp-store.js');
  return new SftpStore(url, storage);
}
