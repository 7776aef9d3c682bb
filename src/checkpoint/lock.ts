import { mkdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { codeOf, messageOf } from '../errors.js';
import { isDamage } from './damage.js';
import { CheckpointError } from './errors.js';

export interface Lock {
  release(): void;
}

/** Long enough that of two processes starting together, one wins. */
const WAIT_MS = 250;

/** The lock is an open SQLite transaction, so the operating system frees it when its holder dies. */
export function lockCheckpoint(folder: string): Lock {
  try {
    return takeLock(folder);
  } catch (error) {
    if (!isDamage((error as Error).cause)) throw error;
    // The content means nothing. Emptied in place, the file stays the one that rivals lock.
    truncateSync(join(folder, 'lock.sqlite'));
    return takeLock(folder);
  }
}

function takeLock(folder: string): Lock {
  let db: Database.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    db = new Database(join(folder, 'lock.sqlite'), { timeout: WAIT_MS });
    db.pragma('journal_mode = MEMORY');
    db.exec('BEGIN EXCLUSIVE');
    return { release: (): void => void db?.close() };
  } catch (error) {
    db?.close();
    throw new CheckpointError(
      codeOf(error) === 'SQLITE_BUSY'
        ? `The checkpoint ${folder} is locked: this pipeline is already running. Stop the other run, or wait for it to end.`
        : `Cannot lock the checkpoint ${folder}: ${messageOf(error)}. Set checkpointLocation to a local folder that you can write to.`,
      { cause: error },
    );
  }
}
