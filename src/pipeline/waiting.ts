import { LastingError, messageOf } from '../errors.js';
import type { Context } from './context.js';

/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 60_000;

/** A sleep that `ring` cuts short. A ring with no sleeper ends the next sleep, so none is missed. */
export class Alarm {
  private rung = false;
  private wake: (() => void) | undefined;

  constructor(private readonly signal: AbortSignal) {}

  ring(): void {
    this.rung = true;
    this.wake?.();
  }

  /** Also ends when the signal aborts. */
  async sleepUntil(time: number): Promise<void> {
    while (!this.rung && !this.signal.aborted && Date.now() < time) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.signal.removeEventListener('abort', wake);
          this.wake = undefined;
          resolve();
        };
        const timer = setTimeout(wake, Math.min(Math.ceil(time - Date.now()), LONGEST_TIMER_MS));
        this.signal.addEventListener('abort', wake);
        this.wake = wake;
      });
    }
    this.rung = false;
  }
}

export function sleepUntil(time: number, signal: AbortSignal): Promise<void> {
  return new Alarm(signal).sleepUntil(time);
}

/** Waits for loops that end together: the first to end calls `stop`. */
export async function sideBySide(loops: (Promise<void> | undefined)[], stop: () => void): Promise<void> {
  const ends = await Promise.allSettled(loops.flatMap((loop) => loop?.finally(stop) ?? []));
  for (const end of ends) if (end.status === 'rejected') throw end.reason;
}

/** Tries until it works, with back-off. Gives undefined if the pipeline stops first, and throws what only the user can mend. */
export async function persist<Result>(
  { logger, signal, observer }: Pick<Context, 'logger' | 'signal' | 'observer'>,
  what: string,
  work: () => Promise<Result>,
): Promise<Result | undefined> {
  for (let delay = FIRST_RETRY_MS; !signal.aborted; delay = Math.min(delay * 2, LONGEST_RETRY_MS)) {
    try {
      const result = await work();
      observer?.attemptSucceeded(what);
      return result;
    } catch (error) {
      if (error instanceof LastingError) throw error;
      if (signal.aborted) break;
      observer?.attemptFailed(what, error);
      logger.error({ retryInMs: delay }, `${what} failed; trying again in ${delay / 1000}s: ${messageOf(error)}`);
      await sleepUntil(Date.now() + delay, signal);
    }
  }
  return undefined;
}

/** A cloud charges for each request, so a pause grows from a second with each try in a row that brought nothing. */
export function idlePause(idleTries: number, longestMs: number): number {
  return Math.min(1000 * 1.5 ** idleTries, longestMs);
}
