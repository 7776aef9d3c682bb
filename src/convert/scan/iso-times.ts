/**
 * The commonest ISO 8601 forms, from bytes into a column. Each copy returns the position after the value, or -1 to
 * leave it to the full fit rules.
 */
import type { ColumnBuffer } from '../../parquet/column-buffer.js';
import { epochDay } from '../../values/time.js';
import { isDigit } from './json-tokens.js';

const [DASH, COLON, DOT, SPACE, T, Z] = [0x2d, 0x3a, 0x2e, 0x20, 0x54, 0x5a];
const ZERO = 0x30;
const NOT_DIGITS = 100_000;

function pair(bytes: Buffer, at: number): number {
  const tens = bytes[at]! ^ ZERO;
  const ones = bytes[at + 1]! ^ ZERO;
  return tens <= 9 && ones <= 9 ? tens * 10 + ones : NOT_DIGITS;
}

function dayAt(bytes: Buffer, at: number): number | undefined {
  const year = pair(bytes, at) * 100 + pair(bytes, at + 2);
  if (year > 9999 || bytes[at + 4] !== DASH || bytes[at + 7] !== DASH) return undefined;
  return epochDay(year, pair(bytes, at + 5), pair(bytes, at + 8));
}

export function copyDate(bytes: Buffer, start: number, column: ColumnBuffer): number {
  const day = dayAt(bytes, start);
  if (day === undefined) return -1;
  column.int32(day);
  return start + 10;
}

/** `offset` is that of a time without Z, in milliseconds; undefined if it varies. */
export function copyTimestamp(bytes: Buffer, start: number, offset: number | undefined, column: ColumnBuffer): number {
  const isShaped =
    (bytes[start + 10] === T || bytes[start + 10] === SPACE) &&
    bytes[start + 13] === COLON &&
    bytes[start + 16] === COLON;
  const day = isShaped ? dayAt(bytes, start) : undefined;
  const hour = pair(bytes, start + 11);
  const minute = pair(bytes, start + 14);
  const second = pair(bytes, start + 17);
  if (day === undefined || hour > 23 || minute > 59 || second > 59) return -1;
  let end = start + 19;
  let fraction = 0;
  if (bytes[end] === DOT) {
    for (end++; end < start + 26 && isDigit(bytes[end]!); end++) fraction = fraction * 10 + (bytes[end]! - ZERO);
    if (end === start + 20) return -1;
    for (let missing = start + 26 - end; missing > 0; missing--) fraction *= 10;
  }
  if (bytes[end] === Z) {
    end++;
    offset = 0;
  }
  if (offset === undefined) return -1;
  const microseconds = ((((day * 24 + hour) * 60 + minute) * 60 + second) * 1000 - offset) * 1000 + fraction;
  if (!Number.isSafeInteger(microseconds)) return -1;
  column.int64(microseconds);
  return end;
}
