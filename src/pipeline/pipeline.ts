import type { Loader } from './commit/loader.js';
import type { Maintenance } from './commit/maintenance.js';
import type { Context } from './context.js';
import type { Cleaner } from './intake/cleaner.js';
import type { FeedIntake } from './intake/feed-intake.js';
import type { Intake } from './intake/intake.js';
import type { Notifications } from './intake/notifications.js';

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
