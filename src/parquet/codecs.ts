/** Compresses pages. Each library loads on first use. */
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Compression } from '../values/compression.js';
import { CODEC } from './format.js';

export interface Codec {
  /** Its number in a footer. */
  id: number;
  compress(page: Buffer): Uint8Array;
  expand(stored: Buffer): Uint8Array;
}

/** The library's own default, and that of Spark and DuckDB. */
const ZSTD_LEVEL = 3;

export const NO_CODEC: Codec = { id: CODEC.none, compress: (page) => page, expand: (stored) => stored };

const LOADERS = {
  uncompressed: (): Promise<Codec> => Promise.resolve(NO_CODEC),
  gzip: (): Promise<Codec> =>
    Promise.resolve({ id: CODEC.gzip, compress: (page) => gzipSync(page), expand: (stored) => gunzipSync(stored) }),
  async snappy(): Promise<Codec> {
    const { compressSync, uncompressSync } = await import('snappy');
    return {
      id: CODEC.snappy,
      compress: (page) => compressSync(page),
      expand: (stored) => uncompressSync(stored, { asBuffer: true }) as Buffer,
    };
  },
  async zstd(): Promise<Codec> {
    const { init, compress, decompress } = await import('@bokuweb/zstd-wasm');
    await init();
    return { id: CODEC.zstd, compress: (page) => compress(page, ZSTD_LEVEL), expand: (stored) => decompress(stored) };
  },
};

export type OwnCompression = keyof typeof LOADERS;

const loaded: Partial<Record<OwnCompression, Promise<Codec>>> = {};

/** Only DuckDB writes the others. */
export function isOwnCompression(compression: Compression): compression is OwnCompression {
  return compression in LOADERS;
}

export function loadCodec(compression: OwnCompression): Promise<Codec> {
  return (loaded[compression] ??= LOADERS[compression]());
}
