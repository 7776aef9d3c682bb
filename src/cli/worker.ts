import { runWorker } from '../cluster/worker.js';
import { loadConfig } from '../config/load-config.js';
import { messageOf } from '../errors.js';
import { createLogger, logStrayWarnings } from '../pipeline/logger.js';
import { statusOf, worstStatus } from './exit-status.js';
import { stopOnSignals } from './signals.js';

export async function workerCommand(files: string[], { logLevel }: { logLevel: string }): Promise<number> {
  const logger = createLogger(logLevel);
  logStrayWarnings(logger);
  const configs = await Promise.all(files.map(loadConfig));
  const stopper = stopOnSignals(logger);
  const workers = configs.map((config) =>
    runWorker(config, logger.child({ pipeline: config.name }), stopper.signal).finally(() => stopper.abort()),
  );
  const failures = (await Promise.allSettled(workers)).flatMap((end): unknown =>
    end.status === 'rejected' ? end.reason : [],
  );
  for (const failure of failures) logger.error({}, messageOf(failure));
  return worstStatus(failures.map(statusOf));
}
