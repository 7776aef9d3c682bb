/** The paths of data files: Hive's folder names, and the URIs that the log makes of them. */
import { createHash } from 'node:crypto';
import { LandfallError } from '../../errors.js';
import type { ObjectStore } from '../../storage/object-store.js';

export const CHANGE_FOLDER = '_change_data';
export const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/;
const OWN_FILE = new RegExp(`(?:^|/)(?:part|cdc)-${UUID.source}(?:\\.\\w+)?\\.parquet$`);

/** Well below a file system's 255, so that several levels also fit an object store's 1,024. */
const MAX_FOLDER_BYTES = 200;
const HIVE_ESCAPED = process.platform === 'win32' ? '"#%\'*/:=?\\{[]^ <>|' : '"#%\'*/:=?\\{[]^';

/** Readers take partition values from the log, so a name that is too long may give way to a hash. */
export function partitionFolder(column: string, value: string | null): string {
  const name = `${escaped(column)}=${value ? escaped(value) : '__HIVE_DEFAULT_PARTITION__'}`;
  if (name.length <= MAX_FOLDER_BYTES) return name;
  return `${escaped([...column].slice(0, 12).join(''))}=${createHash('sha256').update(name).digest('hex').slice(0, 32)}`;
}

/** However its writer escaped it. Beside a hash, the column's name may be cut short. */
export function isPartitionFolder(folder: string, column: string): boolean {
  const [name = '', value] = folder.split('=').map(decodeLogPath);
  return value !== undefined && (name === column || (/^[\da-f]{32}$/.test(value) && column.startsWith(name)));
}

/**
 * Whether Spark's VACUUM deletes this file although the table needs it. Spark compares the log's text with its own spelling
 * of each file that it lists, and that spelling does not escape letters outside ASCII.
 */
export function isExposedToVacuum(uri: string): boolean {
  return !isAbsolute(uri) && /%[89a-f][\da-f]/i.test(uri);
}

/** Whether Landfall gave a file its name, as `part-<uuid>` or `cdc-<uuid>`. Other writers put a number before the UUID. */
export function isOwnFile(path: string): boolean {
  return OWN_FILE.test(path);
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
  if (!isAbsolute(uri)) return path;
  const root = `${store.urlOf('').replace(/\/$/, '')}/`;
  const absolute = path.replace(/^file:\/+/, '/');
  if (absolute.startsWith(root)) return absolute.slice(root.length);
  throw new LandfallError(
    `The Delta table ${store.urlOf('')} has a file outside its folder, ${path.split('?')[0]}, as a shallow clone does. Use a full copy.`,
  );
}

function isAbsolute(uri: string): boolean {
  return /^(?:\/|[a-z][a-z\d+.-]*:\/)/i.test(uri);
}

/** Hive's escapes, and those of UTF-8 for all that is not ASCII: see `isExposedToVacuum`. */
export function escaped(text: string): string {
  const isPlain = (byte: number): boolean =>
    byte >= 0x20 && byte < 0x7f && !HIVE_ESCAPED.includes(String.fromCharCode(byte));
  return Array.from(Buffer.from(text), (byte) =>
    isPlain(byte) ? String.fromCharCode(byte) : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`,
  ).join('');
}
