/** Takes a file away only if it is still the version that was loaded. */
import { realpath, stat, unlink } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { LandfallError } from '../errors.js';
import { isMissing, versionOf } from './local-info.js';
import { readLocalFile } from './local-read.js';
import { createCopy } from './local-write.js';
import { ObjectChangedError, ObjectNotFoundError } from './object-store.js';
import { sameBytes } from './same-bytes.js';

export async function deleteFile(file: string, version?: string): Promise<void> {
  try {
    if (version !== undefined) await expectVersion(file, version);
    await unlink(file);
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
}

export async function moveVersion(file: string, version: string, to: string): Promise<boolean> {
  try {
    await expectVersion(file, version);
  } catch (error) {
    throw isMissing(error) ? new ObjectNotFoundError(`${file} does not exist.`) : error;
  }
  if (!(await createCopy(file, to))) {
    if ((await entryOf(file)) === (await entryOf(to)) || (await realpath(to)) === (await entryOf(file)))
      throw new LandfallError(`Cannot move ${file}: ${to} leads to the file itself. Choose another destination.`);
    if (!(await stat(to)).isFile() || !(await sameBytes(readLocalFile(file, { version }), readLocalFile(to, {}))))
      return false;
  }
  await deleteFile(file, version);
  return true;
}

async function entryOf(file: string): Promise<string> {
  return join(await realpath(dirname(file)), basename(file));
}

async function expectVersion(file: string, version: string): Promise<void> {
  if (versionOf(await stat(file)) !== version) throw new ObjectChangedError(`${file} has changed since it was listed.`);
}
