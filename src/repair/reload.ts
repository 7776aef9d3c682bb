import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { WaitingFile } from '../checkpoint/backlog.js';
import { isCloudUrl } from '../cloud-location.js';
import { pathWithin } from '../config/locations.js';
import { createFileFilter, type FileFilter } from '../discovery/file-filter.js';
import { ConfigError, LandfallError } from '../errors.js';
import { escapeGlob } from '../path-patterns.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { Entries } from '../pipeline/source/files/entries.js';
import { withoutOldRows } from '../pipeline/target/replace/old-rows.js';
import { checkStoredSchema } from '../schema/starting-schema.js';
import { isWithin } from '../storage/local-places.js';

export interface Reload {
  /** Relative to the source. */
  paths: string[];
  rowsRemoved: number;
}

const MAX_ATTEMPTS = 5;

/** Loads the files that are in the source and match, in place of their rows, as one batch whatever its size. */
export async function reload(pipeline: Pipeline, target: string, dryRun: boolean): Promise<Reload> {
  const { context, intake, loader } = pipeline;
  const { config, ledger } = context;
  checkStoredSchema(ledger.get('schemaState'), config.rules, config.shape);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const base = await loader.settle();
    const files = await filesOf(pipeline, target);
    await intake.cleaningProgress.adopt();
    const paths = files.map(({ path }) => path);
    if (dryRun) {
      const earlier = await new Entries(context, intake, files)
        .withAliases()
        .then((entries) => entries.earlierRows(files));
      return { paths, rowsRemoved: base ? (await withoutOldRows(context, base, earlier, true)).rows : 0 };
    }
    const rowsRemoved = await loader.replaceWhole(files, base);
    if (rowsRemoved !== undefined) return { paths, rowsRemoved };
  }
  throw new LandfallError('The files or the table kept changing, so nothing was reloaded. Run it again.');
}

/** In path order, each file once. The first reading of `target` that matches a file holds. */
async function filesOf({ context: { source }, intake }: Pipeline, target: string): Promise<WaitingFile[]> {
  const root = source.urlOf('');
  if (target === '') throw new ConfigError('The path to reload is empty. To reload every file, give "**".');
  for (const wanted of readingsOf(target, root)) {
    const files = new Map<string, WaitingFile>();
    for await (const page of intake.survey.pagesWithin(wanted)) for (const file of page) files.set(file.path, file);
    const byMainPath = new Map([...files].map(([path, file]) => [intake.twins?.mainPath(path) ?? path, file]));
    if (byMainPath.size > 0)
      return [...byMainPath].map(([path, file]) => ({ ...file, path })).sort((a, b) => (a.path < b.path ? -1 : 1));
  }
  throw new ConfigError(
    `No file to load under ${root} matches ${target}. Give the path of a file or folder there, or a glob in quotes.`,
  );
}

/** As a literal path and then as a glob: from the source's root, or else as the shell would find it. */
function readingsOf(target: string, root: string): FileFilter[] {
  const trimmed = (target.startsWith('file://') ? fileURLToPath(target) : target).replace(/^(?:\.\/)+|(?<=.)\/+$/g, '');
  const absolute = isCloudUrl(trimmed) ? trimmed : posix.resolve(trimmed);
  const below = isWithin(root, absolute) ? absolute.slice(root.length).replace(/^\//, '') : pathWithin(root, absolute);
  const paths = [...(absolute === trimmed ? [] : [trimmed]), ...(below === undefined ? [] : [below])];
  return [...new Set(paths.flatMap((path) => (path === '' || path === '.' ? '**' : [escapeGlob(path), path])))].map(
    (glob) => createFileFilter({ glob }),
  );
}
