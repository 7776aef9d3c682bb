/** Where the records of a file that grows begin and end, told from its stored bytes. Pure. */
import type { ReaderOptions } from '../schema/rules.js';
import { detectDialect } from './csv/dialect.js';
import { Row } from './csv/tokenizer.js';
import { isWide } from './decode-text.js';
import { signatureOf } from './sniff.js';

export interface LineLayout {
  /** What ends a line. */
  lineEnd: Buffer;
  /** After any title and header. */
  dataStart: number;
  /** How many of these bytes, which begin with a record, are whole records. */
  wholeRecords(bytes: Buffer): number;
}

const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;
/** An array of records, or a first line that leaves a bracket open. */
const NOT_JSON_LINES = /^\s*(?:\[\s*[[{]|[^\n]*[[{][ \t\r]*\n)/;

/** Undefined for a file that cannot be read from a line in its middle. `isWhole`: the head is all there is. */
export function lineLayoutOf(head: Buffer, isWhole: boolean, options: ReaderOptions): LineLayout | undefined {
  if (signatureOf(head) || isWide(head, options.encoding)) return undefined;
  const start = BYTE_ORDER_MARK.exec(head.toString('latin1', 0, 3))?.[0].length ?? 0;
  if (options.format === 'json' && NOT_JSON_LINES.test(head.toString('latin1', start))) return undefined;
  const lineEnd = Buffer.from(options.lineSep ?? '\n');
  const wholeLines = (bytes: Buffer): number => {
    const at = bytes.lastIndexOf(lineEnd);
    return at < 0 ? 0 : at + lineEnd.length;
  };
  if (options.format !== 'csv') return { lineEnd, dataStart: start, wholeRecords: wholeLines };

  const { syntax, start: afterHeader } = detectDialect(head.subarray(start), isWhole, options);
  const row = new Row(syntax);
  const wholeRows = (bytes: Buffer): number => {
    if (syntax.quote < 0 || !bytes.includes(syntax.quote)) return wholeLines(bytes);
    // The tokenizer looks past a closing quote for a separator, so it gets room for one after the last line.
    const end = wholeLines(bytes);
    const padded = Buffer.concat([bytes.subarray(0, end), Buffer.alloc(syntax.sep.length, ' ')]);
    let at = 0;
    for (let next; at < end && (next = row.read(padded, at, false)) >= 0;) at = next;
    return at;
  };
  return { lineEnd, dataStart: start + afterHeader, wholeRecords: wholeRows };
}
