/** The part of a file that is in memory. Positions count from the start of the stream, so they outlast a move. */
import { Byte, isSpace } from '../../values/json-bytes.js';

/** In place of a byte after the last one. */
export const END = -1;

/** The answer lies in bytes that have not arrived. Ask again when they have, so that no answer depends on the chunks. */
export const NEEDS_MORE = new Error('More of the file is needed');

const MAX_KEY_BYTES = 4096;

export class Window {
  bytes: Buffer = Buffer.alloc(0);
  /** The position of `bytes[0]`. */
  start = 0;
  /** Nothing follows `bytes`. */
  isLast = false;

  constructor(readonly lineEnd: Byte) {}

  get end(): number {
    return this.start + this.bytes.length;
  }

  byte(at: number): number {
    const index = at - this.start;
    if (index < this.bytes.length) return this.bytes[index]!;
    if (this.isLast) return END;
    throw NEEDS_MORE;
  }

  skipSpace(at: number): number {
    while (isSpace(this.byte(at))) at++;
    return at;
  }

  /** Stops at a line end too. */
  skipBlanks(at: number): number {
    while (isSpace(this.byte(at)) && this.byte(at) !== this.lineEnd) at++;
    return at;
  }

  /** The first byte from `at` that is not white space. */
  next(at: number): number {
    return this.byte(this.skipSpace(at));
  }

  /** The position of the last byte before `at` that is not white space. There must be one in the window. */
  before(at: number): number {
    do at--;
    while (isSpace(this.byte(at)));
    return at;
  }

  lineEnds(from: number, to: number): number {
    const { bytes, lineEnd, start } = this;
    let count = 0;
    for (let at = from - start; at < to - start; at++) if (bytes[at] === lineEnd) count++;
    return count;
  }

  /** Where the string that opens at `at` stops: at its closing quote, or else at the end of its line or at `limit`. */
  stringStop(at: number, limit: number): number {
    const { bytes, lineEnd, start } = this;
    const stop = Math.min(bytes.length, limit - start);
    const found = stringStop(bytes, at - start, stop, lineEnd);
    if (found < stop) return start + found;
    if (limit <= this.end) return limit;
    if (this.isLast) return this.end;
    throw NEEDS_MORE;
  }

  isSameString(at: number, other: number): boolean {
    const stop = this.stringStop(at, at + MAX_KEY_BYTES);
    for (; at <= stop; at++) if (this.byte(at) !== this.byte(other++)) return false;
    return true;
  }

  /** Whether a key in quotes and its colon stand at `at`. */
  isKey(at: number): boolean {
    if (this.byte(at) !== Byte.Quote) return false;
    const stop = this.stringStop(at, at + MAX_KEY_BYTES);
    return this.byte(stop) === Byte.Quote && this.next(stop + 1) === Byte.Colon;
  }
}

/** The index of the quote or line end that stops the string at `at`; `stop` or more if none comes before that. */
export function stringStop(bytes: Buffer, at: number, stop: number, lineEnd: Byte): number {
  while (++at < stop) {
    const byte = bytes[at];
    if (byte === Byte.Quote || byte === lineEnd) break;
    if (byte === Byte.Backslash && bytes[at + 1] !== lineEnd) at++;
  }
  return at;
}
