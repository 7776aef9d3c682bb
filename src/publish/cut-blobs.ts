/** Turns one data file into gzipped JSON Lines. The same file and settings always give the same blobs. */
import { createReadStream, createWriteStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { storePathOf } from '../delta/paths.js';
import { openScan } from '../delta/scan.js';
import type { Snapshot } from '../delta/snapshot.js';
import { quoteIdentifier, quoteString } from '../engine/sql.js';
import { withConnectionFor } from '../engine/variants.js';
import type { ObjectStore } from '../storage/object-store.js';
import type { Column, DataType } from '../values/types.js';
import { kustoName, kustoType } from './kusto-schema.js';
import { PublishError, START_AGAIN, type OpenFile } from './progress.js';

const MAX_VALUE_BYTES = 1024 * 1024;

export interface Blob {
  file: string;
  /** Uncompressed. */
  bytes: number;
  /** In UTC, as 2024-05-01. */
  day: string | null;
}

type Row = [day: string | null, line: string, oversizedColumn: string | null];

export async function cutBlobs(
  sink: ObjectStore,
  snapshot: Snapshot,
  { add, cut }: OpenFile,
  folder: string,
  signal: AbortSignal,
): Promise<Blob[]> {
  const path = storePathOf(sink, add.path);
  const url = sink.urlOf(path);
  if (!(await sink.stat(path)))
    throw new PublishError(`${url} was deleted, as by a vacuum, before ADX confirmed its rows. ${START_AGAIN}`);
  const blobs: Blob[] = [];
  await withConnectionFor(snapshot.columns, async (connection) => {
    const { select } = await openScan({ connection, store: sink, table: snapshot, adds: [add], folder });
    const result = await connection.stream(rowsSql(select, snapshot.columns, cut.creationTime));
    for (let chunk; (chunk = await result.fetchChunk())?.rowCount;) {
      signal.throwIfAborted();
      const texts = new Map<Blob, string[]>();
      for (const [day, line, oversized] of chunk.getRows() as Row[]) {
        if (oversized !== null) {
          throw new PublishError(
            `A value of column ${oversized} in ${url} is over ADX's limit of 1 MB, so nothing of that file was sent. Split such values into rows with transform.explode, and load them again. ${START_AGAIN}`,
          );
        }
        const bytes = Buffer.byteLength(line) + 1;
        if (bytes > cut.maxFileSize)
          throw new PublishError(`A row of ${url} takes ${bytes} bytes. Raise publish.adx.maxFileSize to that.`);
        let blob = blobs.at(-1);
        if (!blob || blob.day !== day || blob.bytes + bytes > cut.maxFileSize)
          blobs.push((blob = { file: join(folder, `${blobs.length}.json`), bytes: 0, day }));
        blob.bytes += bytes;
        if (!texts.has(blob)) texts.set(blob, []);
        texts.get(blob)!.push(line, '\n');
      }
      for (const [blob, lines] of texts) await appendFile(blob.file, lines.join(''));
    }
  });
  return blobs;
}

/** Gives the path of a gzipped copy. */
export async function gzipped({ file }: Blob, signal: AbortSignal): Promise<string> {
  await pipeline(createReadStream(file), createGzip({ level: 1 }), createWriteStream(`${file}.gz`), { signal });
  return `${file}.gz`;
}

/** Sorted by the whole line, since a scan has no order of its own. */
function rowsSql(scan: string, columns: Column[], creationTime: string | undefined): string {
  const valueOf = ({ name }: Column): string => `t.${quoteIdentifier(name)}`;
  const members = columns.map((each) => `${quoteString(kustoName(each.name))}, ${toJson(valueOf(each), each.type)}`);
  const checks = columns
    .filter(({ type }) => ['string', 'dynamic'].includes(kustoType(type)))
    .map((each) => {
      const text = each.type.kind === 'string' ? valueOf(each) : toJson(valueOf(each), each.type);
      return `CASE WHEN strlen(${text}) > ${MAX_VALUE_BYTES} THEN ${quoteString(each.name)} END`;
    });
  const day =
    creationTime === undefined ? 'NULL' : `strftime(${valueOf(timeColumn(columns, creationTime))}, '%Y-%m-%d')`;
  return `SELECT CAST(${day} AS VARCHAR), CAST(json_object(${members.join(', ')}) AS VARCHAR),
    coalesce(${[...checks, 'CAST(NULL AS VARCHAR)'].join(', ')}) FROM (${scan}) AS t ORDER BY 1, 2`;
}

function timeColumn(columns: Column[], name: string): Column {
  const column = columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (column && kustoType(column.type) === 'datetime') return column;
  const found = column ? `is of type ${column.type.kind}` : 'is no column of the table';
  throw new PublishError(`publish.adx.creationTime: ${name} ${found}. Name a timestamp or date column.`);
}

/** DuckDB's own JSON would round decimals, and write NaN and times in forms that ADX does not read. */
function toJson(value: string, type: DataType, depth = 0): string {
  const item = `item${depth}`;
  const each = (list: string, inner: string): string => `list_transform(${list}, lambda ${item}: ${inner})`;
  switch (type.kind) {
    case 'decimal':
      return `to_json(CAST(${value} AS VARCHAR))`;
    case 'variant':
      return `CAST(landfall_variant_text(${value}) AS JSON)`;
    case 'binary':
      return `to_json(base64(${value}))`;
    case 'float':
    case 'double':
      return `CASE WHEN isnan(${value}) THEN to_json('NaN') WHEN isinf(${value}) THEN to_json(if(${value} > 0, 'Infinity', '-Infinity')) ELSE to_json(CAST(${value} AS DOUBLE)) END`;
    case 'timestamp':
    case 'timestamp_ntz':
      return `to_json(strftime(CAST(${value} AS TIMESTAMP), '%Y-%m-%dT%H:%M:%S.%fZ'))`;
    case 'struct': {
      const members = type.fields.map(({ name, type: inner }) => {
        const key = quoteString(name);
        return `${key}, ${toJson(`struct_extract(${value}, ${key})`, inner, depth)}`;
      });
      return `CASE WHEN ${value} IS NOT NULL THEN json_object(${members.join(', ')}) END`;
    }
    case 'array':
      return `to_json(${each(value, toJson(item, type.element, depth + 1))})`;
    case 'map': {
      const keys = each(`map_keys(${value})`, `CAST(${item} AS VARCHAR)`);
      return `to_json(map(${keys}, ${each(`map_values(${value})`, toJson(item, type.value, depth + 1))}))`;
    }
    default:
      return `to_json(${value})`;
  }
}
