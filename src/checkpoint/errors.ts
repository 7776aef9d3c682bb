import { LandfallError } from '../errors.js';

/** The checkpoint is taken, unreadable or at odds with its table. Trying again cannot help. */
export class CheckpointError extends LandfallError {
  override name = 'CheckpointError';
}
