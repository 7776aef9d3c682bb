import { randomUUID } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { ConfigError, LandfallError } from '../errors.js';
import type { Compression } from '../values/compression.js';
import { holdsVariant, type Column } from '../values/types.js';
import { GREGORIAN_FOOTER } from './calendar.js';
import { correctStats, reportedStats } from './column-stats.js';
import { stopAtNegativeZero, stoppedAtNegativeZero } from './negative-zero.js';
import type { ParquetFile } from './parquet-file.js';
import { toPartitionText } from './partition-text.js';
import { duckType, quoteIdentifier, quoteString, readParquet } from './sql.js';

export interface ParquetJob {
  /** Gives the columns, by name. It runs a second time if a partition value is long, or if it gives a -0.0. */
  select: string;
  /** With the partition columns. */
  columns: Column[];
  partitionBy: string[];
  /** A scratch folder, which the caller removes. */
  folder: string;
  targetFileSize: number;
  /** Snappy unless it is given. */
  compression?: Compression | undefined;
}

type Entries<T> = { key: string; value: T }[];
type CopyRow = [
  file: string,
  rows: bigint,
  size: bigint,
  footer: bigint,
  stats: Entries<Entries<string>>,
  partition: Entries<string> | null,
];
type WrittenFile = ParquetFile & { key: string };

/** Half of DuckDB's default, which encodes faster as more of it stays in the cache. */
const ROW_GROUP_ROWS = 61_440;
const MAX_ROW_GROUP_BYTES = 64 * 1024 * 1024;
/** No Delta column has a semicolon in its name. */
const KEY = '";key"';
/** As hex, this much still fits a folder's name. */
const MAX_KEY_BYTES = 110;

export async function writeParquet(connection: DuckDBConnection, job: ParquetJob): Promise<ParquetFile[]> {
  await mkdir(job.folder, { recursive: true });
  const typed = job.columns.map(
    ({ name, type }) => `CAST(${quoteIdentifier(name)} AS ${duckType(type)}) AS ${quoteIdentifier(name)}`,
  );
  const select = `SELECT ${typed.join(', ')} FROM (${job.select})`;
  return job.partitionBy.length === 0
    ? writeBySize(connection, { ...job, select })
    : writeByPartition(connection, { ...job, select });
}

async function writeBySize(connection: DuckDBConnection, job: ParquetJob): Promise<ParquetFile[]> {
  const written = await copy(connection, job, `FILE_SIZE_BYTES ${Math.ceil(job.targetFileSize)}`);
  return written.map((file) => withValues(file, {}));
}

/** DuckDB's own folder names lose or refuse some values, so it partitions by one key: the values as hex, or their hash if long. */
async function writeByPartition(connection: DuckDBConnection, job: ParquetJob): Promise<ParquetFile[]> {
  const partitions = job.partitionBy.map((name) => partitionColumn(job.columns, name));
  const columns = job.columns.filter((column) => !partitions.includes(column));
  if (columns.length === 0)
    throw new ConfigError('partitionBy names every column, but a table needs one more. Partition by fewer columns.');
  const values = `CAST(to_json([${partitions.map(toPartitionText).join(', ')}]) AS VARCHAR)`;
  const key = `CASE WHEN strlen(${values}) <= ${MAX_KEY_BYTES} THEN 'x' || hex(${values}) ELSE 'h' || sha256(${values}) END`;
  const select = `SELECT ${columns.map(({ name }) => quoteIdentifier(name)).join(', ')}, ${key} AS ${KEY} FROM (${job.select})`;
  const written = await copy(connection, { ...job, select, columns }, `PARTITION_BY (${KEY})`);

  let hashed = new Map<string, string>();
  if (written.some((file) => file.key.startsWith('h'))) {
    const found = await connection.runAndReadAll(`SELECT DISTINCT ${key}, ${values} FROM (${job.select})`);
    hashed = new Map(found.getRowsJS() as [string, string][]);
  }

  const files: ParquetFile[] = [];
  for (const file of written) {
    const json = file.key.startsWith('x') ? Buffer.from(file.key.slice(1), 'hex').toString() : hashed.get(file.key);
    if (json === undefined)
      throw new LandfallError(
        'A partition value differed between two readings. Partition by a value that is not random.',
      );
    const texts = JSON.parse(json) as (string | null)[];
    const partitionValues = Object.fromEntries(partitions.map(({ name }, at) => [name, texts[at] ?? null]));
    for (const part of await splitIfLarge(connection, file, { ...job, columns }))
      files.push(withValues(part, partitionValues));
  }
  return files;
}

/** One COPY cannot both partition and limit a file's size. */
async function splitIfLarge(connection: DuckDBConnection, file: ParquetFile, job: ParquetJob): Promise<ParquetFile[]> {
  if (file.size <= 2 * job.targetFileSize) return [file];
  const parts = await writeBySize(connection, {
    ...job,
    select: `FROM ${readParquet([file.localFile])}`,
  });
  await rm(file.localFile);
  return parts;
}

async function copy(connection: DuckDBConnection, job: ParquetJob, layout: string): Promise<WrittenFile[]> {
  const rowGroupBytes = Math.ceil(Math.min(job.targetFileSize, MAX_ROW_GROUP_BYTES));
  const compression = usableFor(job.columns, job.compression);
  const options = `FORMAT parquet, COMPRESSION ${compression}, ROW_GROUP_SIZE ${ROW_GROUP_ROWS}, ROW_GROUP_SIZE_BYTES ${rowGroupBytes}, RETURN_STATS, ${layout}, ${GREGORIAN_FOOTER}`;
  const target = join(job.folder, randomUUID());
  let hasNegativeZero = false;
  const result = await connection
    .runAndReadAll(`COPY (${stopAtNegativeZero(job.select, job.columns)}) TO ${quoteString(target)} (${options})`)
    .catch(async (error: unknown) => {
      if (!stoppedAtNegativeZero(error)) throw error;
      hasNegativeZero = true;
      await rm(target, { recursive: true, force: true });
      return connection.runAndReadAll(
        `COPY (${job.select}) TO ${quoteString(target)} (${options}, DICTIONARY_SIZE_LIMIT 0)`,
      );
    });
  const files: WrittenFile[] = [];
  for (const [localFile, rows, size, , stats, partition] of result.getRowsJS() as unknown as CopyRow[]) {
    if (rows === 0n) {
      await rm(localFile);
      continue;
    }
    const reported = new Map(
      stats.map(({ key, value }) => [key, new Map(value.map((entry) => [entry.key, entry.value]))]),
    );
    const key = partition?.[0]?.value ?? '';
    files.push({
      localFile,
      rows: Number(rows),
      size: Number(size),
      partitionValues: {},
      stats: reportedStats(job.columns, reported),
      compression,
      key,
    });
  }
  await correctStats(connection, files, job.columns, hasNegativeZero);
  return files;
}

function withValues(
  { localFile, size, rows, stats, compression }: ParquetFile,
  partitionValues: ParquetFile['partitionValues'],
): ParquetFile {
  return { localFile, size, rows, stats, compression, partitionValues };
}

function partitionColumn(columns: Column[], name: string): Column {
  const column = columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (column) return column;
  throw new ConfigError(
    `partitionBy names ${name}, which is not a column. Choose from: ${columns.map((each) => each.name).join(', ')}.`,
  );
}

/** A variant's pages are written a second time, by Landfall's own codecs, which lack LZ4. */
function usableFor(columns: Column[], compression: Compression | undefined): Compression {
  return compression === undefined || (compression === 'lz4_raw' && columns.some(({ type }) => holdsVariant(type)))
    ? 'snappy'
    : compression;
}
