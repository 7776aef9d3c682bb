/** Azure raises no event for an append. With a hierarchical namespace, it announces a copy at its start and not at its end. */
import type { ObjectInfo } from '../../../storage/object-store.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 300_000;
/** A file that has been still for longer is left to the next listing. */
const WATCH_MS = 86_400_000;
const MAX_WATCHED = 10_000;

/** The files to look at again, since they may gain content with no event to tell of it. */
export class SilentFiles {
  private readonly watched = new Map<string, { version: string; pauseMs: number; dueAt: number; until: number }>();

  /** Hears of each look at a path. */
  note(path: string, file: ObjectInfo | undefined): void {
    // Where files appear whole, an empty one is finished.
    if (file?.touchedAt === undefined || (file.size > 0 && !file.isAppendable)) return void this.watched.delete(path);
    if (this.watched.get(path)?.version === file.version) return;
    this.watched.delete(path);
    const [dueAt, until] = [Date.now() + FIRST_PAUSE_MS, file.touchedAt + WATCH_MS];
    if (dueAt < until && this.watched.size < MAX_WATCHED)
      this.watched.set(path, { version: file.version, pauseMs: FIRST_PAUSE_MS, dueAt, until });
  }

  /** Each is due again after a longer pause. */
  takeDue(): string[] {
    const now = Date.now();
    const due = [...this.watched].filter(([, { dueAt }]) => dueAt <= now);
    for (const [path, watch] of due) {
      watch.pauseMs = Math.min(1.5 * watch.pauseMs, LONGEST_PAUSE_MS);
      watch.dueAt = now + watch.pauseMs;
      if (now > watch.until) this.watched.delete(path);
    }
    return due.map(([path]) => path);
  }
}
