/** Undoes compression, which is told by a file's first bytes and not by its name. */
import { peek, type Chunks } from '../chunks.js';
import { signatureOf, SIGNATURE_BYTES, type Signature } from '../sniff.js';
import type { ExpansionLimit } from './limits.js';

const DECODERS: Partial<Record<Signature, () => Promise<(chunks: Chunks) => Chunks>>> = {
  gzip: async () => (await import('./zlib.js')).gunzip,
  zstd: async () => (await import('./zstd.js')).unzstd,
  bzip2: async () => (await import('./bzip2.js')).bunzip2,
};

export async function decompress(stored: Chunks, limit: ExpansionLimit): Promise<Chunks> {
  const { head, chunks } = await peek(stored, SIGNATURE_BYTES);
  const signature = signatureOf(head);
  const decoder = signature && DECODERS[signature];
  return decoder ? limit.count((await decoder())(chunks)) : chunks;
}
