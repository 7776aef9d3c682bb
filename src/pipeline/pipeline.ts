import type { Context } from './context.js';
import type { Loader } from './loader.js';
import type { Cleaner } from './source/cleaning/cleaner.js';
import type { FeedIntake } from './source/feed/feed-source.js';
import type { Intake } from './source/files/intake.js';
import type { Notifications } from './source/files/notifications.js';
import type { Maintenance } from './target/upkeep/maintenance.js';

/** A pipeline that holds its checkpoint and has caught up with its table. A trigger or a repair drives it. */
export interface Pipeline {
  context: Context;
  intake: Intake;
  loader: Loader;
  maintenance: Maintenance;
  cleaner: Cleaner | undefined;
  notifications: Notifications | undefined;
  /** Present if the source is a feed. Batches then come from it, and the listing is empty. */
  feed: FeedIntake | undefined;
  /** Aborts the context's signal. */
  stop: () => void;
}
