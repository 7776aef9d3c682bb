/** What ADX's report on a blob means for it. */
import { newAttempt, type BlobProgress } from './progress.js';
import type { StatusRow } from './status-table.js';

const MAX_ATTEMPTS = 5;
const FIRST_RETRY_MS = 1000;
const MAX_REFUSALS = 5;
/** The failures that lie in the blob's own rows or day. */
const OF_THE_BLOB =
  /^(?:Stream_|BadRequest_(?:CreationTimeEarlierThanSoftDeletePeriod|FileTooLarge|UnexpectedCharacterInInputStream)$)/;

export type Outcome = 'pending' | 'confirmed' | 'retry' | 'failed' | 'lost';

/** Notes a failure in the blob. `confirmedBlobs` is how many ADX has confirmed so far. */
export function applyReport(blob: BlobProgress, report: StatusRow, confirmedBlobs: number): Outcome {
  const { Status, FailureStatus, ErrorCode = 'Unknown', Details = 'no details' } = report;
  // No blob is empty, so ADX has nothing to skip but a copy of one that it holds.
  if (Status === 'Succeeded' || Status === 'Skipped') return 'confirmed';
  if (Status !== 'Failed' && Status !== 'PartiallySucceeded') return 'pending';
  blob.error = `${ErrorCode}: ${Details}`;
  if (Status === 'PartiallySucceeded') {
    // The part that landed has the tag, so ADX would skip the blob if it came again.
    blob.error = `only a part was ingested. ${blob.error}`;
    return 'lost';
  }
  if (OF_THE_BLOB.test(ErrorCode)) return 'lost';
  const isTransient = FailureStatus === 'Transient' || FailureStatus === 'Exhausted';
  if (isTransient && blob.attempts < MAX_ATTEMPTS) {
    Object.assign(blob, newAttempt(Date.now() + FIRST_RETRY_MS * 4 ** (blob.attempts - 1)));
    return 'retry';
  }
  blob.state = 'failed';
  // While ADX takes no blob at all, the cause is a missing right or the like, and every blob can still land.
  if (!isTransient && confirmedBlobs !== blob.refused?.confirmedBlobs)
    blob.refused = { times: (blob.refused?.times ?? 0) + 1, confirmedBlobs };
  return blob.refused?.times === MAX_REFUSALS ? 'lost' : 'failed';
}
