import { runWorker } from '../cluster/worker.js';
import { loadConfig } from '../config/load-config.js';
import { createLogger, logStrayWarnings } from '../pipeline/logger.js';
import { EXIT } from './exit-status.js';
import { stopOnSignals } from './signals.js';

export async function workerCommand(files: string[], { logLevel }: { logLevel: string }): Promise<number> {
  const logger = createLogger(logLevel);
  logStrayWarnings(logger);
  const configs = await Promise.all(files.map(loadConfig));
  const stopper = stopOnSignals(logger);
  const workers = configs.map((config) =>
    runWorker(config, logger.child({ pipeline: config.name }), stopper.signal).finally(() => stopper.abort()),
  );
  for (const end of await Promise.allSettled(workers)) if (end.status === 'rejected') throw end.reason;
  return EXIT.done;
}
