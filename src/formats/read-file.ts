/** Gives a file to its format: as it is or, if it is compressed or an archive, what is inside. */
import { takesAnyFile } from '../schema/format-traits.js';
import type { Content } from './archives/unpack.js';
import { peek, type Chunks } from './chunks.js';
import { isCompression } from './compression/decompress.js';
import { isOtherCompression } from './compression/unsigned.js';
import {
  isFileStart,
  UnreadableFileError,
  type FileInput,
  type Format,
  type ReadContext,
  type RecordSink,
} from './reader.js';
import { endsInSignature, signatureOf, SIGNATURE_BYTES } from './sniff.js';

export const NO_ARCHIVE =
  'memberGlobFilter has no effect here, since the file is not read as an archive. Choose files with pathGlobFilter.';

/** Even a repeated import is slow. */
let unpacking: Promise<typeof import('./archives/unpack.js')> | undefined;

export async function readFile(
  format: Format,
  file: FileInput,
  context: ReadContext,
  sink: RecordSink,
): Promise<number | void> {
  const { options } = context;
  const opened =
    !isFileStart(file) || takesAnyFile(options.format) ? undefined : await peek(file.read(), SIGNATURE_BYTES);
  try {
    if (opened && startsPacked(opened.head)) return await readPacked(format, file, opened.chunks, context, sink);
    if (opened && endsInSignature(file.path, opened.head))
      throw new UnreadableFileError('It is cut off within its first bytes. Put a whole copy in its place.');
    // It would load as lines of garbage.
    if (opened && isOtherCompression(file.path, opened.head) && !signatureOf(opened.head))
      throw new UnreadableFileError(
        'It is damaged, or compressed in a way that Landfall cannot read, such as raw Snappy or LZO. Put an unpacked copy in its place, or use gzip or zstd.',
      );
    if (options.memberGlobFilter !== undefined) sink.notice(NO_ARCHIVE);
    // The stream that is open serves the first reading, which spares a request to a cloud.
    let unread = opened?.chunks;
    const read: FileInput['read'] = (start, end) => {
      const chunks = start === undefined && end === undefined ? unread : undefined;
      if (chunks) unread = undefined;
      return chunks ?? file.read(start, end);
    };
    return await format.read({ ...file, read }, context, sink);
  } finally {
    await opened?.close();
  }
}

/** Whether the file is compressed or an archive. */
export async function isPacked(file: FileInput): Promise<boolean> {
  if (file.size === 0) return false;
  const opened = await peek(file.read(0, Math.min(file.size, SIGNATURE_BYTES)), SIGNATURE_BYTES);
  await opened.close();
  return startsPacked(opened.head);
}

function startsPacked(head: Buffer): boolean {
  const signature = signatureOf(head);
  return signature === 'zip' || signature === 'tar' || isCompression(signature);
}

async function readPacked(
  format: Format,
  stored: FileInput,
  chunks: Chunks,
  context: ReadContext,
  sink: RecordSink,
): Promise<void> {
  const read = ({ file, member, document }: Content): Promise<unknown> => {
    if (document === 'workbook' && !format.isContainer) {
      throw new UnreadableFileError(
        'It looks like an Excel workbook. Set source.format to excel, or leave such files out with pathGlobFilter.',
      );
    }
    sink.enterMember(member);
    return format.read(file, context, sink);
  };
  const { unpack } = await (unpacking ??= import('./archives/unpack.js'));
  const notices = await unpack(stored, chunks, context, read);
  sink.enterMember(undefined);
  if (!notices && context.options.memberGlobFilter !== undefined) sink.notice(NO_ARCHIVE);
  for (const notice of notices ?? []) sink.notice(notice);
}
