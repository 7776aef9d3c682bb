/** Each lock is an open SQLite transaction, so the operating system frees it when its holder dies. */
import { existsSync, mkdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { codeOf, messageOf } from '../errors.js';
import { isDamage } from './damage.js';
import { CheckpointError, CheckpointLockedError } from './errors.js';

export interface Lock {
  release(): void;
}

/**
 * - `lock`: held by whoever works on the ledger.
 * - `daemon`: held for as long as a daemon lives, also while it gives way.
 * - `repair`: held by a repair from the moment that it wants the ledger.
 */
export type LockName = 'lock' | 'daemon' | 'repair';

/** Long enough that of two processes starting together, one wins. */
const WAIT_MS = 250;

const fileOf = (folder: string, name: LockName): string => join(folder, `${name}.sqlite`);

export function lockCheckpoint(folder: string, name: LockName = 'lock'): Lock {
  try {
    return takeLock(folder, name);
  } catch (error) {
    if (!isDamage((error as Error).cause)) throw error;
    // The content means nothing. Emptied in place, the file stays the one that rivals lock.
    truncateSync(fileOf(folder, name));
    return takeLock(folder, name);
  }
}

/** It only reads, which nothing blocks but a lock that takes the right to write the file. */
export function isLocked(folder: string, name: LockName): boolean {
  if (!existsSync(fileOf(folder, name))) return false;
  let db: Database.Database | undefined;
  try {
    db = new Database(fileOf(folder, name), { readonly: true, timeout: 0 });
    db.pragma('schema_version');
    return false;
  } catch (error) {
    return codeOf(error) === 'SQLITE_BUSY';
  } finally {
    db?.close();
  }
}

export function lockedError(folder: string, name: LockName): CheckpointLockedError {
  const holder =
    name === 'repair'
      ? 'another repair is under way. Wait'
      : 'this pipeline is already running. Stop the other run, or wait';
  return new CheckpointLockedError(`The checkpoint ${folder} is locked: ${holder} for it to end.`);
}

function takeLock(folder: string, name: LockName): Lock {
  let db: Database.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    db = new Database(fileOf(folder, name), { timeout: WAIT_MS });
    db.pragma('journal_mode = MEMORY');
    db.exec('BEGIN EXCLUSIVE');
    // SQLite opens a file that may not be written for reading, and its transaction then locks nothing.
    db.pragma('user_version = 1');
    return { release: (): void => void db?.close() };
  } catch (error) {
    db?.close();
    if (codeOf(error) === 'SQLITE_BUSY') throw lockedError(folder, name);
    throw new CheckpointError(
      `Cannot lock the checkpoint ${folder}: ${messageOf(error)}. Set checkpointLocation to a local folder that you can write to.`,
      { cause: error },
    );
  }
}
