/**
 * Moves the commonest JSON values straight from the input into a column. Each function returns the position after the
 * value, or -1, having written nothing, for anything that needs the full fit rules.
 */
import { Physical, type ColumnBuffer } from '../../parquet/column-buffer.js';
import { Byte } from '../../values/json-bytes.js';
import { survivesDouble } from '../../values/numbers.js';
import { isDigit, valueEnd } from './json-tokens.js';
import { firstMatch, matchBytes } from './words.js';

/** A double holds every integer of this many digits, and dividing one by a power of ten rounds correctly. */
const EXACT_DIGITS = 15;
const INT32_DIGITS = 9;
const BACKSLASHES = 0x5c5c5c5c;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** A string without escapes. `at` is the opening quote, and `view` covers the same memory as `bytes`. */
export function copyString(bytes: Buffer, view: DataView, at: number, column: ColumnBuffer): number {
  const start = column.size + 4;
  const lastWord = bytes.length - 4;
  let out = start;
  for (at++; ; at++) {
    column.reserve(out - column.size + 64);
    const target = column.view;
    // Four bytes at a time, up to the first that needs a closer look.
    for (const full = column.bytes.length - 8; out < full && at <= lastWord; at += 4, out += 4) {
      const word = view.getInt32(at, true);
      target.setInt32(out, word, true);
      const matches = matchBytes(word, BACKSLASHES);
      if (matches !== 0) {
        const plain = firstMatch(matches);
        at += plain;
        out += plain;
        break;
      }
    }
    const byte = bytes[at]!;
    if (byte === Byte.Quote) {
      target.setInt32(start - 4, out - start, true);
      column.size = out;
      return at + 1;
    }
    if (!(byte >= Byte.Space) || byte === Byte.Backslash) return -1;
    target.setUint8(out++, byte);
  }
}

/** Any value but a string, as its own text without white space. */
export function copyAsText(bytes: Buffer, at: number, column: ColumnBuffer): number {
  const end = valueEnd(bytes, at);
  if (end < 0) return -1;
  column.reserve(end - at + 4);
  const target = column.bytes;
  const start = column.size + 4;
  let out = start;
  for (let inString = false; at < end; at++) {
    const byte = bytes[at]!;
    if (byte > Byte.Space || inString) target[out++] = byte;
    if (byte === Byte.Quote) inString = !inString;
    else if (byte === Byte.Backslash) target[out++] = bytes[++at]!;
  }
  column.view.setInt32(start - 4, out - start, true);
  column.size = out;
  return end;
}

export function copyInteger(bytes: Buffer, at: number, column: ColumnBuffer): number {
  const negative = bytes[at] === Byte.Minus;
  const start = negative ? ++at : at;
  let value = 0;
  let byte = bytes[at]!;
  for (; isDigit(byte); byte = bytes[++at]!) value = value * 10 + (byte - Byte.Zero);
  const isLong = column.physical === Physical.Int64;
  if (!isWholePart(bytes, start, at) || at - start > (isLong ? EXACT_DIGITS : INT32_DIGITS)) return -1;
  if (byte === Byte.Dot || (byte | 0x20) === Byte.LowerE) return -1;
  if (isLong) column.int64(negative ? -value : value);
  else column.int32(negative ? -value : value);
  return at;
}

export function copyDouble(bytes: Buffer, at: number, column: ColumnBuffer): number {
  const negative = bytes[at] === Byte.Minus;
  const start = negative ? ++at : at;
  let value = 0;
  let byte = bytes[at]!;
  for (; isDigit(byte); byte = bytes[++at]!) value = value * 10 + (byte - Byte.Zero);
  if (!isWholePart(bytes, start, at)) return -1;
  const wholeDigits = at - start;
  let scale = 0;
  if (byte === Byte.Dot) {
    for (byte = bytes[++at]!; isDigit(byte); byte = bytes[++at]!, scale++) value = value * 10 + (byte - Byte.Zero);
    if (scale === 0) return -1;
  }
  if ((byte | 0x20) === Byte.LowerE) return -1;
  if (wholeDigits + scale <= EXACT_DIGITS) value /= POWERS_OF_TEN[scale]!;
  else {
    const text = bytes.toString('latin1', start, at);
    if (scale === 0 || text.length >= 100 || !survivesDouble(text, (value = Number(text)))) return -1;
  }
  column.double(negative ? -value : value);
  return at;
}

function isWholePart(bytes: Buffer, start: number, end: number): boolean {
  return end > start && (bytes[start] !== Byte.Zero || end === start + 1);
}
