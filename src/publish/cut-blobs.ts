/** Turns one data file into gzipped JSON Lines. The same file and settings always give the same blobs. */
import { createReadStream, createWriteStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { storePathOf } from '../delta/protocol/paths.js';
import type { Snapshot } from '../delta/protocol/snapshot.js';
import { openScan } from '../delta/read/scan.js';
import { quoteIdentifier, quoteString } from '../engine/sql.js';
import { withConnectionFor } from '../engine/variants.js';
import type { ObjectStore } from '../storage/object-store.js';
import type { Column, DataType } from '../values/types.js';
import type { NamedColumn } from './column-names.js';
import { kustoType } from './kusto-schema.js';
import { GoneError, type OpenFile } from './progress.js';

const MAX_VALUE_BYTES = 1024 * 1024;

export interface Blob {
  file: string;
  /** Uncompressed. */
  bytes: number;
  rows: number;
  /** In UTC, as 2024-05-01. */
  day: string | null;
}

export interface CutJob {
  sink: ObjectStore;
  snapshot: Snapshot;
  columns: NamedColumn[];
  file: OpenFile;
  folder: string;
  signal: AbortSignal;
}

export interface Cut {
  blobs: Blob[];
  /** How many rows are left out for each column, since ADX would cut their value short or drop it. */
  oversized: Map<string, number>;
}

type Row = [day: string | null, line: string, oversizedColumn: string | null];

export async function cutBlobs({ sink, snapshot, columns, file, folder, signal }: CutJob): Promise<Cut> {
  const { add, cut } = file;
  if (!(await sink.stat(storePathOf(sink, add.path)))) throw new GoneError('the file was deleted, as by a vacuum');
  const blobs: Blob[] = [];
  const oversized = new Map<string, number>();
  await withConnectionFor(snapshot.columns, async (connection) => {
    const { select } = await openScan({ connection, store: sink, table: snapshot, adds: [add], folder });
    const result = await connection.stream(rowsSql(select, columns, cut.creationTime));
    for (let chunk; (chunk = await result.fetchChunk())?.rowCount;) {
      signal.throwIfAborted();
      const texts = new Map<Blob, string[]>();
      for (const [day, line, column] of chunk.getRows() as Row[]) {
        if (column !== null) {
          oversized.set(column, (oversized.get(column) ?? 0) + 1);
          continue;
        }
        const bytes = Buffer.byteLength(line) + 1;
        let blob = blobs.at(-1);
        // So a row over the limit gets a blob to itself.
        if (!blob || blob.day !== day || blob.bytes + bytes > cut.maxFileSize)
          blobs.push((blob = { file: join(folder, `${blobs.length}.json`), bytes: 0, rows: 0, day }));
        blob.bytes += bytes;
        blob.rows++;
        if (!texts.has(blob)) texts.set(blob, []);
        texts.get(blob)!.push(line, '\n');
      }
      for (const [blob, lines] of texts) await appendFile(blob.file, lines.join(''));
    }
  });
  return { blobs, oversized };
}

/** Gives the path of a gzipped copy. */
export async function gzipped({ file }: Blob, signal: AbortSignal): Promise<string> {
  await pipeline(createReadStream(file), createGzip({ level: 1 }), createWriteStream(`${file}.gz`), { signal });
  return `${file}.gz`;
}

/** Sorted by the whole line, since a scan has no order of its own. */
function rowsSql(scan: string, columns: NamedColumn[], creationTime: string | undefined): string {
  const valueOf = ({ name }: Column): string => `t.${quoteIdentifier(name)}`;
  const members = columns.map((each) => `${quoteString(each.adxName)}, ${toJson(valueOf(each), each.type)}`);
  const checks = columns
    .filter(({ type }) => ['string', 'dynamic'].includes(kustoType(type)))
    .map((each) => {
      const text = each.type.kind === 'string' ? valueOf(each) : toJson(valueOf(each), each.type);
      return `CASE WHEN strlen(${text}) > ${MAX_VALUE_BYTES} THEN ${quoteString(each.name)} END`;
    });
  const time = creationTime === undefined ? undefined : timeColumnOf(columns, creationTime);
  const day = time ? `strftime(${valueOf(time)}, '%Y-%m-%d')` : 'NULL';
  return `SELECT CAST(${day} AS VARCHAR), CAST(json_object(${members.join(', ')}) AS VARCHAR),
    coalesce(${[...checks, 'CAST(NULL AS VARCHAR)'].join(', ')}) FROM (${scan}) AS t ORDER BY 1, 2`;
}

export function timeColumnOf(columns: Column[], name: string): Column | undefined {
  return columns.find((each) => each.name.toLowerCase() === name.toLowerCase() && kustoType(each.type) === 'datetime');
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
