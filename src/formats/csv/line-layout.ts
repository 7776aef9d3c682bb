import type { ReaderOptions } from '../../schema/reader-options.js';
import { recordPerLine } from '../growing.js';
import type { LineLayout } from '../reader.js';
import { detectDialect } from './dialect.js';
import { Row } from './tokenizer.js';

/** The layout of a CSV file that grows. Its records start after the header, and a quoted cell may span lines. */
export function lineLayout(head: Buffer, isWhole: boolean, options: ReaderOptions<'csv'>): LineLayout | undefined {
  const lines = recordPerLine(head, options.encoding);
  if (!lines) return undefined;
  const { lineEnd, dataStart: start, wholeRecords: wholeLines } = lines;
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
