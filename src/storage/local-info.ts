import type { Stats } from 'node:fs';
import { codeOf } from '../errors.js';
import type { ObjectInfo } from './object-store.js';

export function versionOf(stats: Stats): string {
  return `${stats.size}-${stats.mtimeMs}`;
}

/** Copying tools keep a modification time only to the millisecond, or cut it to whole seconds as tar does. */
export function isSameLocalVersion(known: string, listed: string): boolean {
  const [was, is] = [known, listed].map((version) => /^(\d+)-(-?[\d.]+)$/.exec(version));
  if (!was || !is || was[1] !== is[1]) return false;
  const [then, now] = [Number(was[2]), Number(is[2])];
  return Math.abs(then - now) < 1 || now === Math.floor(then / 1000) * 1000;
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
