import { loadConfigs } from '../config/config-set.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { DeltaTable, type Snapshot } from '../delta/table.js';
import { LandfallError } from '../errors.js';
import type { ObjectStore } from '../storage/object-store.js';
import { openStore } from '../storage/open-store.js';
import { forEachConfig, namesSeveral } from './each-config.js';
import { print, warn } from './print/terminal-text.js';

export interface TableFlags {
  json?: boolean;
  quiet?: boolean;
}

type Work = (
  config: PipelineConfig,
  opened: { store: ObjectStore; table: DeltaTable; snapshot: Snapshot },
) => Promise<{ json: object; lines: string[] }>;

/** Does the work on each config's table, and prints its result. Among several, one that has no table yet is no error. */
export async function forEachTable(args: string[], { json, quiet }: TableFlags, work: Work): Promise<number> {
  return forEachConfig(await loadConfigs(args), async (config): Promise<void> => {
    const store = await openStore(config.sink.root);
    const table = new DeltaTable(store, (warning) => warn([warning]));
    const snapshot = await table.refresh();
    if (!snapshot) {
      const absence = `There is no Delta table at ${store.urlOf('')}`;
      if (!namesSeveral(args))
        throw new LandfallError(`${absence}. Check the path, or load files first with \`landfall run\`.`);
      return warn(quiet ? [] : [`${config.name}: ${absence} yet.`]);
    }
    const result = await work(config, { store, table, snapshot });
    if (!quiet) await print(json ? [JSON.stringify({ name: config.name, ...result.json })] : result.lines);
  });
}
