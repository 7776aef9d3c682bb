/** A source that gives its changes in order, where a landing zone gives a listing. */
import type { StoreLocation } from '../storage/object-store.js';

export interface FeedRead {
  /** Where the next read goes on. */
  position: string;
  /** It has reached what was the end when it began. */
  isCaughtUp: boolean;
}

/** A position is text that outlives the process, and holds no secret. */
export interface Feed {
  /** The position after all that is there now. */
  end(signal: AbortSignal): Promise<string>;
  /**
   * Hands over pages of JSON records until the feed has no more, or `take` gives false. Without a position it starts at
   * the beginning. After a throw, the records that were handed over count for nothing.
   */
  read(from: string | undefined, signal: AbortSignal, take: (records: string[]) => Promise<boolean>): Promise<FeedRead>;
}

/** The position belongs to another feed, which had the same name. */
export class OtherFeedError extends Error {}

export interface FeedSource {
  root: StoreLocation;
  /** The fields that the schema or its hints name. */
  declared: string[];
}
