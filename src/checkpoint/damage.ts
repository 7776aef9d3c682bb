import { existsSync, renameSync, rmSync } from 'node:fs';
import { codeOf, messageOf } from '../errors.js';

export function isDamage(error: unknown): boolean {
  return /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error) ?? '');
}

export function isDiskTrouble(error: unknown): boolean {
  return /^SQLITE_(FULL|IOERR)/.test(codeOf(error) ?? '');
}

export function damageNotice(file: string, cause: unknown): string {
  return `The checkpoint ${file} is damaged (${messageOf(cause)}). It is set aside as ${file}.damaged, and a new start rebuilds it from the table.`;
}

/** The write-ahead log goes first: left behind, it would be played into the new ledger. */
export function setAside(file: string): void {
  for (const suffix of ['-wal', '-shm', '']) {
    rmSync(`${file}.damaged${suffix}`, { force: true });
    if (existsSync(file + suffix)) renameSync(file + suffix, `${file}.damaged${suffix}`);
  }
}
