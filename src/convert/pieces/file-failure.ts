import { UnreadableFileError } from '../../formats/reader.js';
import { ObjectChangedError, ObjectDeniedError, ObjectNotFoundError } from '../../storage/object-store.js';
import type { SplitResult } from './piece.js';

/** What an error means for the one file being read. Undefined if it is no fault of that file, and so fails the batch. */
export function fileFailure(error: unknown): SplitResult['failure'] {
  if (error instanceof ObjectChangedError || error instanceof ObjectNotFoundError) return { status: 'changed' };
  if (error instanceof UnreadableFileError || error instanceof ObjectDeniedError)
    return { status: 'quarantined', reason: error.message };
  return undefined;
}
