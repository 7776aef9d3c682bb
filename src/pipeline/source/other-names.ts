/** Stops a pipeline that is new to its table from loading what another name has loaded there. */
import { CheckpointError } from '../../checkpoint/errors.js';
import { Ledger } from '../../checkpoint/ledger.js';
import { isFeedUrl } from '../../cloud-location.js';
import type { Snapshot } from '../../delta/table.js';
import { ConfigError } from '../../errors.js';
import { withScratchFolder } from '../../storage/scratch.js';
import type { Logger } from '../api.js';
import type { Context } from '../context.js';
import { keyOf, pathOf } from '../file-keys.js';
import { Manifests } from '../target/history/manifests.js';
import { catchUp, pipelinesOf } from '../target/history/recovery.js';
import { CHANGES } from './feed/feed-source.js';
import { Intake } from './files/intake.js';

const ignore = (): void => undefined;
const SILENT: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

export async function refuseLoadingAgain(context: Context, snapshot: Snapshot): Promise<void> {
  const { config, source, sink, logger } = context;
  for (const other of pipelinesOf(snapshot)) {
    const path = await withScratchFolder((folder) => sharedPath(context, snapshot, other, folder)).catch(
      (error: unknown) => {
        if (!(error instanceof CheckpointError)) throw error;
        logger.warn({}, `Cannot tell whether the pipeline "${other}" has loaded the same files. ${error.message}`);
      },
    );
    if (path === undefined) continue;
    throw new ConfigError(
      `The pipeline "${other}" has already loaded ${source.urlOf(path)} into ${sink.urlOf('')}, and "${config.name}" would load its files again. ` +
        `If it was renamed, set formerName: ${other} in ${config.file}. To load them a second time, set loadAgain: true.`,
    );
  }
}

/** Looks at this pipeline's source with the other's history. */
async function sharedPath(
  context: Context,
  snapshot: Snapshot,
  name: string,
  folder: string,
): Promise<string | undefined> {
  const ledger = Ledger.open(folder, { name });
  // Two projects may both call their own folder "landing".
  const config = { ...context.config, source: { ...context.config.source, rootAsWritten: '' } };
  const manifests = new Manifests(context.sink, name);
  const theirs = { ...context, config, historyName: name, manifests, ledger, logger: SILENT };
  try {
    await catchUp(theirs, snapshot);
    const intake = new Intake(theirs);
    await intake.cleaningProgress.adopt();
    const origin = intake.origin();
    if (isFeedUrl(config.source.root.url)) return ledger.files.get(keyOf(origin, CHANGES)) && CHANGES;
    for await (const page of intake.survey.pages()) {
      for (const file of page) {
        const known = ledger.files.get(keyOf(origin, file.path)) ?? (await intake.twins?.find(origin, file));
        if (known?.loadedVersion) return file.path;
      }
    }
    // A new history would not know that these paths were cleaned, and a later replace would take their rows.
    for (const known of ledger.get('cleanedThrough') ? ledger.files.all() : []) {
      const path = pathOf(origin, known.key);
      if (known.cleanedAt !== null && path !== undefined && intake.filter.accepts({ ...known, path })) return path;
    }
    return undefined;
  } finally {
    ledger.close();
  }
}
