/** Where the records of a file that grows begin and end, told from its stored bytes. Pure. */
import { isWide } from './decode-text.js';
import type { LineLayout } from './reader.js';
import { signatureOf } from './sniff.js';

const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;

/** The layout of a file with a record on each line. Undefined for one that cannot be read from a line in its middle. */
export function recordPerLine(
  head: Buffer,
  encoding: string | undefined,
  lineSep: string = '\n',
): LineLayout | undefined {
  if (signatureOf(head) || isWide(head, encoding)) return undefined;
  const dataStart = BYTE_ORDER_MARK.exec(head.toString('latin1', 0, 3))?.[0].length ?? 0;
  const lineEnd = Buffer.from(lineSep);
  const wholeRecords = (bytes: Buffer): number => {
    const at = bytes.lastIndexOf(lineEnd);
    return at < 0 ? 0 : at + lineEnd.length;
  };
  return { lineEnd, dataStart, wholeRecords };
}
