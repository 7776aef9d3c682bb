import { ConfigError } from '../errors.js';

export interface QueueMessage {
  /** The same in every delivery. */
  id: string;
  /** Of this delivery. */
  receipt: string;
  body: string;
  /** Epoch milliseconds. */
  sentAt: number;
}

/** A message that is received and not deleted comes again. */
export interface Queue {
  /** For messages; free of credentials. */
  readonly name: string;
  /** Waits up to `waitSeconds` for a message, where the service can. */
  receive(waitSeconds: number, signal: AbortSignal): Promise<QueueMessage[]>;
  /** A receipt that has expired is no error. */
  delete(messages: readonly QueueMessage[], signal: AbortSignal): Promise<void>;
  close(): void;
}

/** The queue does not exist, or may not be used by whoever has signed in. Signing in can fail for a while, so that is none. */
export class WrongQueueError extends ConfigError {}

/** Longer than a long poll. */
const DEADLINE_MS = 45_000;

/** Ends a request that hangs. Each gets a signal of its own, so no listener piles up on the pipeline's. */
export async function withDeadline<Answer>(
  signal: AbortSignal,
  send: (signal: AbortSignal) => Promise<Answer>,
): Promise<Answer> {
  signal.throwIfAborted();
  const request = new AbortController();
  const abort = (): void => request.abort();
  const timer = setTimeout(abort, DEADLINE_MS);
  signal.addEventListener('abort', abort);
  try {
    return await send(request.signal);
  } catch (error) {
    throw request.signal.aborted ? new Error('it did not answer in time') : error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
}
