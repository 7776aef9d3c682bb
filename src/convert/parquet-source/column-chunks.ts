/** Tells from a footer which column chunks DuckDB cannot read as they are, and refuses those that nothing here can. */
import { CHUNK, CODEC, DETAILS, ENCODING, FILE, GROUP, PHYSICAL } from '../../parquet/format.js';
import type { ThriftFields } from '../../parquet/thrift-fields.js';
import type { Footer, PageLayout } from './footer.js';
import { encrypted, unsupported } from './refusals.js';

export function hasChunksToRewrite({ fields, layouts }: Footer): boolean {
  let found = false;
  // It looks at every chunk, so that a refusal comes before any work.
  for (const group of fields.structs(FILE.rowGroups))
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
