import { resolve } from 'node:path';
import { runWorker } from '../../cluster/worker.js';
import { loadConfigs } from '../../config/config-set.js';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { ConfigError } from '../../errors.js';
import { checkExpressions } from '../../pipeline/check-expressions.js';
import { stopOnSignals } from '../daemon/signals.js';
import { Supervisor, type Job } from '../daemon/supervisor.js';
import { EXIT } from '../exit-status.js';
import { commandLogger, type LogFlags } from '../log-flags.js';

export async function workerCommand(args: string[], flags: LogFlags): Promise<number> {
  const log = commandLogger(flags);
  const { signal } = stopOnSignals(log);
  const named = new Set(args.map((file) => resolve(file)));
  // A folder may also hold pipelines that need no worker.
  const takes = ({ cluster, file }: PipelineConfig): boolean => cluster !== undefined || named.has(file);
  const configs = await loadConfigs(args);
  if (configs.every(({ config }) => config && !takes(config)))
    throw new ConfigError(
      `No config in ${args.join(', ')} has a cluster block. Add cluster: {redis: URL}, as the coordinator has it.`,
    );
  const job: Job = {
    takes,
    async run(config, { logger, retire }): Promise<number> {
      await runWorker(config, logger, AbortSignal.any([signal, retire]));
      return EXIT.done;
    },
    check: (config) => Promise.resolve(checkExpressions(config)),
  };
  return new Supervisor(args, job, log, signal).run(configs, true);
}
