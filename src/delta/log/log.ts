/** Reads and writes the files of `_delta_log`, other than checkpoints. */
import { LandfallError, messageOf } from '../../errors.js';
import { ObjectNotFoundError, readWhole, type ObjectInfo, type ObjectStore } from '../../storage/object-store.js';
import type { Action } from '../protocol/actions.js';
import { parseExact, stringifyExact } from '../protocol/exact-json.js';
import { commitPath, describeLog, LAST_CHECKPOINT, LOG_FOLDER, versionPrefix, type LogListing } from './log-names.js';

export async function listLog(store: ObjectStore, fromVersion: number): Promise<LogListing> {
  return describeLog((await listLogFiles(store, fromVersion)).map(({ path }) => path));
}

export async function listLogFiles(store: ObjectStore, fromVersion: number): Promise<ObjectInfo[]> {
  const files: ObjectInfo[] = [];
  const listing = store.list({
    prefix: LOG_FOLDER,
    after: versionPrefix(fromVersion),
    skip: (path, isFolder) => isFolder && path.startsWith(LOG_FOLDER),
  });
  for await (const page of listing) for (const file of page) files.push(file);
  return files;
}

export function readCommit(store: ObjectStore, version: number): Promise<Action[] | undefined> {
  return readActions(store, commitPath(version));
}

/** A file with one action in each line. Undefined if it is not there. */
export async function readActions(store: ObjectStore, path: string): Promise<Action[] | undefined> {
  const text = await readText(store, path);
  if (text === undefined) return undefined;
  const damaged = (cause: string): LandfallError =>
    new LandfallError(`The Delta log entry ${store.urlOf(path)} is damaged: ${cause}. Restore it from a backup.`);
  if (text.trim() === '') throw damaged('it is empty');
  return text.split('\n').flatMap((line, at) => {
    try {
      return line.trim() === '' ? [] : [parseAction(line)];
    } catch (error) {
      throw damaged(`line ${at + 1}: ${messageOf(error)}`);
    }
  });
}

/** False if another commit has this version. `txnId` is the one in the actions' commitInfo. */
export async function writeCommit(
  store: ObjectStore,
  version: number,
  actions: Action[],
  txnId: string,
): Promise<boolean> {
  const content = Buffer.from(actions.map((action) => `${stringifyExact(action)}\n`).join(''));
  let failure: unknown;
  try {
    if (await store.putIfAbsent(commitPath(version), content)) return true;
  } catch (error) {
    failure = error;
  }
  // The write may have arrived though its answer was lost, and a store's own retry then finds the path taken.
  const found = await readCommit(store, version);
  if (found) return isCommitOf(found, txnId);
  if (failure instanceof Error) throw failure;
  return false;
}

export function isCommitOf(actions: Action[] | undefined, txnId: string): boolean {
  return actions?.some((action) => action.commitInfo?.txnId === txnId) ?? false;
}

/** The version that `_last_checkpoint` names. It is only a hint, so a damaged one counts as none. */
export async function readCheckpointHint(store: ObjectStore): Promise<number | undefined> {
  const text = await readText(store, LAST_CHECKPOINT);
  try {
    const { version } = JSON.parse(text ?? '{}') as { version: number };
    return Number.isSafeInteger(version) && version >= 0 ? version : undefined;
  } catch {
    return undefined;
  }
}

function parseAction(line: string): Action {
  const action = parseExact(line) as Action | null;
  if (typeof action !== 'object' || action === null) throw new Error('not an action');
  const file = action.add ?? action.remove;
  if (file && typeof file.path !== 'string') throw new Error('a file has no path');
  return action;
}

async function readText(store: ObjectStore, path: string): Promise<string | undefined> {
  try {
    return (await readWhole(store, path)).toString();
  } catch (error) {
    if (error instanceof ObjectNotFoundError) return undefined;
    throw error;
  }
}
