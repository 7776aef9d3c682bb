/** The one way into a text file, which decodes it to UTF-8. */
import type { EncodingOptions } from '../schema/reader-options.js';
import { linesInRange, peek, type Peeked } from './chunks.js';
import { decodeText, isPlainUtf8 } from './decode-text.js';
import { isFileStart, type FileInput, type RecordSink } from './reader.js';
import { signatureOf, SIGNATURE_BYTES, wrongFormat } from './sniff.js';

export const HEAD_SIZE = 256 * 1024;
/** Holds an XML declaration. */
const DECLARATION_BYTES = 256;

/** Whether a file that starts like this can be read from the middle. */
export function isPlainText(head: Buffer, options: EncodingOptions): boolean {
  return !signatureOf(head) && isPlainUtf8(head, options.encoding);
}

interface TextSyntax {
  /** Finds the encoding that the first bytes declare. It yields to the config and to a byte-order mark. */
  declaredEncoding?: (head: Buffer) => string | undefined;
  spellsStrayBytes?: boolean;
}

/** `expected` names the format in a refusal. The head is longer than HEAD_SIZE, unless it is all there is. */
export async function openText(
  file: FileInput,
  { options }: { options: EncodingOptions },
  sink: Pick<RecordSink, 'notice'>,
  expected: string,
  { declaredEncoding, spellsStrayBytes = false }: TextSyntax = {},
): Promise<Peeked> {
  const stored = file.range ? linesInRange((start) => file.read(start), file.range) : file.read();
  const bytes = await peek(stored, Math.max(SIGNATURE_BYTES, DECLARATION_BYTES));
  if (isFileStart(file) && signatureOf(bytes.head)) {
    await bytes.close();
    throw wrongFormat(bytes.head, expected);
  }
  const text = decodeText(bytes, {
    encoding: options.encoding ?? declaredEncoding?.(bytes.head),
    spellsStrayBytes,
    notice: (message) => sink.notice(message),
  });
  return peek(text, HEAD_SIZE + 1);
}
