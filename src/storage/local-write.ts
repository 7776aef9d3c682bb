/** Atomic, durable writes: the bytes reach the disk under another name, then get theirs, then the folder is synced. */
import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { copyFile, link, mkdir, open, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { codeOf } from '../errors.js';
import type { Content } from './object-store.js';

export async function replaceFile(file: string, content: Content): Promise<void> {
  await makeFolder(dirname(file));
  if (content instanceof Uint8Array) await publish(file, (temporary) => writeFile(temporary, content), rename);
  else await moveFile(content.localFile, file);
  await syncFolder(dirname(file));
}

/** False if the file exists. A hard link is the one call that neither overwrites nor shows a half-written file. */
export async function createFile(file: string, content: Uint8Array): Promise<boolean> {
  await makeFolder(dirname(file));
  try {
    await publish(file, (temporary) => writeFile(temporary, content), link);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
  await syncFolder(dirname(file));
  return true;
}

/** False if the file exists. A hard link where the disk allows one, else a copy. */
export async function createCopy(from: string, file: string): Promise<boolean> {
  await makeFolder(dirname(file));
  try {
    await link(await realpath(from), file).catch((error: unknown) => {
      if (codeOf(error) !== 'EXDEV' && codeOf(error) !== 'EPERM') throw error;
      return publish(file, (temporary) => pipeline(createReadStream(from), createWriteStream(temporary)), link);
    });
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
  await syncFolder(dirname(file));
  return true;
}

async function moveFile(from: string, file: string): Promise<void> {
  await sync(from, 'r+');
  try {
    await rename(from, file);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    await publish(file, (temporary) => copyFile(from, temporary), rename);
    await rm(from);
  }
}

async function publish(
  file: string,
  fill: (temporary: string) => Promise<void>,
  name: (from: string, to: string) => Promise<void>,
): Promise<void> {
  const temporary = join(dirname(file), `.${randomUUID()}.tmp`);
  try {
    await fill(temporary);
    await sync(temporary, 'r+');
    await name(temporary, file);
  } finally {
    await rm(temporary, { force: true });
  }
}

async function makeFolder(folder: string): Promise<void> {
  const firstMade = await mkdir(folder, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = folder; made.length >= firstMade.length && made !== dirname(made); made = dirname(made)) {
    await syncFolder(dirname(made));
  }
}

async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  try {
    await sync(folder, 'r');
  } catch (error) {
    // Some network file systems have no way to sync a folder.
    if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'ENOTSUP') throw error;
  }
}

async function sync(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}
