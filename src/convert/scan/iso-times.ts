/** The commonest ISO 8601 forms, from bytes into a column. False leaves the value to the full fit rules. */
import { epochDay } from '../../schema/time.js';
import type { ColumnBuffer } from '../staging/column-buffer.js';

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

export function copyDate(bytes: Buffer, start: number, column: ColumnBuffer): boolean {
  const day = dayAt(bytes, start);
  if (day !== undefined) column.int32(day);
  return day !== undefined;
}

/** `offset` is that of a time without Z, in milliseconds; undefined if it varies. */
export function copyTimestamp(
  bytes: Buffer,
  start: number,
  end: number,
  offset: number | undefined,
  column: ColumnBuffer,
): boolean {
  if (bytes[end - 1] === Z) {
    end--;
    offset = 0;
  }
  const length = end - start;
  const hasFraction = length > 20 && length <= 26 && bytes[start + 19] === DOT;
  const isShaped =
    (bytes[start + 10] === T || bytes[start + 10] === SPACE) &&
    bytes[start + 13] === COLON &&
    bytes[start + 16] === COLON;
  const day = isShaped && (length === 19 || hasFraction) ? dayAt(bytes, start) : undefined;
  const hour = pair(bytes, start + 11);
  const minute = pair(bytes, start + 14);
  const second = pair(bytes, start + 17);
  if (day === undefined || offset === undefined || hour > 23 || minute > 59 || second > 59) return false;
  let fraction = 0;
  for (let at = start + 20; at < start + 26; at++) {
    const digit = at < end ? bytes[at]! ^ ZERO : 0;
    if (digit > 9) return false;
    fraction = fraction * 10 + digit;
  }
  const microseconds = ((((day * 24 + hour) * 60 + minute) * 60 + second) * 1000 - offset) * 1000 + fraction;
  if (!Number.isSafeInteger(microseconds)) return false;
  column.int64(microseconds);
  return true;
}
