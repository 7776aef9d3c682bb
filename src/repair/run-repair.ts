/** Runs a repair in place of the pipeline's trigger. A daemon that holds the checkpoint is asked to give way. */
import { setTimeout as sleep } from 'node:timers/promises';
import { CheckpointLockedError } from '../checkpoint/errors.js';
import { isLocked, lockCheckpoint } from '../checkpoint/lock.js';
import { swapNextConfig } from '../checkpoint/next-config.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { RunSummary } from '../pipeline/api.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { runPipeline, type PipelineOptions } from '../pipeline/run-pipeline.js';

const POLL_MS = 50;
const QUIET_WAIT_MS = 10_000;

export interface RepairOptions extends Pick<PipelineOptions, 'logger' | 'ignoresLayout'> {
  /** The daemon then keeps its own config. */
  dryRun: boolean;
}

export async function runRepair<Result>(
  config: PipelineConfig,
  options: RepairOptions,
  work: (pipeline: Pipeline) => Promise<Result>,
): Promise<{ result: Result; summary: RunSummary }> {
  const folder = config.checkpointLocation;
  let result: Result | undefined;
  const task = async (pipeline: Pipeline): Promise<void> => {
    const handsOver = !options.dryRun && isLocked(folder, 'daemon');
    // Before the work, so that it holds if this process dies just after its commit.
    const before = handsOver ? swapNextConfig(folder, config.file) : undefined;
    try {
      result = await work(pipeline);
    } catch (error) {
      if (handsOver) swapNextConfig(folder, before);
      throw error;
    }
  };

  const lock = lockCheckpoint(folder, 'repair');
  try {
    for (;;) {
      await daemonGivesWay(folder, options);
      try {
        const summary = await runPipeline(config, { kind: 'once' }, { ...options, task });
        return { result: result!, summary };
      } catch (error) {
        // The daemon was just starting, and has yet to see the request.
        if (!(error instanceof CheckpointLockedError && isLocked(folder, 'daemon'))) throw error;
      }
    }
  } finally {
    lock.release();
  }
}

async function daemonGivesWay(folder: string, { logger }: RepairOptions): Promise<void> {
  for (let waited = 0; isLocked(folder, 'daemon') && isLocked(folder, 'lock'); waited += POLL_MS) {
    if (waited === QUIET_WAIT_MS) logger.warn({}, 'Waiting for the daemon to end its batch.');
    await sleep(POLL_MS);
  }
}
