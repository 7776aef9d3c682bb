/** The members of a tar archive, in one pass over its bytes. */
import { createRequire } from 'node:module';
import { Readable, type Writable } from 'node:stream';
import { messageOf } from '../../errors.js';
import { drain, keptOpen, type Chunks } from '../chunks.js';
import { damagedData } from '../compression/limits.js';
import { UnreadableFileError } from '../reader.js';
import type { Member } from './member.js';

interface Header {
  name: string;
  size: number;
  /** Null for GNU's own kinds, such as a sparse file or the rest of a file from another volume. */
  type: string | null;
  pax: Record<string, string> | null;
  /** Where the content starts. */
  byteOffset: number;
}

const { extract } = createRequire(import.meta.url)('tar-stream') as {
  extract(options: { allowUnknownFormat: boolean }): Writable & AsyncIterable<Chunks & { header: Header }>;
};

const BLOCK_BYTES = 512;

/** Folders are left out. Throws, at the latest in place of the end, unless the archive is whole. */
export async function* tarMembers(chunks: Chunks): AsyncIterable<Member> {
  let length = 0;
  let zerosFrom = 0;
  /** A fault of the store or of an outer layer, which must not pass for damage to this one. */
  let fault: unknown;
  async function* measured(): Chunks {
    for await (const chunk of chunks) {
      let end = chunk.length;
      while (end > 0 && chunk[end - 1] === 0) end--;
      if (end > 0) zerosFrom = length + end;
      length += chunk.length;
      yield chunk;
    }
  }
  async function* blamingFile<T>(items: AsyncIterable<T>): AsyncIterable<T> {
    try {
      yield* items;
    } catch (error) {
      throw fault ?? damagedData('tar', /header/i.test(messageOf(error)) ? 'a header is invalid' : 'it ends too soon');
    }
  }

  const entries = extract({ allowUnknownFormat: true });
  const source = Readable.from(measured(), { objectMode: false });
  source.on('error', (error) => entries.destroy((fault = error))).pipe(entries);
  try {
    let membersEnd = 0;
    for await (const entry of blamingFile(entries)) {
      const { name, size, type, byteOffset } = entry.header;
      const content = keptOpen(blamingFile(entry));
      const isFolder = type === 'directory' || name.endsWith('/');
      if (!isFolder) yield memberOf(entry.header, content);
      await drain(content);
      membersEnd = byteOffset + (type === 'directory' ? 0 : Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES);
    }
    // Only the closing block of zeros tells a whole archive from one that is cut between two members.
    if (zerosFrom > membersEnd || length < membersEnd + BLOCK_BYTES) throw damagedData('tar', 'it ends too soon');
  } finally {
    source.destroy();
    entries.destroy();
  }
}

function memberOf({ name, size, type, pax }: Header, content: Chunks): Member {
  const isPartial = type === null || Object.keys(pax ?? {}).some((key) => key.startsWith('GNU.sparse.'));
  const read = (): Chunks => {
    if (!isPartial) return content;
    throw new UnreadableFileError(
      'It is stored sparse or in parts. Archive it again without --sparse or --multi-volume.',
    );
  };
  return { name: pax?.['GNU.sparse.name'] ?? name, size, isLink: type === 'link' || type === 'symlink', read };
}
