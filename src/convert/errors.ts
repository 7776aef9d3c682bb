import { LastingError } from '../errors.js';

/** The config says to stop at data like this, so trying again cannot help until the file or the config changes. */
export class RejectedDataError extends LastingError {
  override name = 'RejectedDataError';
}
