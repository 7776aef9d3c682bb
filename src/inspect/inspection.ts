/** A private, current copy of a pipeline's ledger. It takes no lock, and writes only to a temporary folder. */
import { CheckpointError } from '../checkpoint/errors.js';
import { Ledger } from '../checkpoint/ledger.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import type { Snapshot } from '../delta/table.js';
import type { Logger } from '../pipeline/api.js';
import { FileSource } from '../pipeline/source/files/file-source.js';
import { openSource } from '../pipeline/source/open-source.js';
import type { Source, SourceContext } from '../pipeline/source/source.js';
import { Manifests, type Baseline } from '../pipeline/target/history/manifests.js';
import { Target } from '../pipeline/target/target.js';
import { openStore } from '../storage/open-store.js';
import { withScratchFolder } from '../storage/scratch.js';

export interface Inspection {
  context: SourceContext;
  source: Source;
  target: Target;
  /** With the table's own names, which the target's may not have. */
  snapshot: Snapshot | undefined;
  /** A temporary folder. */
  scratch: string;
  warnings: string[];
}

/** Lets includeExistingFiles be foreseen without being decided. */
class UnwrittenBaseline extends Manifests {
  private foreseen: Baseline | undefined;

  override async readBaseline(): Promise<Baseline | undefined> {
    return this.foreseen ?? super.readBaseline();
  }

  override writeBaseline(baseline: Baseline): Promise<Baseline> {
    return Promise.resolve((this.foreseen = baseline));
  }
}

export function inspect<T>(config: PipelineConfig, work: (inspection: Inspection) => Promise<T>): Promise<T> {
  return withScratchFolder(async (scratch) => {
    const warnings: string[] = [];
    const [source, sink] = await Promise.all([openStore(config.source.root), openStore(config.sink.root)]);
    // Copied before the log is read, so that a daemon's commit cannot put the copy ahead of it.
    copyCheckpoint(config, scratch, warnings);
    const ledger = Ledger.open(scratch, config);
    try {
      const stopper = new AbortController();
      const stop = (): void => stopper.abort();
      const common = { config, ledger, logger: collectingLogger(warnings), signal: stopper.signal, stop };
      const target = await Target.open(common, sink, false);
      const history = { ...target.history, manifests: new UnwrittenBaseline(sink, target.history.name) };
      const context = { ...common, source, history };
      ledger.backlog.clear();
      ledger.releaseOpenBatch();
      const snapshot = await target.catchUp();
      return await work({ context, source: openSource(context, scratch), target, snapshot, scratch, warnings });
    } finally {
      ledger.close();
    }
  });
}

/** Fills the backlog and notes changed files, as the start of a run would. */
export async function compareWithSource({ source }: Inspection): Promise<void> {
  if (!(source instanceof FileSource)) return;
  await source.begin();
  await source.intake.list();
}

function copyCheckpoint(config: PipelineConfig, folder: string, warnings: string[]): void {
  try {
    Ledger.copy(config.checkpointLocation, config, folder);
  } catch (error) {
    if (!(error instanceof CheckpointError)) throw error;
    warnings.push(`${error.message} What follows comes from the table alone.`);
  }
}

/** What is said of one file is left out, since its state shows it. */
function collectingLogger(warnings: string[]): Logger {
  const ignore = (): void => undefined;
  const keep = (fields: object, message: string): void => {
    if (!('file' in fields)) warnings.push(message);
  };
  return { debug: ignore, info: ignore, warn: keep, error: keep };
}
