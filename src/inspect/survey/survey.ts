/** Looks at the first records of a few files, to say how a config should read them. */
import { posix } from 'node:path';
import type { PipelineConfig } from '../../config/pipeline-config.js';
import { createFileFilter, EXPORT_MANIFEST } from '../../discovery/file-filter.js';
import { listFiles } from '../../discovery/listing.js';
import { withConnection } from '../../engine/duckdb.js';
import { fileList } from '../../engine/sql.js';
import { ConfigError, LandfallError, messageOf } from '../../errors.js';
import { loadFormat } from '../../formats/load-format.js';
import { isPacked, readFile } from '../../formats/read-file.js';
import type { FileInput, RecordSink } from '../../formats/reader.js';
import { FORMAT_TRAITS } from '../../schema/format-traits.js';
import type { FormatName, ReaderOptions } from '../../schema/reader-options.js';
import type { ObjectStore } from '../../storage/object-store.js';
import { openStore } from '../../storage/open-store.js';
import { withLocalFiles, withScratchFolder } from '../../storage/scratch.js';
import { formatPath } from '../../values/types.js';
import { recogniseFeed, type Feed, type SampledFile } from './feeds.js';
import { guessRowTag } from './row-tag.js';
import { suggest, type Suggestions } from './suggest.js';
import { tellFormat, type Told } from './tell-format.js';

export interface Survey extends Suggestions {
  format: FormatName;
  rowTag: string | undefined;
  feed: Feed | undefined;
  /** The extensions of the files in that format; empty if one has none. */
  extensions: string[];
  /** Sampled files in other formats. */
  others: string[];
  warnings: string[];
}

const MAX_LISTED = 1000;
const MAX_FILES = 20;
const RECORDS_PER_FILE = 500;
const MAX_DOWNLOAD = 64 * 2 ** 20;
/** A few notes or images beside the data do not decide the format. */
const RAW_WEIGHT = 0.3;

class SeenEnough extends Error {}

/** `isOwn` tells the paths that are not data, such as the config's. `defaultsOf` gives a format's default options. */
export async function survey(
  config: PipelineConfig,
  isOwn: (url: string) => boolean,
  defaultsOf: (format: FormatName, rowTag?: string) => Promise<ReaderOptions>,
): Promise<Survey> {
  const store = await openStore(config.source.root);
  const warnings: string[] = [];
  const told: (Told & { file: FileInput })[] = [];
  const noting =
    (file: FileInput) =>
    (error: unknown): void => {
      if (!(error instanceof LandfallError)) throw error;
      warnings.push(`${file.url}: ${error.message}`);
    };
  for (const file of await sampleFiles(store, config, isOwn, warnings))
    await tellFormat(file, config.reader).then((each) => told.push({ ...each, file }), noting(file));

  const votes = (name: FormatName): number =>
    told.filter(({ format }) => format === name).length * (FORMAT_TRAITS[name].isRaw ? RAW_WEIGHT : 1);
  const format = told.map((each) => each.format).sort((a, b) => votes(b) - votes(a))[0];
  if (!format) {
    throw new ConfigError(
      `Found no file to look at in ${store.urlOf(config.source.glob ?? '')}. Give a folder or glob with at least one readable file that is not empty or hidden.` +
        (warnings[0] ? ` ${warnings[0]}` : ''),
    );
  }
  const chosen = told.filter((each) => each.format === format);
  const rowTag = format === 'xml' ? (guessRowTag(chosen.map(({ text }) => text!)) ?? 'row') : undefined;
  const samples = chosen.map(({ file }): SampledFile => ({ path: file.path, header: [], records: [] }));
  const options = await defaultsOf(format, rowTag);
  for (const [at, { file }] of chosen.entries()) await readRecords(file, options, samples[at]!).catch(noting(file));
  const columns = format === 'parquet' ? await parquetColumns(store, chosen[0]!.file, warnings) : undefined;
  if (columns) samples[0]!.header = columns.map(({ name }) => name);
  const extensions = [...new Set(chosen.map(({ file }) => posix.extname(file.path)))].sort();
  return {
    ...suggest(samples.flatMap(({ records }) => records)),
    ...(columns && { arrays: columns.flatMap(({ name, isArray }) => (isArray ? formatPath([name]) : [])) }),
    feed: recogniseFeed(format, samples),
    format,
    rowTag,
    extensions: extensions.includes('') ? [] : extensions,
    others: told.filter((each) => each.format !== format).map(({ file }) => file.path),
    warnings,
  };
}

/** Spread over the start of the listing, with every extension that it has. */
async function sampleFiles(
  store: ObjectStore,
  { source }: PipelineConfig,
  isOwn: (url: string) => boolean,
  warnings: string[],
): Promise<FileInput[]> {
  const files: FileInput[] = [];
  for await (const page of listFiles(store, createFileFilter(source), {
    onProblem: (problem) => warnings.push(problem),
  })) {
    for (const file of page) {
      const url = store.urlOf(file.path);
      if (!isOwn(url) && !EXPORT_MANIFEST.test(file.path))
        files.push({ ...file, url, read: (start, end) => store.read(file.path, { start, end }) });
    }
    if (files.length >= MAX_LISTED) break;
  }
  files.sort((a, b) => (a.path < b.path ? -1 : 1));
  const step = Math.ceil(files.length / MAX_FILES);
  const ofEachKind = [...new Map(files.map((file) => [posix.extname(file.path), file])).values()].slice(0, MAX_FILES);
  return files.filter((file, at) => at % step === 0 || ofEachKind.includes(file));
}

async function readRecords(file: FileInput, options: ReaderOptions, sample: SampledFile): Promise<void> {
  const format = await loadFormat(options.format);
  if (!format || FORMAT_TRAITS[options.format].isRaw) return;
  let seen = 0;
  const count = (): void => {
    if (++seen >= RECORDS_PER_FILE) throw new SeenEnough();
  };
  const ignore = (): void => undefined;
  const sink: RecordSink = {
    scanJson: () => false,
    scanCells: () => false,
    scanLine: () => -1,
    record: (record): void => {
      sample.records.push(record);
      count();
    },
    corrupt: count,
    columns: ({ keys }) => void (sample.header = keys),
    numbers: ignore,
    enterMember: ignore,
    declare: ignore,
    notice: ignore,
  };
  try {
    await withScratchFolder((scratch) =>
      readFile(format, file, { options, exploded: [], caseSensitive: false, timeZone: 'UTC', scratch }, sink),
    );
  } catch (error) {
    if (seen < RECORDS_PER_FILE) throw error;
  }
}

async function parquetColumns(
  store: ObjectStore,
  file: FileInput,
  warnings: string[],
): Promise<{ name: string; isArray: boolean }[]> {
  if ((!store.localPath && file.size > MAX_DOWNLOAD) || (await isPacked(file))) return [];
  try {
    const columns = await withLocalFiles(store, [file.path], (files) =>
      withConnection(async (connection) =>
        (await connection.runAndReadAll(`DESCRIBE FROM read_parquet(${fileList(files)})`)).getRows(),
      ),
    );
    return columns.map(([name, type]) => ({ name: String(name), isArray: String(type).endsWith('[]') }));
  } catch (error) {
    warnings.push(`${file.url}: ${messageOf(error)}`);
    return [];
  }
}
