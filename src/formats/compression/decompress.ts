/** Undoes one layer of compression. Each decoder loads on first use. */
import type { Chunks } from '../chunks.js';
import type { Signature } from '../sniff.js';

type Decoder = (chunks: Chunks) => Chunks;

const DECODERS = {
  gzip: async (): Promise<Decoder> => (await import('./zlib.js')).gunzip,
  zstd: async (): Promise<Decoder> => (await import('./zstd.js')).unzstd,
  bzip2: async (): Promise<Decoder> => (await import('./bzip2.js')).bunzip2,
  xz: async (): Promise<Decoder> => (await import('./xz.js')).unxz,
  snappy: async (): Promise<Decoder> => (await import('./framed-snappy.js')).unsnappy,
  hadoop: async (): Promise<Decoder> => (await import('./hadoop.js')).unhadoop,
  zlib: async (): Promise<Decoder> => (await import('./zlib.js')).inflate,
};

export type Compression = keyof typeof DECODERS;

/** It is asked for each Avro block, and even a repeated import is slow. */
const loaded: Partial<Record<Compression, Promise<Decoder>>> = {};

export function isCompression(signature: Signature | undefined): signature is Compression {
  return signature !== undefined && signature in DECODERS;
}

export async function decompress(compression: Compression, stored: Chunks): Promise<Chunks> {
  return (await (loaded[compression] ??= DECODERS[compression]()))(stored);
}
