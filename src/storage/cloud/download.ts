import type { ReadOptions } from '../object-store.js';
import type { Download, RangeRequest } from './bucket.js';
import { failedAs, RequestFailure, type Retrier } from './retry.js';

export type OpenRange = (range: RangeRequest) => Promise<Download & { stopper: AbortController }>;

/** A body that is cut or stalls is asked for again from where it stopped, of the same version. */
export async function* download(open: OpenRange, retrier: Retrier, options: ReadOptions): AsyncGenerator<Buffer> {
  let { version, start = 0 } = options;
  const end = options.end === Infinity ? undefined : options.end;
  const wantsWhole = start === 0 && end === undefined;
  for (let failures = 0; end === undefined || start < end;) {
    const answer = await open({ version, start, end }).catch((error: unknown) => {
      if (!failedAs(error, 'pastEnd')) throw error;
    });
    if (!answer) return;
    const stop = answer.length === undefined ? undefined : (answer.ignoresRange ? 0 : start) + answer.length;
    const chunks = (answer.ignoresRange ? slice(answer.body, start, Infinity) : answer.body)[Symbol.asyncIterator]();
    let finished = false;
    try {
      // Some stores ignore the condition.
      if (answer.version !== (version ??= answer.version)) throw new RequestFailure('changed', 'it has changed');
      // A range is worked out from the listed size, which a decompressed body does not have.
      if (answer.ignoresRange && !wantsWhole) throw new RequestFailure('wholeOnly', 'the store ignores ranges');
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

export async function* slice(body: AsyncIterable<Uint8Array>, start: number, end: number): AsyncGenerator<Uint8Array> {
  let offset = 0;
  for await (const chunk of body) {
    const part = chunk.subarray(Math.max(0, start - offset), Math.max(0, end - offset));
    offset += chunk.length;
    if (part.length > 0) yield part;
  }
}
