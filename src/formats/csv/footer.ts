/** The last rows of a CSV file, which streams past without saying when its end is near. */
import { LAST_ROWS, totalNotice } from '../table/footer.js';
import { sampleRows } from './dialect.js';
import type { Row, Syntax } from './tokenizer.js';

const TAIL_BYTES = 16 * 1024;
/** Room for blank lines among the last rows. */
const TAIL_LINES = 4 * LAST_ROWS;

/** Where the last `count` whole rows start, not counting blank ones; 0 if there are no more than that. */
export function footerStart(row: Row, bytes: Buffer, isLast: boolean, count: number): number {
  const starts: number[] = [];
  for (let at = 0, next; at < bytes.length && (next = row.read(bytes, at, isLast)) >= 0; at = next)
    if (!row.isBlank()) starts.push(at);
  return starts.at(-count) ?? 0;
}

/** Keeps the last bytes of a stream. */
export class Tail {
  private bytes: Buffer = Buffer.alloc(0);

  add(chunk: Buffer): void {
    const joined = chunk.length >= TAIL_BYTES || this.bytes.length === 0 ? chunk : Buffer.concat([this.bytes, chunk]);
    this.bytes = joined.subarray(-TAIL_BYTES);
  }

  totalNotice(syntax: Syntax): string | undefined {
    const lines = this.bytes
      .toString()
      .trimEnd()
      .split(/\r\n?|\n/)
      .slice(-TAIL_LINES);
    return totalNotice(sampleRows(Buffer.from(lines.join('\n')), 0, syntax).map(({ cells }) => cells));
  }
}
