/** Finds where an object ends, if its brackets, quotes, colons and commas are in order. Its words are the parser's to judge. */
import { Byte } from '../../values/json-bytes.js';
import { MAX_NESTING } from '../../values/json-parser.js';
import { END, NEEDS_MORE, stringStop, type Window } from './window.js';

/** In place of a position: the outline is out of order, or cut off. */
export const BROKEN = -1;
/** In place of a position: there is no end within the limit. */
export const TOO_LONG = -2;

const enum Wants {
  Key,
  Colon,
  Value,
  Comma,
}

const ENDS_WORD = new Uint8Array(256).fill(1, 0, Byte.Space + 1);
for (const byte of Buffer.from('{}[]:,"')) ENDS_WORD[byte] = 1;

export function isWordByte(byte: number): boolean {
  return byte !== END && ENDS_WORD[byte] === 0;
}

export class Outlines {
  /** In the object whose end was found last. */
  lineEnds = 0;
  /**
   * The brackets that were open when a walk failed, with BROKEN or the limit that it met. A walk from one of them would
   * fail too, and would take quadratic time over many lines that each leave a bracket open.
   */
  private readonly failed = new Map<number, number>();
  private tidyAbove = 0;

  constructor(private readonly window: Window) {}

  /** The position after the object that opens at `start`. */
  end(start: number, limit: number): number {
    const known = this.failed.get(start);
    if (known === BROKEN) return BROKEN;
    if (known !== undefined && known - start > limit - known) return TOO_LONG;

    const open: number[] = [];
    const end = this.walk(start, limit, open);
    if (end >= 0) return end;
    // Of a walk that went too deep, only the outer brackets are sure to hold too much.
    for (const at of open.slice(0, MAX_NESTING)) this.failed.set(at, end === BROKEN ? BROKEN : limit);
    return end;
  }

  /** Nothing before `at` will be asked for again. */
  passed(at: number): void {
    if (this.failed.size <= this.tidyAbove) return;
    for (const start of this.failed.keys()) if (start < at) this.failed.delete(start);
    this.tidyAbove = 2 * this.failed.size + MAX_NESTING;
  }

  private walk(start: number, limit: number, open: number[]): number {
    const { window } = this;
    const { bytes, lineEnd, start: offset } = window;
    const stop = Math.min(bytes.length, limit - offset);
    let wants = Wants.Value;
    let closer = END;
    let isEmpty = false;
    this.lineEnds = 0;
    for (let at = start - offset; at < stop; at++) {
      const byte = bytes[at]!;
      if (byte <= Byte.Space) {
        if (byte === lineEnd) this.lineEnds++;
        continue;
      }
      if (byte === Byte.Quote || ENDS_WORD[byte] === 0) {
        if (wants !== Wants.Key && wants !== Wants.Value) return BROKEN;
        wants = wants === Wants.Key ? Wants.Colon : Wants.Comma;
        if (byte !== Byte.Quote) while (at + 1 < stop && ENDS_WORD[bytes[at + 1]!] === 0) at++;
        else if ((at = stringStop(bytes, at, stop, lineEnd)) < stop && bytes[at] === lineEnd) return BROKEN;
      } else if (byte === Byte.Colon) {
        if (wants !== Wants.Colon) return BROKEN;
        wants = Wants.Value;
      } else if (byte === Byte.Comma) {
        if (wants !== Wants.Comma) return BROKEN;
        wants = closer === Byte.CloseBrace ? Wants.Key : Wants.Value;
      } else if (byte === Byte.OpenBrace || byte === Byte.OpenBracket) {
        if (wants !== Wants.Value || open.push(offset + at) > 2 * MAX_NESTING) return BROKEN;
        closer = closerOf(byte);
        wants = byte === Byte.OpenBrace ? Wants.Key : Wants.Value;
      } else {
        if (byte !== closer || (wants !== Wants.Comma && !isEmpty)) return BROKEN;
        open.pop();
        if (open.length === 0) return offset + at + 1;
        closer = closerOf(bytes[open[open.length - 1]! - offset]!);
        wants = Wants.Comma;
      }
      isEmpty = byte === Byte.OpenBrace || byte === Byte.OpenBracket;
    }
    if (limit <= window.end) return TOO_LONG;
    if (window.isLast) return BROKEN;
    throw NEEDS_MORE;
  }
}

function closerOf(opener: number): Byte {
  return opener === Byte.OpenBrace ? Byte.CloseBrace : Byte.CloseBracket;
}
