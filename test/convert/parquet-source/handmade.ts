/** Builds Parquet files page by page, for what DuckDB cannot write. Numbers are those of the format's parquet.thrift. */
import { gzipSync } from 'node:zlib';
import { encodeThrift, Int64, type ThriftStruct } from '../../../src/parquet/thrift.js';

export const [INT32, INT64, INT96, FIXED_BYTES] = [1, 2, 3, 7];
export const [MAP, MAP_KEY_VALUE, LIST, DECIMAL, DATE, MILLIS, MICROS] = [1, 2, 3, 5, 6, 9, 10];
export const [REQUIRED, OPTIONAL, REPEATED] = [0, 1, 2];
export const [GZIP, LZO, LZ4] = [2, 3, 5];
export const BYTE_STREAM_SPLIT = 9;
const RLE = 3;

export interface Page {
  values: Buffer[];
  repetition?: number[];
  definition?: number[];
  version2?: boolean;
}

export interface Chunk {
  physical: number;
  pages: Page[];
  encoding?: number;
  codec?: number;
  compress?(bytes: Buffer): Buffer;
}

export const int32 = (value: number): Buffer => Buffer.from(Int32Array.of(value).buffer);
export const int64 = (value: bigint): Buffer => Buffer.from(BigInt64Array.of(value).buffer);
export const int96 = (julianDay: number, nanos: bigint): Buffer => Buffer.concat([int64(nanos), int32(julianDay)]);

export function leaf(name: string, physical: number, converted?: number, more: ThriftStruct = {}): ThriftStruct {
  return { 1: physical, 3: REQUIRED, 4: name, 6: converted, ...more };
}

export function group(name: string, repetition: number, children: number, converted?: number): ThriftStruct {
  return { 3: repetition, 4: name, 5: children, 6: converted };
}

/** `columns` has the elements of each top-level column. */
export function parquetFile(
  columns: ThriftStruct[][],
  chunks: Chunk[],
  rows: number,
  metadata: Record<string, string> = {},
): Buffer {
  let bytes = Buffer.from('PAR1');
  const described = chunks.map((chunk): ThriftStruct => {
    const pages = Buffer.concat(chunk.pages.map((page) => pageBytes(page, chunk)));
    const [start, size] = [new Int64(bytes.length), new Int64(pages.length)];
    const count = new Int64(chunk.pages.reduce((sum, page) => sum + countOf(page), 0));
    bytes = Buffer.concat([bytes, pages]);
    const encodings = [chunk.encoding ?? 0, RLE];
    return {
      2: start,
      3: { 1: chunk.physical, 2: encodings, 3: ['c'], 4: chunk.codec ?? 0, 5: count, 6: size, 7: size, 9: start },
    };
  });
  const footer = encodeThrift({
    1: 1,
    2: [{ 4: 'schema', 5: columns.length }, ...columns.flat()],
    3: new Int64(rows),
    4: [{ 1: described, 2: new Int64(bytes.length), 3: new Int64(rows) }],
    5: Object.entries(metadata).map(([key, value]) => ({ 1: key, 2: value })),
  });
  return Buffer.concat([bytes, footer, int32(footer.length), Buffer.from('PAR1')]);
}

export function oneColumn(
  element: ThriftStruct,
  values: Buffer[],
  metadata: Record<string, string> = {},
  chunk: Partial<Chunk> = {},
): Buffer {
  return parquetFile(
    [[element]],
    [{ physical: element[1] as number, pages: [{ values }], ...chunk }],
    values.length,
    metadata,
  );
}

function countOf({ definition, values }: Page): number {
  return (definition ?? values).length;
}

function pageBytes(
  page: Page,
  { encoding = 0, codec, compress = codec === GZIP ? gzipSync : (bytes) => bytes }: Chunk,
): Buffer {
  const values =
    encoding === BYTE_STREAM_SPLIT
      ? Buffer.from([...page.values[0]!.keys()].flatMap((byte) => page.values.map((value) => value[byte]!)))
      : Buffer.concat(page.values);
  // Each level is a run of one.
  const [repetition, definition] = [page.repetition, page.definition].map((levels = []) =>
    Buffer.from(levels.flatMap((level) => [2, level])),
  ) as [Buffer, Buffer];
  const count = countOf(page);
  if (page.version2) {
    const stored = Buffer.concat([repetition, definition, compress(values)]);
    const rows = page.repetition?.filter((level) => level === 0).length ?? count;
    const details = {
      1: count,
      2: count - page.values.length,
      3: rows,
      4: encoding,
      5: definition.length,
      6: repetition.length,
    };
    const size = repetition.length + definition.length + values.length;
    return Buffer.concat([encodeThrift({ 1: 3, 2: size, 3: stored.length, 8: details }), stored]);
  }
  const levels = [repetition, definition].flatMap((bytes) => (bytes.length > 0 ? [int32(bytes.length), bytes] : []));
  const body = Buffer.concat([...levels, values]);
  const stored = compress(body);
  const header = encodeThrift({ 1: 0, 2: body.length, 3: stored.length, 5: { 1: count, 2: encoding, 3: RLE, 4: RLE } });
  return Buffer.concat([header, stored]);
}
