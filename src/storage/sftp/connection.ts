import type { StorageOptions } from '../../cloud-location.js';
import { failedAs, Retrier, type Patience } from '../cloud/retry.js';
import { connect } from './connect.js';
import type { Server } from './place.js';
import type { Session } from './session.js';

/** A store's one connection. It opens on first use, all requests share it, and it opens again once it is lost. */
export class Connection {
  private current: Session | undefined;
  private opening: Promise<Session> | undefined;
  private readonly retrier: Retrier;

  constructor(
    private readonly server: Server,
    private readonly storage: StorageOptions,
    private readonly patience: Patience,
  ) {
    // A session classifies its own failures, so anything else is a fault of ours.
    const classify = (error: unknown): never => {
      throw error;
    };
    this.retrier = new Retrier({ classify }, patience);
  }

  async session(): Promise<Session> {
    if (this.current?.isOpen) return this.current;
    return (this.opening ??= connect(this.server, this.storage, this.patience.stallMs)
      .then((session) => (this.current = session))
      .finally(() => (this.opening = undefined)));
  }

  /** The work starts over after a lost connection, so it must bear being repeated. */
  async run<T>(work: (session: Session) => Promise<T>): Promise<T> {
    for (let failures = 1; ; failures++) {
      try {
        return await work(await this.session());
      } catch (error) {
        await this.pauseOrThrow(error, failures);
      }
    }
  }

  async pauseOrThrow(error: unknown, failures: number): Promise<void> {
    if (!failedAs(error, 'transient')) throw error;
    await this.retrier.pauseOrThrow(error, failures);
  }
}
