/** When a quarantined file is tried again although it has not changed. */
import { createHash } from 'node:crypto';
import type { KnownFile } from '../../../checkpoint/known-files.js';
import { DENIED, OPTIONS_FORM } from '../../../checkpoint/records.js';
import type { PipelineConfig } from '../../../config/pipeline-config.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 600_000;

export class Retries {
  /** A digest of every option that a quarantine's message may advise to change. */
  readonly options: string;
  /** By key: the files that were denied to this process. */
  private readonly denied = new Map<string, { path: string; pauseMs: number; dueAt: number }>();

  constructor({ reader, rules, shape, source }: PipelineConfig) {
    const settings = JSON.stringify([reader, rules, shape, source.badRecords !== undefined, source.onChange]);
    this.options = OPTIONS_FORM + createHash('sha256').update(settings).digest('hex').slice(0, 16);
  }

  readonly isDue = ({ key, retry }: KnownFile): boolean =>
    retry === DENIED ? (this.denied.get(key)?.dueAt ?? 0) <= Date.now() : retry !== this.options;

  wasDenied(key: string): boolean {
    return this.denied.has(key);
  }

  noteDenied(key: string, path: string): void {
    const pauseMs = Math.min(2 * (this.denied.get(key)?.pauseMs ?? FIRST_PAUSE_MS / 2), LONGEST_PAUSE_MS);
    this.denied.set(key, { path, pauseMs, dueAt: Date.now() + pauseMs });
  }

  /** The paths whose pause is over. It forgets the files that are no longer denied. */
  duePaths(isDenied: (key: string) => boolean): string[] {
    const due = [...this.denied].filter(([, { dueAt }]) => dueAt <= Date.now());
    return due.flatMap(([key, { path }]) => (isDenied(key) || !this.denied.delete(key) ? [path] : []));
  }
}
