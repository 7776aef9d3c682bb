/**
 * Finds the end of a JSON token in bytes. Each function returns the position after it, or -1 if it is not valid.
 * A read past the buffer gives undefined, which every test here rejects.
 */
import { Byte, isSpace } from '../../values/json-bytes.js';

/** The scanner leaves anything deeper to the parser, which knows the real limit. */
const MAX_DEPTH = 200;

export function skipSpace(bytes: Buffer, at: number): number {
  while (bytes[at]! <= Byte.Space && isSpace(bytes[at])) at++;
  return at;
}

export function isDigit(byte: number): boolean {
  return byte >= Byte.Zero && byte <= Byte.Nine;
}

export function isNull(bytes: Buffer, at: number): boolean {
  return bytes[at] === Byte.LowerN && bytes[at + 1] === 0x75 && bytes[at + 2] === 0x6c && bytes[at + 3] === 0x6c;
}

export function booleanEnd(bytes: Buffer, at: number): number {
  if (bytes[at] === Byte.LowerT)
    return bytes[at + 1] === 0x72 && bytes[at + 2] === 0x75 && bytes[at + 3] === 0x65 ? at + 4 : -1;
  const isFalse =
    bytes[at] === Byte.LowerF && bytes[at + 1] === 0x61 && bytes[at + 2] === 0x6c && bytes[at + 3] === 0x73;
  return isFalse && bytes[at + 4] === 0x65 ? at + 5 : -1;
}

function numberEnd(bytes: Buffer, at: number): number {
  if (bytes[at] === Byte.Minus) at++;
  at = bytes[at] === Byte.Zero ? at + 1 : digitsEnd(bytes, at);
  if (at > 0 && bytes[at] === Byte.Dot) at = digitsEnd(bytes, at + 1);
  if (at > 0 && (bytes[at]! | 0x20) === Byte.LowerE) {
    at = digitsEnd(bytes, bytes[at + 1] === Byte.Plus || bytes[at + 1] === Byte.Minus ? at + 2 : at + 1);
  }
  return at;
}

function digitsEnd(bytes: Buffer, start: number): number {
  let at = start;
  while (isDigit(bytes[at]!)) at++;
  return at > start ? at : -1;
}

/** `at` is the opening quote. */
export function stringEnd(bytes: Buffer, at: number): number {
  for (at++; ; at++) {
    const byte = bytes[at]!;
    if (byte === Byte.Quote) return at + 1;
    if (!(byte >= Byte.Space)) return -1;
    if (byte === Byte.Backslash && (at = escapeLastByte(bytes, at + 1)) < 0) return -1;
  }
}

const SHORT_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));

function escapeLastByte(bytes: Buffer, at: number): number {
  if (bytes[at] !== 0x75) return SHORT_ESCAPES.has(bytes[at]!) ? at : -1;
  for (let digit = 1; digit <= 4; digit++) {
    const letter = bytes[at + digit]! | 0x20;
    if (!isDigit(bytes[at + digit]!) && !(letter >= 0x61 && letter <= 0x66)) return -1;
  }
  return at + 4;
}

/** The text of the valid string token in this range. */
export function stringAt(bytes: Buffer, start: number, end: number): string {
  const token = bytes.toString('utf8', start, end);
  return token.includes('\\') ? (JSON.parse(token) as string) : token.slice(1, -1);
}

export function valueEnd(bytes: Buffer, at: number, depth: number = 0): number {
  const first = bytes[at];
  if (first === Byte.Quote) return stringEnd(bytes, at);
  if (first !== Byte.OpenBrace && first !== Byte.OpenBracket) {
    if (first === Byte.LowerT || first === Byte.LowerF) return booleanEnd(bytes, at);
    return isNull(bytes, at) ? at + 4 : numberEnd(bytes, at);
  }
  if (depth > MAX_DEPTH) return -1;
  // Each closing bracket is two code points after its opening one.
  const close = first + 2;
  at = skipSpace(bytes, at + 1);
  if (bytes[at] === close) return at + 1;
  for (;;) {
    if (first === Byte.OpenBrace) {
      if (bytes[at] !== Byte.Quote || (at = stringEnd(bytes, at)) < 0) return -1;
      at = skipSpace(bytes, at);
      if (bytes[at] !== Byte.Colon) return -1;
      at = skipSpace(bytes, at + 1);
    }
    if ((at = valueEnd(bytes, at, depth + 1)) < 0) return -1;
    at = skipSpace(bytes, at);
    if (bytes[at] !== Byte.Comma) return bytes[at] === close ? at + 1 : -1;
    at = skipSpace(bytes, at + 1);
  }
}

/** The position after `[]` or `{}`, or -1. */
export function emptyEnd(bytes: Buffer, at: number): number {
  const first = bytes[at];
  if (first !== Byte.OpenBrace && first !== Byte.OpenBracket) return -1;
  at = skipSpace(bytes, at + 1);
  return bytes[at] === first + 2 ? at + 1 : -1;
}

/** The position after a value that holds nothing but null, `[]` and `{}`, or -1. A kind that it may not open must be empty. */
export function vacantEnd(bytes: Buffer, at: number, opens: { arrays: boolean; objects: boolean }): number {
  const end = valueEnd(bytes, at);
  for (; at < end; at++) {
    const byte = bytes[at]!;
    if (byte === Byte.Quote) {
      at = skipSpace(bytes, stringEnd(bytes, at));
      if (bytes[at] !== Byte.Colon) return -1;
    } else if (byte === Byte.LowerN) at += 'ull'.length;
    else if (byte === Byte.OpenBrace || byte === Byte.OpenBracket) {
      if (!(byte === Byte.OpenBrace ? opens.objects : opens.arrays) && emptyEnd(bytes, at) < 0) return -1;
    } else if (byte !== Byte.Comma && byte !== Byte.CloseBrace && byte !== Byte.CloseBracket && !isSpace(byte))
      return -1;
  }
  return end;
}
