/** Field ids and enums, as in the format's parquet.thrift. */

export const MAGIC = 'PAR1';
/** The footer's length, then the magic. */
export const TAIL_BYTES = 8;

export const FILE = { schema: 2, rowGroups: 4, metadata: 5 };
export const ENTRY = { key: 1, value: 2 };

export const ELEMENT = {
  physical: 1,
  length: 2,
  repetition: 3,
  name: 4,
  children: 5,
  converted: 6,
  scale: 7,
  precision: 8,
  id: 9,
  logical: 10,
};
export const LOGICAL = { map: 2, timestamp: 8, unknown: 11, variant: 16 };
export const TIMESTAMP = { adjusted: 1, unit: 2 };
export const UNIT = { millis: 1, nanos: 3 };
export const CONVERTED = { map: 1, mapKeyValue: 2, list: 3, timestampMillis: 9, timestampMicros: 10 };
export const REPETITION = { required: 0, repeated: 2 };
export const PHYSICAL = { int32: 1, int64: 2, int96: 3, float: 4, double: 5, fixedBytes: 7 };

export const GROUP = { chunks: 1, size: 2, start: 5, storedSize: 6 };
export const CHUNK = { start: 2, details: 3, pageIndexes: [4, 5, 6, 7], encryption: 8 };
export const DETAILS = {
  encodings: 2,
  path: 3,
  codec: 4,
  values: 5,
  size: 6,
  storedSize: 7,
  dataStart: 9,
  indexStart: 10,
  dictionaryStart: 11,
  encodingCounts: 13,
  bloomFilter: [14, 15],
  levelCounts: 16,
};
export const CODEC = { none: 0, snappy: 1, gzip: 2, lzo: 3, brotli: 4, lz4: 5, zstd: 6, lz4Raw: 7 };
export const ENCODING = { plain: 0, rle: 3, dictionary: 8, byteStreamSplit: 9, alp: 10 };

export const HEADER = { size: 2, storedSize: 3, checksum: 4, version1: 5, version2: 8 };
export const VERSION_1 = { count: 1, encoding: 2, definitionEncoding: 3, repetitionEncoding: 4 };
export const VERSION_2 = { count: 1, encoding: 4, definitionBytes: 5, repetitionBytes: 6, compressed: 7 };
