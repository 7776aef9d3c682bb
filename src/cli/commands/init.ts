import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { isCloudUrl } from '../../cloud-location.js';
import { refuseForFeed } from '../../config/check-feed.js';
import { loadConfig } from '../../config/load-config.js';
import { locate, path as pathOption, pathWithin, splitSourcePath, statOf } from '../../config/locations.js';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { assertWritable, DeltaTable, type Snapshot } from '../../delta/table.js';
import { createFileFilter } from '../../discovery/file-filter.js';
import { ConfigError, LandfallError, messageOf } from '../../errors.js';
import { survey } from '../../inspect/survey/survey.js';
import type { FormatName } from '../../schema/reader-options.js';
import { openStore } from '../../storage/open-store.js';
import { withScratchFolder } from '../../storage/scratch.js';
import { EXIT } from '../exit-status.js';
import { aligned, print, section, warn, yamlString } from '../print/terminal-text.js';
import { configText } from './init-text.js';

export interface InitFlags {
  output?: string;
  table?: string;
  force?: boolean;
}

export async function initCommand(given: string, { output, table, force }: InitFlags): Promise<number> {
  const written = readPath(given);
  const place = locate(written, resolve());
  const { root } = splitSourcePath(written, resolve());
  refuseForFeed({ source: { root } }, 'init', 'Write its config by hand, as docs/cosmos.md shows.');
  const name = nameFrom(statOf(place)?.isFile() ? basename(place).replace(/\..*/s, '') : basename(root.url));
  const file = output ?? `${name}.yaml`;
  if (!force && existsSync(file))
    throw new ConfigError(`${file} exists. Add --force to overwrite it, or name another file with --output.`);

  const defaults = await defaultsFor(place);
  const folder = dirname(resolve(file));
  const found = await survey(
    defaults,
    (url) => url === resolve(file),
    async (format, rowTag) => (await defaultsFor(place, format, rowTag)).reader,
  );
  const ownPath = pathWithin(root.url, join(folder, basename(file)));
  const isAmongData = ownPath !== undefined && !createFileFilter(defaults.source).skip(ownPath, false);
  if (isAmongData && found.extensions.length === 0)
    throw new ConfigError(`${file} would be loaded with the files around it. Put it elsewhere with --output.`);
  // Listings skip a folder whose name starts with _.
  const ownSink = `${pathWithin(root.url, join(folder, 'bronze', name)) === undefined ? '' : '_'}bronze/${name}`;
  const sink = table === undefined ? ownSink : asSeenFrom(folder, readPath(table));
  const existing = await new DeltaTable(await openStore({ url: locate(sink, folder) })).refresh();
  const draft = { name, source: asSeenFrom(folder, written), sink, ownFile: isAmongData ? ownPath : undefined };
  const text = configText({ ...draft, tableColumns: existing?.columns }, found);
  try {
    await mkdir(folder, { recursive: true });
    await writeFile(file, text, { flag: force ? 'w' : 'wx' });
  } catch (error) {
    throw new LandfallError(`Cannot write ${file}: ${messageOf(error)}. Name another file with --output.`);
  }
  const config = await loadConfig(file);

  warn(found.warnings);
  const argument = shellWord(file);
  await print([
    `Wrote ${file}, which loads ${found.feed?.name ?? `${found.format} files`} into ${sink}.`,
    ...(existing ? await fitLines(config, existing) : []),
    ...section(
      'Read its comments, then:',
      aligned([
        [`landfall preview ${argument}`, '# see the schema and first rows'],
        [`landfall run ${argument} --once`, '# load the files'],
      ]),
    ),
  ]);
  return EXIT.done;
}

function readPath(given: string): string {
  const { data, error } = pathOption.schema.safeParse(given);
  if (error) throw new ConfigError(`Cannot use the path: ${error.issues[0]?.message}`);
  return data;
}

function nameFrom(text: string): string {
  const words = text.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? ['data'];
  return [...words.join('_').toLowerCase()]
    .slice(0, 60)
    .join('')
    .replace(/^\p{N}/u, 't_$&');
}

/** A path from the command line, as a config in the folder must give it. */
function asSeenFrom(folder: string, written: string): string {
  if (isCloudUrl(written) || isAbsolute(written)) return written;
  return (relative(folder, locate(written, resolve())) || '.').replace(/^~/, './~');
}

/** Tries the first files on the table that is there. */
async function fitLines(config: PipelineConfig, table: Snapshot): Promise<string[]> {
  const [{ inspect }, { preview }] = await Promise.all([
    import('../../inspect/inspection.js'),
    import('../../inspect/preview.js'),
  ]);
  const exists = `The table exists, at version ${table.version}.`;
  try {
    assertWritable(table);
    return await inspect(config, async (inspection) => {
      const { emptyColumns, schemaChanges, columns } = await preview(inspection, 0);
      warn(inspection.warnings);
      const own: string[] = [...config.shape.metadata, config.rules.rescuedDataColumn ?? ''];
      const isAdded = (name: string): boolean =>
        schemaChanges.some(({ column }) => column === name) ||
        (own.includes(name) && !table.columns.some((column) => column.name === name));
      return [
        `${exists}${emptyColumns.length === 0 ? ' The first files fill all its columns.' : ''}`,
        ...section('Its columns that would stay empty', emptyColumns),
        ...section('Columns that it would gain, or gain fields in', columns.map(({ name }) => name).filter(isAdded)),
      ];
    });
  } catch (error) {
    if (!(error instanceof LandfallError)) throw error;
    return [`${exists} A run would fail: ${error.message}`];
  }
}

/** Every option's default, and the source as a run would reach it. */
function defaultsFor(place: string, format: FormatName = 'text', rowTag?: string): Promise<PipelineConfig> {
  return withScratchFolder(async (folder) => {
    const file = join(folder, 'init.yaml');
    const source = `  path: ${yamlString(place)}\n  format: ${format}\n${rowTag ? `  rowTag: ${yamlString(rowTag)}\n` : ''}`;
    await writeFile(file, `name: init\nsource:\n${source}sink:\n  path: _table\n`);
    return loadConfig(file);
  });
}

function shellWord(text: string): string {
  const word = text.replace(/^-/, './-');
  return /^[\p{L}\p{N}_./-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
