import type { Pipeline } from '../pipeline.js';
import type { FeedIntake } from '../source/feed/feed-source.js';
import { idlePause, persist, sleepUntil } from '../waiting.js';

const LONGEST_PAUSE_MS = 5000;

/** Loads until it has caught up with the feed. */
export async function drainFeed({ context, loader, maintenance }: Pipeline, feed: FeedIntake): Promise<void> {
  for (let isCaughtUp = false; !isCaughtUp && !context.signal.aborted;) {
    const before = context.ledger.get('head')?.batch;
    isCaughtUp = await loader.loadChanges(feed);
    if (context.ledger.get('head')?.batch !== before) await maintenance.afterBatch();
  }
}

export async function followFeed(pipeline: Pipeline, feed: FeedIntake): Promise<void> {
  const { context } = pipeline;
  for (
    let idle = 0;
    !context.signal.aborted;
    await sleepUntil(Date.now() + idlePause(idle, LONGEST_PAUSE_MS), context.signal)
  ) {
    const before = context.ledger.get('head')?.batch;
    await persist(context, 'Reading the feed', () => drainFeed(pipeline, feed));
    idle = context.ledger.get('head')?.batch === before ? idle + 1 : 0;
  }
}
