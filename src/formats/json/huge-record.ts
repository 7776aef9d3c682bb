import { Byte } from '../../values/json-bytes.js';

/** Follows the brackets of a record too large for memory, chunk by chunk. Whether it is valid shows in its slices. */
export class HugeRecord {
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** The last byte outside a string that was not white space. */
  private previous = 0;
  private atLineStart = false;

  constructor(
    private readonly lineEnd: Byte,
    /** Where it starts. */
    readonly line: number,
  ) {}

  /** -1 if the record goes on in the next chunk. If it is cut off, it ends where the next one starts a line. */
  findEnd(chunk: Buffer, at: number): number {
    const { lineEnd } = this;
    let { depth, inString, escaped, previous, atLineStart } = this;
    for (; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte === lineEnd) {
        // No string holds a line end, so an open one is broken and must not swallow what follows.
        inString = escaped = false;
        atLineStart = true;
        continue;
      }
      if (inString) {
        if (escaped) escaped = false;
        else if (byte === Byte.Quote) inString = false;
        else if (byte === Byte.Backslash) escaped = true;
      } else if (byte > Byte.Space) {
        if (byte === Byte.Quote) inString = true;
        else if (byte === Byte.OpenBrace || byte === Byte.OpenBracket) {
          if (atLineStart && byte === Byte.OpenBrace && !awaitsValue(previous)) return at;
          depth++;
        } else if ((byte === Byte.CloseBrace || byte === Byte.CloseBracket) && --depth === 0) return at + 1;
        previous = byte;
      }
      atLineStart = false;
    }
    Object.assign(this, { depth, inString, escaped, previous, atLineStart });
    return -1;
  }
}

function awaitsValue(previous: number): boolean {
  return previous === Byte.Comma || previous === Byte.Colon || previous === Byte.OpenBracket;
}
