/** The seam for work that trails the table's commits, beside the batch loop. It never holds a load up. */
import type { ObjectStore } from '../storage/object-store.js';
import type { Context } from './context.js';

export interface FollowerContext extends Pick<Context, 'config' | 'logger' | 'signal' | 'observer'> {
  sink: ObjectStore;
  /** The name under which the table keeps the pipeline's history, and the follower may keep its progress. */
  historyName: string;
}

/** It follows from its start until the signal aborts. */
export interface Follower {
  /** Catches up, once loading has ended by itself. Rejects if it cannot. */
  catchUp(): Promise<void>;
  /** Called after the signal has aborted. */
  close(): Promise<void>;
}

export type StartFollower = (context: FollowerContext) => Follower;
