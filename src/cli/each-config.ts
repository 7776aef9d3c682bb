import { isFolder, type Loaded } from '../config/config-set.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { LandfallError } from '../errors.js';
import { statusOf, worstStatus } from './exit-status.js';
import { printError } from './print/terminal-text.js';

/** A folder counts as several, whatever it holds, so that a script's output keeps its form. */
export function namesSeveral(args: string[]): boolean {
  return args.length > 1 || isFolder(args[0]!);
}

/** One after the other, also after one that fails. Gives the worst exit status. */
export async function forEachConfig(
  configs: Loaded[],
  work: (config: PipelineConfig, file: string) => Promise<void>,
  onFailure: (failed: Loaded, error: LandfallError) => void = (_, error): void => printError(error.message),
): Promise<number> {
  const statuses: number[] = [];
  for (const loaded of configs) {
    try {
      if (loaded.error) throw loaded.error;
      await work(loaded.config, loaded.file);
    } catch (error) {
      if (!(error instanceof LandfallError)) throw error;
      onFailure(loaded, error);
      statuses.push(statusOf(error));
    }
  }
  return worstStatus(statuses);
}
