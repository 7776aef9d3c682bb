/** A repair leaves the daemon the path of its config. Only the path, since the content may hold secrets. */
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../errors.js';

const fileOf = (folder: string): string => join(folder, 'next-config');

/** Gives the path that was there before. Undefined leaves none. */
export function swapNextConfig(folder: string, configFile: string | undefined): string | undefined {
  let before: string | undefined;
  try {
    before = readFileSync(fileOf(folder), 'utf8') || undefined;
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
  rmSync(fileOf(folder), { force: true });
  if (configFile !== undefined) writeFileSync(fileOf(folder), configFile);
  return before;
}
