import { ConfigError } from '../errors.js';

export const EXIT = { done: 0, failed: 1, badUsage: 2, quarantined: 3 } as const;

export function statusOf(error: unknown): number {
  return error instanceof ConfigError ? EXIT.badUsage : EXIT.failed;
}

export function worstStatus(statuses: readonly number[]): number {
  return [EXIT.badUsage, EXIT.failed, EXIT.quarantined].find((status) => statuses.includes(status)) ?? EXIT.done;
}
