import type { ReadOptions } from '../object-store.js';
import type { Download, RangeRequest } from './bucket.js';
import { failedAs, RequestFailure, type Retrier } from './retry.js';

export type OpenRange = (range: RangeRequest) => Promise<Download & { stopper: AbortController }>;

/** A body that is cut or stalls is asked for again from where it stopped, of the same version. */
export async function* download(open: OpenRange, retrier: Retrier, options: ReadOptions): AsyncGenerator<Buffer> {
  let { version, start = 0 } = options;
  const end = options.end === Infinity ? undefined : options.end;
  for (let failures = 0; end === undefined || start < end;) {
    const answer = await open({ version, start, end }).catch((error: unknown) => {
      if (!failedAs(error, 'pastEnd')) throw error;
    });
    if (!answer) return;
    const stop = answer.length === undefined ? undefined : start + answer.length;
    const chunks = answer.body[Symbol.asyncIterator]();
    let finished = false;
    try {
      // Some stores ignore the condition.
      if (answer.version !== (version ??= answer.version)) throw new RequestFailure('changed', 'it has changed');
      for (;;) {
        const next = await retrier.inTime(chunks.next(), answer.stopper);
        if (next.done) break;
        start += next.value.length;
        failures = 0;
        yield Buffer.from(next.value.buffer, next.value.byteOffset, next.value.length);
      }
      if (stop !== undefined && start < stop)
        throw new RequestFailure('transient', 'the answer was cut short. Check the network');
      finished = true;
      return;
    } catch (error) {
      await retrier.pauseOrThrow(error, ++failures);
    } finally {
      if (!finished) {
        chunks.return?.().catch(() => undefined);
        answer.stopper.abort();
      }
    }
  }
}
