/** Takes a file away only if it is still the version that was loaded. */
import { posix } from 'node:path';
import { RequestFailure } from '../cloud/retry.js';
import { sameBytes } from '../same-bytes.js';
import type { Connection } from './connection.js';
import { download } from './download.js';
import { Refusal, type Session } from './session.js';
import { versionOf } from './sightings.js';

export function deleteFile(connection: Connection, file: string, version: string | undefined): Promise<void> {
  return connection.run(async (session): Promise<void> => {
    if (version === undefined || (await isThere(session, file, version))) await session.unlink(file);
  });
}

export async function moveVersion(connection: Connection, file: string, version: string, to: string): Promise<boolean> {
  let isSent = false;
  const outcome = await connection.run(async (session): Promise<'moved' | 'taken' | 'maybeCopied'> => {
    await makeFolder(session, posix.dirname(to));
    // The protocol forbids a rename over a file, but some servers do it.
    const standing = await session.lstat(to);
    if (!(await isThere(session, file, version))) {
      // The answer to the rename was lost with the connection.
      if (isSent && standing) return 'moved';
      throw new RequestFailure('missing', 'it does not exist');
    }
    if (standing) {
      if (!standing.isFile()) return 'taken';
      if ((await session.realpath(to)) !== (await session.realpath(file))) return 'maybeCopied';
      throw new RequestFailure('fatal', `${to} is the file itself. Choose another destination`);
    }
    isSent = true;
    await session.rename(file, to).catch((error: unknown) => {
      if (!(error instanceof Refusal) || error.isAboutPermission) throw error;
      const advice = 'Choose a destination on the same disk of the server, or use cleanSource: DELETE';
      throw new RequestFailure('fatal', `the server did not rename it to ${to}. ${advice}`);
    });
    return 'moved';
  });
  if (outcome !== 'maybeCopied') return outcome === 'moved';
  if (!(await sameBytes(download(connection, file, { version }), download(connection, to, {})))) return false;
  await deleteFile(connection, file, version);
  return true;
}

/** Throws if another version is. */
async function isThere(session: Session, file: string, version: string): Promise<boolean> {
  const stats = await session.lstat(file);
  if (stats && versionOf(stats) !== version) throw new RequestFailure('changed', 'it has changed');
  return stats !== undefined;
}

async function makeFolder(session: Session, folder: string): Promise<void> {
  const parent = posix.dirname(folder);
  if (parent === folder || (await session.stat(folder))) return;
  await makeFolder(session, parent);
  try {
    await session.mkdir(folder);
  } catch (error) {
    // Another move may have made it meanwhile.
    if ((await session.stat(folder))?.isDirectory()) return;
    const advice = 'Create it, or choose another cleanSource.moveDestination';
    const isLost = error instanceof RequestFailure && error.kind === 'transient';
    throw isLost ? error : new RequestFailure('fatal', `the server did not make the folder ${folder}. ${advice}`);
  }
}
