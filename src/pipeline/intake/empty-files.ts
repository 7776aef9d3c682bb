/** With a hierarchical namespace, Azure announces a copy when it starts, and never when it ends. */
import type { ObjectInfo } from '../../storage/object-store.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 300_000;
/** A file that has been empty for longer is left to the next listing. */
const WATCH_MS = 86_400_000;
const MAX_WATCHED = 10_000;

/** The empty files to look at again, since no event may tell of their content. */
export class EmptyFiles {
  private readonly watched = new Map<string, { pauseMs: number; dueAt: number; until: number }>();

  note({ path, touchedAt }: ObjectInfo): void {
    // Where files appear whole, an empty one is finished.
    if (touchedAt === undefined || this.watched.has(path) || this.watched.size >= MAX_WATCHED) return;
    const [dueAt, until] = [Date.now() + FIRST_PAUSE_MS, touchedAt + WATCH_MS];
    if (dueAt < until) this.watched.set(path, { pauseMs: FIRST_PAUSE_MS, dueAt, until });
  }

  forget(path: string): void {
    this.watched.delete(path);
  }

  /** Each is due again after a longer pause. */
  takeDue(): string[] {
    const now = Date.now();
    const due = [...this.watched].filter(([, { dueAt }]) => dueAt <= now);
    for (const [path, watch] of due) {
      watch.pauseMs = Math.min(1.5 * watch.pauseMs, LONGEST_PAUSE_MS);
      watch.dueAt = now + watch.pauseMs;
      if (now > watch.until) this.forget(path);
    }
    return due.map(([path]) => path);
  }
}
