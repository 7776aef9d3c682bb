import type { WaitingFile } from '../../../checkpoint/backlog.js';
import { ConfigError } from '../../../errors.js';

export const INSEPARABLE =
  'An earlier file of this path was loaded and cleaned away. Without the column _ingested_at, its rows cannot be told from those to replace. Land the new content under a new name, or set onChange: append.';

/** A run quarantines the files and goes on. A reload ends with it. */
export class InseparableRowsError extends ConfigError {
  constructor(readonly files: WaitingFile[]) {
    super(`Cannot replace the rows of ${files[0]!.path}${files.length > 1 ? ' and others' : ''}. ${INSEPARABLE}`);
  }
}
