/** Stops a pipeline that is new to its table from loading what another name has loaded there. */
import { CheckpointError } from '../../checkpoint/errors.js';
import { Ledger } from '../../checkpoint/ledger.js';
import type { Snapshot } from '../../delta/table.js';
import { ConfigError } from '../../errors.js';
import { withScratchFolder } from '../../storage/scratch.js';
import type { Logger } from '../api.js';
import { historyNamed, pipelinesOf } from '../target/history/pipeline-history.js';
import { applyCommitted } from '../target/history/recovery.js';
import { openSource } from './open-source.js';
import type { SourceContext } from './source.js';

const ignore = (): void => undefined;
const SILENT: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

export async function refuseLoadingAgain(context: SourceContext, snapshot: Snapshot): Promise<void> {
  const { config, source, logger } = context;
  for (const other of pipelinesOf(snapshot)) {
    const path = await withScratchFolder((folder) => sharedPath(context, snapshot, other, folder)).catch(
      (error: unknown) => {
        if (!(error instanceof CheckpointError)) throw error;
        logger.warn({}, `Cannot tell whether the pipeline "${other}" has loaded the same files. ${error.message}`);
      },
    );
    if (path === undefined) continue;
    throw new ConfigError(
      `The pipeline "${other}" has already loaded ${source.urlOf(path)} into ${snapshot.url}, and "${config.name}" would load its files again. ` +
        `If it was renamed, set formerName: ${other} in ${config.file}. To load them a second time, set loadAgain: true.`,
    );
  }
}

/** Looks at this pipeline's source with the other's history. */
async function sharedPath(
  context: SourceContext,
  snapshot: Snapshot,
  name: string,
  folder: string,
): Promise<string | undefined> {
  const ledger = Ledger.open(folder, { name });
  // Two projects may both call their own folder "landing".
  const config = { ...context.config, source: { ...context.config.source, rootAsWritten: '' } };
  const theirs = { ...context, config, history: historyNamed(name, context.history), ledger, logger: SILENT };
  try {
    await applyCommitted(theirs, theirs.history, snapshot);
    return await openSource(theirs, folder).findLoaded();
  } finally {
    ledger.close();
  }
}
