import { setMaxListeners } from 'node:events';
import { constants } from 'node:os';
import type { Logger } from '../../pipeline/api.js';

const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Aborts at the first signal, and exits at the second. */
export function stopOnSignals(logger: Logger): AbortController {
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);
  const onSignal = (name: (typeof STOP_SIGNALS)[number]): void => {
    if (stopper.signal.aborted) process.exit(128 + constants.signals[name]);
    logger.info({}, `Stopping on ${name}; a second signal exits at once`);
    stopper.abort();
  };
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  return stopper;
}
