import { messageOf } from '../../errors.js';
import { UnreadableFileError } from '../../formats/reader.js';
import type { ReaderOptions } from '../../schema/reader-options.js';
import { ObjectChangedError, ObjectDeniedError, ObjectNotFoundError } from '../../storage/object-store.js';
import { isUnexpected } from '../errors.js';
import type { PieceResult, PieceTask, SplitResult } from './piece.js';

/** What an error means for the one file being read. Undefined if it is no fault of that file, and so fails the batch. */
export function fileFailure(error: unknown): SplitResult['failure'] {
  if (error instanceof ObjectChangedError || error instanceof ObjectNotFoundError) return { status: 'changed' };
  if (error instanceof ObjectDeniedError) return { status: 'quarantined', reason: error.message, isDenied: true };
  return error instanceof UnreadableFileError ? { status: 'quarantined', reason: error.message } : undefined;
}

/** An unexpected error as data, since only the thread or machine that meets one can tell it from the others. Throws those. */
export function asResult(error: unknown, { schema }: Pick<PieceTask, 'schema'>): PieceResult {
  if (!isUnexpected(error)) throw error;
  return { root: schema.root, splits: [], staged: false, unexpected: messageOf(error) };
}

/** A file with nothing but corrupt records is most often half written. If it counted as loaded, the whole one would be ignored. */
export function brokenFileFailure(splits: SplitResult[], reader: ReaderOptions): SplitResult['failure'] {
  if (reader.keepsBrokenFiles || splits.some(({ records }) => records > 0)) return undefined;
  const problem = splits.find(({ firstProblem }) => firstProblem)?.firstProblem;
  if (problem === undefined) return undefined;
  return {
    status: 'quarantined',
    reason: `It has no good record, and may be half written. ${problem} Put a whole copy in its place, or set mode: PERMISSIVE to load its text as corrupt records.`,
  };
}
