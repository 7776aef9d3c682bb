import type { WaitingFile } from '../checkpoint/backlog.js';
import { createFileFilter } from '../discovery/file-filter.js';
import { listFiles } from '../discovery/listing.js';
import { ConfigError, LandfallError } from '../errors.js';
import { withoutOldRows } from '../pipeline/commit/old-rows.js';
import { keyOf } from '../pipeline/intake/file-keys.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { checkStoredSchema } from '../schema/starting-schema.js';

export interface Reload {
  /** Relative to the source. */
  paths: string[];
  rowsRemoved: number;
}

const MAX_ATTEMPTS = 5;

/** Loads the files that are in the source and match, in place of their rows, as one batch whatever its size. */
export async function reload({ context, intake, loader }: Pipeline, glob: string, dryRun: boolean): Promise<Reload> {
  const { config, ledger, source, logger } = context;
  checkStoredSchema(ledger.get('schemaState'), config.rules, config.shape);
  const wanted = createFileFilter({
    glob: glob.replace(/^(?:\.\/)+|\/+$/g, ''),
    pathGlobFilter: undefined,
    modifiedAfter: undefined,
    modifiedBefore: undefined,
  });
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const base = await loader.settle();
    const files: WaitingFile[] = [];
    for await (const page of listFiles(source, wanted, (problem) => logger.warn({}, problem))) {
      for (const file of page) if (intake.filter.accepts(file)) files.push(file);
    }
    if (files.length === 0)
      throw new ConfigError(
        `No file under ${source.urlOf('')} matches ${glob}. Give a glob relative to that folder, in quotes.`,
      );
    const paths = files.sort((a, b) => (a.path < b.path ? -1 : 1)).map(({ path }) => path);
    if (dryRun) {
      const loaded = paths
        .map((path) => keyOf(intake.origin(), path))
        .filter((key) => ledger.files.get(key)?.loadedVersion);
      return {
        paths,
        rowsRemoved: base && loaded.length > 0 ? (await withoutOldRows(context, base, loaded, true)).rows : 0,
      };
    }
    const rowsRemoved = await loader.replaceWhole(files, base);
    if (rowsRemoved !== undefined) return { paths, rowsRemoved };
  }
  throw new LandfallError('The files or the table kept changing, so nothing was reloaded. Run it again.');
}
