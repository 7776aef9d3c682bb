import { LedgerDamagedError } from '../checkpoint/errors.js';
import type { Logger, RunSummary } from './api.js';
import { withEarlierCounts } from './report.js';

/** A disk that damages every ledger must end in an error. */
const MAX_REBUILDS = 3;

/** Starts a run again when its ledger proves damaged. A run hands its live summary to `track`, so no count is lost. */
export async function rebuildingLedger(
  logger: Logger,
  run: (track: (summary: RunSummary) => void) => Promise<RunSummary>,
): Promise<RunSummary> {
  const earlier: RunSummary[] = [];
  for (let rebuilds = 0; ; rebuilds++) {
    let current: RunSummary | undefined;
    try {
      return withEarlierCounts(await run((summary) => void (current = summary)), earlier);
    } catch (error) {
      if (!(error instanceof LedgerDamagedError) || rebuilds === MAX_REBUILDS) throw error;
      if (current) earlier.push(current);
      logger.warn({}, error.message);
    }
  }
}
