import type { Stats } from 'node:fs';
import { codeOf } from '../errors.js';
import type { ObjectInfo } from './object-store.js';

export function versionOf(stats: Stats): string {
  return `${stats.size}-${stats.mtimeMs}`;
}

export function infoOf(path: string, stats: Stats): ObjectInfo {
  return {
    path,
    size: stats.size,
    version: versionOf(stats),
    modifiedAt: Math.floor(stats.mtimeMs),
    touchedAt: Math.floor(Math.max(stats.mtimeMs, stats.ctimeMs)),
  };
}

/** Nothing is at the path: it is gone, lies below a file, or is a link that leads nowhere. */
export function isMissing(error: unknown): boolean {
  const code = codeOf(error);
  return code === 'ENOENT' || code === 'ENOTDIR' || code === 'ELOOP';
}

export function isDenied(error: unknown): boolean {
  const code = codeOf(error);
  return code === 'EACCES' || code === 'EPERM';
}
