/** Encodes one column of a row group as a Parquet column chunk: a dictionary page if that pays, and one data page. */
import { lowerBound, upperBound } from '../values/string-bounds.js';
import { boundsOf } from './bounds.js';
import type { Codec } from './codecs.js';
import { Physical, type ColumnBuffer } from './column-buffer.js';
import { DictionaryBuilder } from './dictionary.js';
import { ENCODING } from './format.js';
import { hybridRoom, packBits, widthOf, writeHybrid } from './hybrid.js';
import { encodeLevels } from './levels.js';
import { encodeThrift, type ThriftStruct } from './thrift.js';

/** A column's values under the levels that they are written with. */
export interface Entries {
  column: ColumnBuffer;
  repetitions: Uint8Array;
  definitions: Uint8Array;
  maxRepetition: number;
  maxDefinition: number;
  /** How often each value is written, unless that is once. */
  repeats?: Uint32Array | undefined;
}

/** What a footer needs to know of a chunk. Plain data. */
export interface Chunk {
  entries: number;
  /** In bytes: as stored, before compression, and of the dictionary page as stored. */
  size: number;
  expandedSize: number;
  dictionarySize: number;
  /** These three only for a column that is not repeated. The bounds are bytes as Latin-1. */
  nulls?: number;
  min?: string | undefined;
  max?: string | undefined;
  /** The bounds were long, and hold only if the bytes are text. */
  isCut?: boolean;
}

const PAGE = { data: 0, dictionary: 2 };
/** A longer bound is cut. */
const BOUND_BYTES = 250;
/** Below this size, finding repeats in a staged column costs more than writing them. */
const LONG_VALUE_BYTES = 256;

export function entriesOf(column: ColumnBuffer): Entries {
  const { count, maxRepetition, maxDefinition } = column;
  return {
    column,
    repetitions: column.repetitions.subarray(0, count),
    definitions: column.definitions.subarray(0, count),
    maxRepetition,
    maxDefinition,
  };
}

export class ChunkEncoder {
  private readonly dictionaries = new DictionaryBuilder();
  private page: Buffer = Buffer.alloc(0);

  /** A file that is not `isFinal` is read once, and gets no statistics. `write` must be done with the bytes when it returns. */
  encode(entries: Entries, codec: Codec, isFinal: boolean, write: (bytes: Uint8Array) => void): Chunk {
    const { column, definitions, maxRepetition, maxDefinition, repeats } = entries;
    const chunk: Chunk = { entries: definitions.length, size: 0, expandedSize: 0, dictionarySize: 0 };
    const writePage = (type: number, details: ThriftStruct, parts: Uint8Array[]): void => {
      const page = this.joined(parts);
      const stored = codec.compress(page);
      const header = encodeThrift({ 1: type, 2: page.length, 3: stored.length, ...details });
      write(header);
      write(stored);
      chunk.size += header.length + stored.length;
      chunk.expandedSize += header.length + page.length;
    };

    const plain = column.bytes.subarray(0, column.size);
    const count = repeats ? repeats.reduce((sum, times) => sum + times, 0) : column.countValues();
    const mayRepeat =
      column.physical !== Physical.Boolean && count > 0 && (isFinal || plain.length > count * LONG_VALUE_BYTES);
    const dictionary = mayRepeat ? this.dictionaries.build(column, count, repeats) : undefined;
    let values: Uint8Array = count > 0 ? plain : plain.subarray(0, 0);
    if (isFinal && maxRepetition === 0)
      Object.assign(chunk, statisticsOf(column.physical, dictionary?.bytes ?? (values as Buffer)), {
        nulls: chunk.entries - count,
      });
    if (column.physical === Physical.Boolean) values = packed(repeats ? repeated(plain, repeats, count) : plain);
    if (dictionary) {
      writePage(PAGE.dictionary, { 7: { 1: dictionary.size, 2: ENCODING.plain } }, [dictionary.bytes]);
      chunk.dictionarySize = chunk.size;
      const width = Math.max(1, widthOf(dictionary.size - 1));
      values = Buffer.allocUnsafe(1 + hybridRoom(count, width));
      values[0] = width;
      values = values.subarray(0, writeHybrid(dictionary.indices, count, width, values, 1));
    }
    const encoding = dictionary ? ENCODING.dictionary : ENCODING.plain;
    writePage(PAGE.data, { 5: { 1: chunk.entries, 2: encoding, 3: ENCODING.rle, 4: ENCODING.rle } }, [
      ...encodeLevels(entries.repetitions, maxRepetition),
      ...encodeLevels(definitions, maxDefinition),
      values,
    ]);
    return chunk;
  }

  /** Good until the next call. */
  private joined(parts: Uint8Array[]): Buffer {
    const size = parts.reduce((sum, { length }) => sum + length, 0);
    if (this.page.length < size) this.page = Buffer.allocUnsafeSlow(2 * size);
    let at = 0;
    for (const part of parts) {
      this.page.set(part, at);
      at += part.length;
    }
    return this.page.subarray(0, size);
  }
}

function statisticsOf(physical: Physical, values: Buffer): Pick<Chunk, 'min' | 'max' | 'isCut'> {
  const bounds = boundsOf(physical, values);
  if (!bounds) return {};
  const textOf = (bound: Buffer, cut: typeof lowerBound): string =>
    (bound.length > BOUND_BYTES ? Buffer.from(cut(bound.toString(), BOUND_BYTES)) : bound).toString('latin1');
  const isCut = Math.max(bounds.min.length, bounds.max.length) > BOUND_BYTES;
  return { min: textOf(bounds.min, lowerBound), max: textOf(bounds.max, upperBound), isCut };
}

function repeated(values: Uint8Array, repeats: Uint32Array, count: number): Uint8Array {
  const all = new Uint8Array(count);
  for (let value = 0, at = 0; value < repeats.length; value++)
    for (let left = repeats[value]!; left > 0; left--) all[at++] = values[value]!;
  return all;
}

function packed(booleans: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(booleans.length / 8));
  packBits(booleans, 0, booleans.length, 1, bits, 0);
  return bits;
}
