/** Gives a file to its format: as it is, or member by member if it is a zip archive. */
import { peek, bytesBetween, type Chunks } from './chunks.js';
import { UnreadableFileError, type FileInput, type Format, type ReadContext, type RecordSink } from './reader.js';
import { signatureOf, SIGNATURE_BYTES } from './sniff.js';

/** What archivers add, and what the landing zone would skip too. */
const HIDDEN_MEMBER = /(?:^|\/)(?:[._]|~\$|Thumbs\.db$|desktop\.ini$)/;

export async function readFile(
  format: Format,
  file: FileInput,
  context: ReadContext,
  sink: RecordSink,
): Promise<number | void> {
  if (file.range || format.isContainer) return format.read(file, context, sink);
  const opened = await peek(file.read(), SIGNATURE_BYTES);
  let unread: Chunks | undefined = opened.chunks;
  try {
    if (signatureOf(opened.head) === 'zip') return await readMembers(format, file, context, sink);
    // The stream that is open serves the first reading, which spares a request to a cloud.
    const read: FileInput['read'] = (start, end) => {
      const chunks = start === undefined && end === undefined ? unread : undefined;
      if (chunks) unread = undefined;
      return chunks ?? file.read(start, end);
    };
    return await format.read({ ...file, read }, context, sink);
  } finally {
    await opened.close();
  }
}

async function readMembers(format: Format, file: FileInput, context: ReadContext, sink: RecordSink): Promise<void> {
  const members = await (await import('./zip.js')).openZip(file, context);
  if (members.some(({ name }) => name === 'xl/workbook.xml')) {
    throw new UnreadableFileError(
      'It looks like an Excel workbook. Set source.format to excel, or leave such files out with pathGlobFilter.',
    );
  }
  for (const { name, size, read } of members) {
    if (HIDDEN_MEMBER.test(name) || size === 0) continue;
    const memberSink = new Proxy(sink, {
      get(target, property): unknown {
        if (property === 'notice') return (message: string): void => target.notice(`In ${name}: ${message}`);
        const value: unknown = Reflect.get(target, property);
        return typeof value === 'function' ? value.bind(target) : value;
      },
    });
    try {
      await format.read({ ...file, size, read: (start, end) => bytesBetween(read(), start, end) }, context, memberSink);
    } catch (error) {
      throw error instanceof UnreadableFileError ? new UnreadableFileError(`In ${name}: ${error.message}`) : error;
    }
  }
}
