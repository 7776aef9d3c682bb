import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../errors.js';
import { isNetworkCode, type Bucket, type Failure } from './bucket.js';

export interface Patience {
  attempts: number;
  /** The pause after the first failure. Each further one doubles it. */
  pauseMs: number;
  /** How long a store may stay silent. */
  stallMs: number;
}

export const PATIENCE: Patience = { attempts: 8, pauseMs: 100, stallMs: 30_000 };

/** An upload or a copy reports no progress, so it gets the time that it needs at this rate. */
const SLOWEST_BYTES_PER_MS = 50;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A classified error. The SDK's own is dropped, since it can hold the signed request. */
export class RequestFailure extends Error {
  constructor(
    readonly kind: Failure['kind'],
    message: string,
    readonly ofWrite: string = message,
  ) {
    super(message);
  }
}

export function failedAs(error: unknown, kind: Failure['kind']): boolean {
  return error instanceof RequestFailure && error.kind === kind;
}

export class Retrier {
  constructor(
    private readonly bucket: Pick<Bucket, 'classify'>,
    private readonly patience: Patience,
  ) {}

  async run<T>(request: (signal: AbortSignal, stopper: AbortController) => Promise<T>, bytes = 0): Promise<T> {
    for (let failures = 1; ; failures++) {
      const stopper = new AbortController();
      try {
        return await this.inTime(request(stopper.signal, stopper), stopper, bytes);
      } catch (error) {
        await this.pauseOrThrow(error, failures);
      }
    }
  }

  async inTime<T>(work: Promise<T>, stopper: AbortController, bytes = 0): Promise<T> {
    const limit = Math.min(this.patience.stallMs + bytes / SLOWEST_BYTES_PER_MS, LONGEST_TIMER_MS);
    let timer: NodeJS.Timeout | undefined;
    const stalled = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(new RequestFailure('transient', `no answer for ${Math.ceil(limit / 1000)} s. Check the network`));
        stopper.abort();
      }, limit);
    });
    try {
      return await Promise.race([work, stalled]);
    } finally {
      clearTimeout(timer);
    }
  }

  async pauseOrThrow(error: unknown, failures: number): Promise<void> {
    const { kind, message, ofWrite } = this.classify(error);
    if (kind !== 'transient') throw new RequestFailure(kind, message, ofWrite);
    if (failures >= this.patience.attempts) throw new RequestFailure(kind, `${message} (tried ${failures} times)`);
    await sleep(this.patience.pauseMs * 2 ** (failures - 1) * (0.5 + Math.random() / 2));
  }

  private classify(error: unknown): Failure {
    if (error instanceof RequestFailure) return error;
    const code = codeOf(error);
    if (!isNetworkCode(code)) return this.bucket.classify(error);
    return { kind: 'transient', message: `the connection failed with ${code}. Check the network and the endpoint` };
  }
}
