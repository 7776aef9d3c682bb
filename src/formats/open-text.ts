/** The one way into a text file, which decodes it to UTF-8. */
import type { ReaderOptions } from '../schema/rules.js';
import { linesInRange, peek, type Peeked } from './chunks.js';
import { decodeText, isPlainUtf8 } from './decode-text.js';
import { isFileStart, type FileInput, type ReadContext, type RecordSink } from './reader.js';
import { signatureOf, SIGNATURE_BYTES, wrongFormat } from './sniff.js';

export const HEAD_SIZE = 256 * 1024;
/** Holds an XML declaration. */
const DECLARATION_BYTES = 256;

/** Whether a file that starts like this can be read from the middle. */
export function isPlainText(head: Buffer, options: ReaderOptions): boolean {
  return !signatureOf(head) && isPlainUtf8(head, options.encoding);
}

/**
 * `expected` names the format in a refusal. `encoding` is what the content declares, or finds it in the first bytes; it
 * yields to the config and to a byte-order mark. The head is longer than HEAD_SIZE, unless it is all there is.
 */
export async function openText(
  file: FileInput,
  { options }: Pick<ReadContext, 'options'>,
  sink: Pick<RecordSink, 'notice'>,
  expected: string,
  encoding?: string | ((head: Buffer) => string | undefined),
): Promise<Peeked> {
  const stored = file.range ? linesInRange((start) => file.read(start), file.range) : file.read();
  const bytes = await peek(stored, Math.max(SIGNATURE_BYTES, DECLARATION_BYTES));
  if (isFileStart(file) && signatureOf(bytes.head)) {
    await bytes.close();
    throw wrongFormat(bytes.head, expected);
  }
  const text = decodeText(bytes, {
    encoding: options.encoding ?? (typeof encoding === 'function' ? encoding(bytes.head) : encoding),
    spellsStrayBytes: options.format === 'json' && !options.allowBackslashEscapingAnyCharacter,
    notice: (message) => sink.notice(message),
  });
  return peek(text, HEAD_SIZE + 1);
}
