/** Text functions that DuckDB lacks, or has right only for ASCII. Bytes travel in hexadecimal. */
import { ConfigError } from '../../errors.js';

const CHARSETS: Record<string, BufferEncoding> = {
  'UTF-8': 'utf8',
  UTF8: 'utf8',
  'US-ASCII': 'ascii',
  'ISO-8859-1': 'latin1',
  'UTF-16': 'utf16le',
  'UTF-16BE': 'utf16le',
  'UTF-16LE': 'utf16le',
};
const UNMAPPABLE: Record<string, RegExp> = { ascii: /[^\0-\x7f]/, latin1: /[^\0-\xff]/ };

function encodingOf(charset: string): BufferEncoding {
  if (Object.hasOwn(CHARSETS, charset.toUpperCase())) return CHARSETS[charset.toUpperCase()]!;
  throw new ConfigError(`${charset} is no known character set. Use one of ${Object.keys(CHARSETS).join(', ')}.`);
}

export function encoded(text: string, charset: string): string {
  const encoding = encodingOf(charset);
  if (UNMAPPABLE[encoding]?.test(text)) throw new ConfigError(`The text has a character that ${charset} lacks.`);
  const bytes = Buffer.from(/^UTF-16$/i.test(charset) && text !== '' ? `\uFEFF${text}` : text, encoding);
  return (/^UTF-16(?:BE)?$/i.test(charset) ? bytes.swap16() : bytes).toString('hex');
}

export function decoded(hex: string, charset: string): string {
  const encoding = encodingOf(charset);
  const bytes = Buffer.from(hex, 'hex');
  if (encoding === 'ascii') return bytes.toString('latin1').replace(/[^\0-\x7f]/g, '\uFFFD');
  const isMarked = /^UTF-16$/i.test(charset);
  const isBigEndian = /^UTF-16BE$/i.test(charset) || (isMarked && !/^fffe/i.test(hex));
  const text = (isBigEndian ? bytes.subarray(0, bytes.length & ~1).swap16() : bytes).toString(encoding).toWellFormed();
  return isMarked ? text.replace(/^\uFEFF/, '') : text;
}

/** The letters, such as the ligature of D and Z, whose form at the start of a word is neither small nor capital. */
const TITLES = '\u01c5\u01c8\u01cb\u01f2';

function titled(char: string): string {
  if (/\p{Script=Georgian}/u.test(char) && char.toUpperCase() >= '\u1c90') return char;
  const [first, ...others] = char.toUpperCase();
  const title = [...TITLES].find((each) => each.toUpperCase() === first);
  return (
    title ??
    (others.length === 0 ? first! : (first! + others.join('').toLowerCase()).replace('\u03b9', '\u0345').normalize())
  );
}

export function initialCapitals(text: string): string {
  return text.replace(
    /([^ ])[^ ]*/gu,
    (word, first: string) => titled(first) + word.toLowerCase().slice(first.toLowerCase().length),
  );
}

export function substringIndex(text: string, delimiter: string, count: string): string {
  if (delimiter === '' || Number(count) === 0) return '';
  let at = Number(count) > 0 ? -1 : text.length;
  for (let left = Math.abs(Number(count)); left > 0; left--) {
    at = Number(count) > 0 ? text.indexOf(delimiter, at + 1) : at === 0 ? -1 : text.lastIndexOf(delimiter, at - 1);
    if (at < 0) return text;
  }
  return Number(count) > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

export function urlEncoded(text: string): string {
  const escape = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(text)
    .replace(/[!'()~]/g, escape)
    .replaceAll('%20', '+');
}

export function urlDecoded(text: string): string | undefined {
  if (/%(?![\da-f]{2})/i.test(text)) return undefined;
  return text.replaceAll('+', ' ').replace(/(?:%..)+/g, (escapes) => decoded(escapes.replaceAll('%', ''), 'UTF-8'));
}

/** In characters, where DuckDB's counts bytes. */
export function editDistance(a: string, b: string): string {
  const others = [...b];
  let row = Array.from({ length: others.length + 1 }, (_, at) => at);
  for (const char of a) {
    const next = [row[0]! + 1];
    others.forEach((other, at) =>
      next.push(Math.min(next[at]! + 1, row[at + 1]! + 1, row[at]! + Number(char !== other))),
    );
    row = next;
  }
  return String(row.at(-1));
}

/** `json` lists what replaces a capital, a small letter, a digit and any other character. As in Spark, an emoji is two others. */
export function masked(text: string, json: string): string {
  const marks = JSON.parse(json) as (string | null)[];
  return text.replace(
    /[^]/g,
    (char) => marks[[/\p{Lu}/u, /\p{Ll}/u, /\p{Nd}/u, /^/].findIndex((kind) => kind.test(char))] ?? char,
  );
}

/** Spark's conv. It reads up to the first character that is no digit, into 64 bits, which have a sign only if `to` is negative. */
export function inBase(text: string, from: string, to: string): string | undefined {
  const [source, target, bare] = [Number(from), Math.abs(Number(to)), text.replace(/^ +| +$/g, '')];
  if (bare === '' || Math.min(source, target) < 2 || Math.max(source, target) > 36) return undefined;
  const isNegative = bare.startsWith('-');
  let value = 0n;
  for (const char of bare.slice(Number(isNegative))) {
    if (Number.isNaN(parseInt(char, source))) break;
    value = value * BigInt(source) + BigInt(parseInt(char, source));
    if (value >= 2n ** 64n) throw new ConfigError(`conv holds 64 bits, and ${text.slice(0, 80)} needs more.`);
  }
  const isHigh = value >= 2n ** 63n;
  const digits = (number: bigint): string => BigInt.asUintN(64, number).toString(target).toUpperCase();
  if (Number(to) > 0) return digits(!isNegative ? value : isHigh ? -1n : -value);
  return (isNegative || isHigh ? '-' : '') + digits(isHigh ? -value : value);
}
