/** A private, current copy of a pipeline's ledger. It takes no lock, and writes only to a temporary folder. */
import { CheckpointError } from '../checkpoint/errors.js';
import { Ledger } from '../checkpoint/ledger.js';
import type { PipelineConfig } from '../config/pipeline-config.js';
import { DeltaTable, type Snapshot } from '../delta/table.js';
import type { Logger } from '../pipeline/api.js';
import type { Context } from '../pipeline/context.js';
import { Intake } from '../pipeline/source/files/intake.js';
import { historyNameOf } from '../pipeline/target/history/history-name.js';
import { Manifests, MissingManifestError, type Baseline } from '../pipeline/target/history/manifests.js';
import { catchUp } from '../pipeline/target/history/recovery.js';
import { openStore } from '../storage/open-store.js';
import { withScratchFolder } from '../storage/scratch.js';

export interface Inspection {
  context: Context;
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
    const table = new DeltaTable(sink, (warning) => warnings.push(warning));
    const historyName = await historyNameOf(config, sink, table, false);
    const ledger = Ledger.open(scratch, config);
    try {
      const context: Context = {
        config,
        historyName,
        source,
        sink,
        table,
        manifests: new UnwrittenBaseline(sink, historyName),
        ledger,
        logger: collectingLogger(warnings),
        signal: new AbortController().signal,
      };
      ledger.backlog.clear();
      ledger.releaseOpenBatch();
      return await work({ context, snapshot: await followLog(context), scratch, warnings });
    } finally {
      ledger.close();
    }
  });
}

/** Fills the backlog and notes changed files, as the start of a run would. */
export async function compareWithSource({ context }: Inspection): Promise<void> {
  const intake = new Intake(context);
  await intake.begin();
  await intake.list();
}

function copyCheckpoint(config: PipelineConfig, folder: string, warnings: string[]): void {
  try {
    Ledger.copy(config.checkpointLocation, config, folder);
  } catch (error) {
    if (!(error instanceof CheckpointError)) throw error;
    warnings.push(`${error.message} What follows comes from the table alone.`);
  }
}

async function followLog(context: Context): Promise<Snapshot | undefined> {
  for (let snapshot = await context.table.refresh(); ;) {
    try {
      await catchUp(context, snapshot);
      return snapshot;
    } catch (error) {
      // A newer commit may have folded the manifest, and vacuum taken it.
      const newer = error instanceof MissingManifestError ? await context.table.refresh() : snapshot;
      if (newer?.version === snapshot?.version) throw error;
      snapshot = newer;
    }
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
