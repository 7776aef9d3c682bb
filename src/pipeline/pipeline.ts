import type { Loader } from './commit/loader.js';
import type { Maintenance } from './commit/maintenance.js';
import type { Context } from './context.js';
import type { Cleaner } from './intake/cleaner.js';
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
  /** Aborts the context's signal. */
  stop: () => void;
}
