/** A daemon's side of a repair: it frees the checkpoint while one asks for it, and then goes on under that one's config. */
import { CheckpointLockedError } from '../checkpoint/errors.js';
import { isLocked, lockCheckpoint } from '../checkpoint/lock.js';
import { swapNextConfig } from '../checkpoint/next-config.js';
import { loadConfig } from '../config/load-config.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { ConfigError, messageOf } from '../errors.js';
import { isSameFolder } from '../storage/local-places.js';
import type { Logger, RunSummary } from './api.js';
import { withEarlierCounts } from './report.js';
import { sleepUntil } from './waiting.js';

const POLL_MS = 200;

/** Runs the pipeline until the signal aborts. It calls `onReady` once the config has proved to fit the table. */
export type RunUnder = (config: PipelineConfig, signal: AbortSignal, onReady: () => void) => Promise<RunSummary>;

export async function givingWay(
  config: PipelineConfig,
  logger: Logger,
  stop: AbortSignal,
  run: RunUnder,
): Promise<RunSummary> {
  const folder = config.checkpointLocation;
  const lock = lockCheckpoint(folder, 'daemon');
  try {
    // The daemon's user must own that file, or a repair by root would keep others from asking.
    if (!isLocked(folder, 'repair')) lockCheckpoint(folder, 'repair').release();
    swapNextConfig(folder, undefined);
    return await new Daemon(config, logger, stop, run).run();
  } finally {
    lock.release();
  }
}

class Daemon {
  private readonly folder: string;
  private summary: RunSummary | undefined;
  /** The config to go back to, until the repair's has proved to fit. */
  private former: PipelineConfig | undefined;

  constructor(
    private config: PipelineConfig,
    private readonly logger: Logger,
    private readonly stop: AbortSignal,
    private readonly runUnder: RunUnder,
  ) {
    this.folder = config.checkpointLocation;
  }

  async run(): Promise<RunSummary> {
    while (await this.runUntilAsked()) {
      this.logger.info({}, 'Gave way to a repair');
      while (!this.stop.aborted && isLocked(this.folder, 'repair')) await sleepUntil(Date.now() + POLL_MS, this.stop);
      if (this.stop.aborted) break;
      await this.takeNextConfig();
    }
    return this.summary!;
  }

  /** False if the pipeline has ended for another reason than a repair. */
  private async runUntilAsked(): Promise<boolean> {
    const asked = new AbortController();
    const timer = setInterval(() => isLocked(this.folder, 'repair') && asked.abort(), POLL_MS);
    try {
      const signal = AbortSignal.any([this.stop, asked.signal]);
      const summary = await this.runUnder(this.config, signal, () => void (this.former = undefined));
      this.summary = withEarlierCounts(summary, this.summary ? [this.summary] : []);
      return asked.signal.aborted;
    } catch (error) {
      // A second repair came between the first one's end and this start.
      if (error instanceof CheckpointLockedError && this.summary && isLocked(this.folder, 'repair')) return true;
      // A repair that was killed before its commit leaves a config that the table contradicts.
      if (!(error instanceof ConfigError && this.former)) throw error;
      this.warnOfConfig(this.config.file, error);
      [this.config, this.former] = [this.former, undefined];
      return await this.runUntilAsked().finally(() => clearInterval(timer));
    } finally {
      clearInterval(timer);
    }
  }

  private async takeNextConfig(): Promise<void> {
    const file = swapNextConfig(this.folder, undefined);
    if (file === undefined) return this.logger.info({}, 'Going on as before');
    try {
      const next = await loadConfig(file);
      if (!isSameFolder(next.checkpointLocation, this.folder))
        throw new ConfigError(`For this process its checkpoint is ${next.checkpointLocation}.`);
      this.former ??= this.config;
      this.config = next.trigger.kind === 'once' ? { ...next, trigger: this.config.trigger } : next;
      this.logger.info({}, `Starting again with ${file}`);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      this.warnOfConfig(file, error);
    }
  }

  private warnOfConfig(file: string, error: unknown): void {
    this.logger.warn({}, `Cannot go on under ${file}, so the config from before the repair holds: ${messageOf(error)}`);
  }
}
