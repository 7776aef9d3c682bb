/** Tells from a footer which column chunks DuckDB cannot read as they are, and refuses those that nothing here can. */
import { PHYSICAL, type Footer, type PageLayout } from './footer.js';
import { encrypted, unsupported } from './refusals.js';
import type { ThriftFields } from './thrift-fields.js';

// Field ids and enums, as in the format's parquet.thrift.
export const ROW_GROUPS = 4;
export const GROUP = { chunks: 1, start: 5, storedSize: 6 };
export const CHUNK = { details: 3, pageIndexes: [4, 5, 6, 7], encryption: 8 };
export const DETAILS = {
  encodings: 2,
  codec: 4,
  values: 5,
  size: 6,
  storedSize: 7,
  dataStart: 9,
  indexStart: 10,
  dictionaryStart: 11,
  encodingCounts: 13,
};
export const CODEC = { none: 0, snappy: 1, gzip: 2, lzo: 3, brotli: 4, lz4: 5, zstd: 6, lz4Raw: 7 };
export const ENCODING = { plain: 0, rle: 3, byteStreamSplit: 9, alp: 10 };

export function hasChunksToRewrite({ fields, layouts }: Footer): boolean {
  let found = false;
  // It looks at every chunk, so that a refusal comes before any work.
  for (const group of fields.structs(ROW_GROUPS))
    for (const [at, chunk] of group.structs(GROUP.chunks).entries()) if (needsRewrite(chunk, layouts[at])) found = true;
  return found;
}

export function needsRewrite(chunk: ThriftFields, layout: PageLayout | undefined): boolean {
  if (chunk.has(CHUNK.encryption)) throw encrypted();
  const details = chunk.struct(CHUNK.details);
  if (!details || !layout || details.integer(DETAILS.values) === 0) return false;
  const codec = details.integer(DETAILS.codec) ?? CODEC.none;
  if (codec === CODEC.lzo || codec > CODEC.lz4Raw) {
    const name = codec === CODEC.lzo ? 'LZO' : `codec number ${codec}`;
    throw unsupported(`The column ${layout.column} is compressed with ${name}`, 'with Snappy, gzip or Zstandard');
  }
  const encodings = details.integers(DETAILS.encodings);
  const unknown = encodings.find((encoding) => encoding > ENCODING.byteStreamSplit);
  if (unknown !== undefined) {
    const name = unknown === ENCODING.alp ? 'ALP' : `number ${unknown}`;
    throw unsupported(`The column ${layout.column} has the encoding ${name}`, 'with PLAIN or dictionary encoding');
  }
  const isFloat = layout.physical === PHYSICAL.float || layout.physical === PHYSICAL.double;
  return codec === CODEC.lz4 || (encodings.includes(ENCODING.byteStreamSplit) && !isFloat);
}
