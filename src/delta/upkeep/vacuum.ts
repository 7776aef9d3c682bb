/** Finds the files in a table's folder that no version within the retention needs. */
import { lstatSync, realpathSync } from 'node:fs';
import { posix, relative, sep } from 'node:path';
import { LandfallError } from '../../errors.js';
import type { ObjectInfo, ObjectStore } from '../../storage/object-store.js';
import { vectorOf } from '../protocol/actions.js';
import { storedColumnName } from '../protocol/column-mapping.js';
import { CHANGE_FOLDER, isOwnFile, isPartitionFolder, storePathOf } from '../protocol/paths.js';
import { vectorPath } from '../read/deletion-vectors.js';
import { assertWritable, type DeltaTable, type Snapshot } from '../table.js';

export interface VacuumJob {
  store: ObjectStore;
  table: DeltaTable;
  /** The table as it was before the listing. */
  snapshot: Snapshot;
  /** Epoch milliseconds. A file that was written or removed since then stays. */
  olderThan: number;
  /** Files and folders to leave alone, relative to the root. */
  keep: string[];
  /** The names of folders to leave alone at any depth. */
  keepFolders: string[];
}

/** What the local store leaves behind when it is killed in a write. */
const TEMPORARY_FILE = /^\.[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\.tmp$/;
const NESTED_TABLE = /^(.+?)\/(?:_delta_log|_landfall)(?:\/|$)/;
const OWN_FOLDER = '_landfall';
/** Iceberg's files for the same table, which Delta's own vacuum spares under UniForm. */
const ICEBERG_FOLDER = 'metadata';

export async function findUnneededFiles(job: VacuumJob): Promise<ObjectInfo[]> {
  assertWritable(job.snapshot);
  const old = await listOldFiles(job);
  // Read after the listing, so that a commit made meanwhile protects its files.
  const latest = await job.table.refresh();
  if (latest?.tableId !== job.snapshot.tableId)
    throw new LandfallError(`The table ${job.snapshot.url} was replaced during the vacuum. Run it again.`);
  assertWritable(latest);
  const recentlyRemoved = [...latest.tombstones.values()].filter(
    ({ deletionTimestamp }) => (deletionTimestamp ?? 0) >= job.olderThan,
  );
  const needed = new Set<string>();
  for (const file of [...latest.files.values(), ...recentlyRemoved]) {
    // Some writers forget to encode their paths.
    needed.add(comparable(storePathOf(job.store, file.path))).add(comparable(file.path));
    const vector = vectorOf(file);
    const stored = vector && vectorPath(job.store, vector);
    if (stored) needed.add(comparable(stored));
  }
  return old.filter(({ path }) => !needed.has(comparable(path)));
}

async function listOldFiles({ store, snapshot, olderThan, keep, keepFolders }: VacuumJob): Promise<ObjectInfo[]> {
  const partitions = snapshot.partitionColumns.map((name) => storedColumnName(snapshot, name));
  const kept = new Set(keep.map(comparable));
  // When the root itself is shared, only a Parquet file can be taken for the table's.
  const rootIsShared = keep.includes('');

  const isOffLimits = (path: string, isFolder: boolean): boolean => {
    const nestedTable = NESTED_TABLE.exec(path)?.[1];
    if (nestedTable) kept.add(comparable(nestedTable));
    const folders = path.split('/');
    const name = isFolder ? undefined : folders.pop();
    const isForeign = (folder: string, depth: number): boolean =>
      folder === ICEBERG_FOLDER ||
      keepFolders.includes(folder) ||
      (isHidden(folder) &&
        !(depth === 0 && (folder === OWN_FOLDER || folder === CHANGE_FOLDER)) &&
        !partitions.some((column) => isPartitionFolder(folder, column)));
    if (folders.some(isForeign)) return true;
    if (name === undefined || TEMPORARY_FILE.test(name)) return false;
    if (folders[0] === CHANGE_FOLDER) return !isOwnFile(name);
    return isHidden(name) || folders[0] === OWN_FOLDER || (rootIsShared && !name.endsWith('.parquet'));
  };

  const skip = (path: string, isFolder: boolean): boolean => {
    const target = linkTarget(store, path);
    // The log may know the target's files by the link's name.
    if (target) kept.add(comparable(target));
    return isOffLimits(path, isFolder) || target !== undefined;
  };

  const old: ObjectInfo[] = [];
  for await (const page of store.list({ skip })) {
    // A store is free to ignore `skip`.
    for (const file of page) if (!isOffLimits(file.path, false) && file.modifiedAt < olderThan) old.push(file);
  }
  return old.filter(({ path }) => !isWithin(kept, comparable(path)));
}

/** Undefined for what is no link; else where it leads, from the root, or empty if nowhere. */
function linkTarget(store: ObjectStore, path: string): string | undefined {
  if (!store.localPath) return undefined;
  const file = store.localPath(path);
  if (!lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
  try {
    return relative(realpathSync(store.localPath('')), realpathSync(file)).replaceAll(sep, '/');
  } catch {
    return '';
  }
}

function isHidden(name: string): boolean {
  return name.startsWith('_') || name.startsWith('.');
}

function isWithin(places: ReadonlySet<string>, path: string): boolean {
  const names = path.split('/');
  return names.some((_, at) => places.has(names.slice(0, at + 1).join('/')));
}

/** Some file systems list a name in another case or Unicode form than it was written in. A false match only keeps a file. */
function comparable(path: string): string {
  return posix.normalize(path).normalize('NFC').toLowerCase();
}
