import type { WaitingFile } from '../../../checkpoint/backlog.js';
import type { SourceContext } from '../source.js';
import type { Intake } from './intake.js';
import type { Notifications } from './notifications.js';

/** What the loops over a landing zone work with. */
export interface Zone {
  context: SourceContext;
  intake: Intake;
  notifications: Notifications | undefined;
  /** Loads the oldest ready files. Gives those that it had to put back, or undefined if none was ready. */
  loadBatch(): Promise<WaitingFile[] | undefined>;
}
