/** The paths of data files: Hive's folder names, and the URIs that the log makes of them. */
import { createHash } from 'node:crypto';
import { LandfallError } from '../errors.js';
import type { ObjectStore } from '../storage/object-store.js';

export const CHANGE_FOLDER = '_change_data';

/** Well below a file system's 255, so that several levels also fit an object store's 1,024. */
const MAX_FOLDER_BYTES = 200;
const HIVE_ESCAPED = process.platform === 'win32' ? '"#%\'*/:=?\\{[]^ <>|' : '"#%\'*/:=?\\{[]^';

/** Readers take partition values from the log, so a name that is too long may give way to a hash. */
export function partitionFolder(column: string, value: string | null): string {
  const name = `${escapeForHive(column)}=${value ? escapeForHive(value) : '__HIVE_DEFAULT_PARTITION__'}`;
  if (Buffer.byteLength(name) <= MAX_FOLDER_BYTES) return name;
  const short = escapeForHive([...column].slice(0, 32).join(''));
  return `${short}=${createHash('sha256').update(name).digest('hex').slice(0, 32)}`;
}

/** Whether Landfall gave a file its name, as `part-<uuid>` or `cdc-<uuid>`. Other writers put a number before the UUID. */
export function isOwnFile(path: string): boolean {
  return /(?:^|\/)(?:part|cdc)-[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}(?:\.\w+)?\.parquet$/.test(path);
}

export function toLogPath(path: string): string {
  return encodeURI(path).replace(/[#?]/g, encodeURIComponent);
}

/** Decodes once. A percent sign that starts no escape stays as it is. */
export function decodeLogPath(uri: string): string {
  return uri.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** Where in the table's store a file of the log is. */
export function storePathOf(store: ObjectStore, uri: string): string {
  const path = decodeLogPath(uri);
  if (!/^(?:\/|[a-z][a-z\d+.-]*:\/)/i.test(uri)) return path;
  const root = `${store.urlOf('').replace(/\/$/, '')}/`;
  const absolute = path.replace(/^file:\/+/, '/');
  if (absolute.startsWith(root)) return absolute.slice(root.length);
  throw new LandfallError(
    `The Delta table ${store.urlOf('')} has a file outside its folder, ${path.split('?')[0]}, as a shallow clone does. Use a full copy.`,
  );
}

function escapeForHive(text: string): string {
  const escape = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return [...text]
    .map((char) => (char < ' ' || char === '\x7f' || HIVE_ESCAPED.includes(char) ? escape(char) : char))
    .join('');
}
