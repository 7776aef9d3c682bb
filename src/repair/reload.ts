import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { WaitingFile } from '../checkpoint/backlog.js';
import { isCloudUrl } from '../cloud-location.js';
import { pathWithin } from '../config/locations.js';
import { createFileFilter, type FileFilter } from '../discovery/file-filter.js';
import { ConfigError, LandfallError } from '../errors.js';
import { escapeGlob } from '../path-patterns.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { commandText } from '../pipeline/shell-text.js';
import { FileSource, type Prepared } from '../pipeline/source/files/file-source.js';
import type { Intake } from '../pipeline/source/files/intake.js';
import { withoutOldRows } from '../pipeline/target/replace/old-rows.js';
import type { Target } from '../pipeline/target/target.js';
import { checkStoredSchema } from '../schema/starting-schema.js';
import { isWithin } from '../storage/local-places.js';

export interface Reload {
  /** Relative to the source. */
  paths: string[];
  rowsRemoved: number;
}

const MAX_ATTEMPTS = 5;

/** Loads the files that are in the source and match, in place of their rows, as one batch whatever its size. */
export async function reload(
  { context, source, target, loader }: Pipeline,
  wanted: string,
  dryRun: boolean,
): Promise<Reload> {
  const { config } = context;
  const root = config.source.root.url;
  if (!(source instanceof FileSource))
    throw new ConfigError(`${root} has no files to reload. To load it anew, run ${commandText(config, 'reset')}.`);
  checkStoredSchema(target.schema(), config.rules, config.shape);
  const done: Reload = { paths: [], rowsRemoved: 0 };
  for (let failures = 0; failures < MAX_ATTEMPTS;) {
    await loader.catchUp();
    const reloaded = new Set(done.paths);
    const files = (await filesOf(source.intake, root, wanted)).filter(({ path }) => !reloaded.has(path));
    await source.intake.cleaningProgress.adopt();
    if (dryRun) {
      const { batch } = await prepare(source, files);
      const { counts } = await withoutOldRows(target, batch.rowsOf(batch.files), true);
      return { paths: files.map(({ path }) => path), rowsRemoved: counts.reduce((sum, count) => sum + count, 0) };
    }
    const { batch, later } = await firstBatchOf(source, target, files);
    const rowsRemoved = later.length === 0 ? await loader.load(batch.reloading()) : undefined;
    if (rowsRemoved === undefined) {
      failures++;
      continue;
    }
    done.paths = done.paths.concat(batch.files.map(({ path }) => path)).sort();
    done.rowsRemoved += rowsRemoved;
    if (batch.files.length === files.length) return done;
  }
  const left = done.paths.length > 0 ? 'the new files were not loaded' : 'nothing was reloaded';
  throw new LandfallError(`The files or the table kept changing, so ${left}. Run it again.`);
}

async function prepare(source: FileSource, files: WaitingFile[]): Promise<Prepared> {
  const prepared = await source.prepare(files, true);
  await prepared.batch.adoptAliases();
  return prepared;
}

/** Files that have no rows yet get a commit of their own, which a stream that skips changed rows still sees. */
async function firstBatchOf(source: FileSource, target: Target, files: WaitingFile[]): Promise<Prepared> {
  const all = await prepare(source, files);
  const earlier = all.batch.rowsOf(all.batch.files);
  const neverLoaded = earlier.filter(({ loads }) => !loads);
  const { counts } = await withoutOldRows(target, neverLoaded, true);
  const withRows = [...earlier.filter(({ loads }) => loads), ...neverLoaded.filter((_, at) => counts[at]! > 0)];
  if (withRows.length === 0 || withRows.length === files.length) return all;
  const paths = new Set(withRows.map(({ path }) => path));
  return prepare(
    source,
    files.filter(({ path }) => paths.has(path)),
  );
}

/** In path order, each file once. The first reading of `target` that matches a file holds. */
async function filesOf(intake: Intake, root: string, target: string): Promise<WaitingFile[]> {
  if (target === '') throw new ConfigError('The path to reload is empty. To reload every file, give "**".');
  for (const wanted of readingsOf(target, root)) {
    const files = new Map<string, WaitingFile>();
    for await (const page of intake.survey.pagesWithin(wanted)) for (const file of page) files.set(file.path, file);
    const byMainPath = new Map([...files].map(([path, file]) => [intake.aliases?.mainPath(path) ?? path, file]));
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
