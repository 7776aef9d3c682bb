import { LastingError } from '../errors.js';

/** The checkpoint is taken, unreadable or at odds with its table. Trying again cannot help. */
export class CheckpointError extends LastingError {
  override name = 'CheckpointError';
}

/** Closing the ledger sets it aside, and the next start rebuilds it. */
export class LedgerDamagedError extends CheckpointError {
  override name = 'LedgerDamagedError';
}

export class CheckpointLockedError extends CheckpointError {
  override name = 'CheckpointLockedError';
}
