/** Turns the pages of a column chunk into ones that DuckDB reads: not compressed, and PLAIN for BYTE_STREAM_SPLIT. */
import { brotliDecompressSync, crc32, gunzipSync } from 'node:zlib';
import { decompress as decompressZstd } from 'fzstd';
import { snappySize, unsnappyBlock } from '../../formats/compression/snappy.js';
import { CODEC, ENCODING, HEADER, VERSION_1, VERSION_2 } from '../../parquet/format.js';
import { ThriftFields } from '../../parquet/thrift-fields.js';
import type { PageLayout } from './footer.js';
import { decompressLz4 } from './lz4.js';
import { unsupported } from './refusals.js';

const DECOMPRESSORS: Record<number, (input: Buffer, size: number) => Uint8Array> = {
  [CODEC.none]: (input) => input,
  [CODEC.snappy]: (input, size) => {
    const page = snappySize(input) === size ? unsnappyBlock(input) : undefined;
    if (!page) throw new RangeError('a page is not valid Snappy');
    return page;
  },
  [CODEC.gzip]: (input, size) => gunzipSync(input, { maxOutputLength: size }),
  [CODEC.brotli]: (input, size) => brotliDecompressSync(input, { maxOutputLength: size }),
  [CODEC.lz4]: decompressLz4,
  [CODEC.zstd]: (input) => decompressZstd(input),
  [CODEC.lz4Raw]: decompressLz4,
};

export interface PlainPage {
  /** With the header. */
  bytes: Buffer;
  /** Undefined for a page that holds no rows, such as the dictionary. */
  values: number | undefined;
  /** Where the next page starts in the chunk. */
  end: number;
}

/** Throws if damaged. */
export function plainPage(chunk: Buffer, start: number, codec: number, layout: PageLayout): PlainPage {
  const header = new ThriftFields(chunk, start);
  const [size = -1, storedSize = -1] = [header.integer(HEADER.size), header.integer(HEADER.storedSize)];
  const stored = chunk.subarray(header.end, header.end + storedSize);
  if (stored.length !== storedSize) throw new RangeError('a page is cut off');
  const checksum = header.integer(HEADER.checksum);
  if (checksum !== undefined && (crc32(stored) | 0) !== checksum) throw new RangeError('a page fails its checksum');

  const [version1, version2] = [header.struct(HEADER.version1), header.struct(HEADER.version2)];
  // Version 2 keeps the levels out of the compressed part.
  const levelBytes =
    (version2?.integer(VERSION_2.definitionBytes) ?? 0) + (version2?.integer(VERSION_2.repetitionBytes) ?? 0);
  const isCompressed = version2?.boolean(VERSION_2.compressed) !== false && size > levelBytes;
  const body = isCompressed
    ? Buffer.concat([
        stored.subarray(0, levelBytes),
        DECOMPRESSORS[codec]!(stored.subarray(levelBytes), size - levelBytes),
      ])
    : Buffer.from(stored.subarray(0, size));
  if (body.length !== size) throw new RangeError('a page has the wrong size');

  const [data, ids] = version2 ? [version2, VERSION_2] : [version1, VERSION_1];
  if (data?.integer(ids.encoding) === ENCODING.byteStreamSplit) {
    joinStreams(body.subarray(version2 ? levelBytes : endOfLevels(body, data, layout)), layout.width);
    data.setInt32(ids.encoding, ENCODING.plain);
    header.setStruct(version2 ? HEADER.version2 : HEADER.version1, data);
  }
  header.setInt32(HEADER.storedSize, size);
  header.delete(HEADER.checksum);
  return {
    bytes: Buffer.concat([header.toBytes(), body]),
    values: data?.integer(ids.count),
    end: header.end + storedSize,
  };
}

/** In version 1, each kind of level that the column has comes after its length. */
function endOfLevels(body: Buffer, data: ThriftFields, layout: PageLayout): number {
  let end = 0;
  for (const [present, id] of [
    [layout.hasRepetitionLevels, VERSION_1.repetitionEncoding],
    [layout.hasDefinitionLevels, VERSION_1.definitionEncoding],
  ] as const) {
    if (!present) continue;
    if (data.integer(id) !== ENCODING.rle)
      throw unsupported(`The column ${layout.column} has BIT_PACKED levels`, 'with a newer library');
    end += 4 + body.readUInt32LE(end);
  }
  return end;
}

/** BYTE_STREAM_SPLIT has the first byte of every value, then every second byte, and so on. This reorders in place. */
function joinStreams(values: Buffer, width: number | undefined): void {
  if (!width || values.length % width !== 0) throw new RangeError('a page does not hold whole values');
  const streams = Buffer.from(values);
  for (let byte = 0, from = 0; byte < width; byte++)
    for (let to = byte; to < values.length; to += width) values[to] = streams[from++]!;
}
