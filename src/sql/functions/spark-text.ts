/** Text functions that DuckDB lacks, or has right only for ASCII. Bytes travel in hexadecimal. */
import { ConfigError } from '../../errors.js';
import { rounded } from './spark-numbers.js';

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

export function initialCapitals(text: string): string {
  return text
    .toLowerCase()
    .replace(/(?<=^| )./gsu, (first) => ([...first.toUpperCase()].length === 1 ? first.toUpperCase() : first));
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

const SPECIFIER = /%(?:(\d+)\$)?([-+ 0,]*)(\d*)(?:\.(\d+))?(.?)/gs;

/** Java's String.format. `json` lists each value as its kind and its text. */
export function formatted(format: string, json: string): string {
  const values = JSON.parse(json) as [kind: string, text: string | null][];
  let next = 0;
  return format.replace(
    SPECIFIER,
    (whole, index: string | undefined, flags: string, width: string, places: string | undefined, verb: string) => {
      if (verb === '%' || verb === 'n') return verb === '%' ? '%' : '\n';
      const value = values[index === undefined ? next++ : Number(index) - 1];
      const text = value && converted(value, verb.toLowerCase(), flags, places);
      if (text === undefined)
        throw new ConfigError(
          `${whole} in the format has no value, or one that it cannot take. It knows %s, %d, %f, %x, %o and %b.`,
        );
      const cased = verb === verb.toLowerCase() ? text : text.toUpperCase();
      if (flags.includes('-')) return cased.padEnd(Number(width));
      const [, sign = '', digits] = /^([-+ ]?)(.*)$/s.exec(cased)!;
      return flags.includes('0') && value![1] !== null
        ? sign + digits!.padStart(Number(width) - sign.length, '0')
        : cased.padStart(Number(width));
    },
  );
}

function converted(
  [kind, text]: [string, string | null],
  verb: string,
  flags: string,
  places: string | undefined,
): string | undefined {
  const isInteger = ['byte', 'short', 'integer', 'long'].includes(kind);
  if (verb === 'b') return kind === 'boolean' ? (text ?? 'false') : String(text !== null);
  if (verb === 's' || text === null)
    return (text ?? 'null').slice(0, places === undefined ? undefined : Number(places));
  if ((verb === 'x' || verb === 'o') && isInteger)
    return BigInt.asUintN(kind === 'long' ? 64 : 32, BigInt(text)).toString(verb === 'x' ? 16 : 8);
  const isFraction = ['float', 'double', 'decimal'].includes(kind);
  if (!(verb === 'd' ? isInteger : verb === 'f' && isFraction)) return undefined;
  if (/N|I/.test(text)) return text;
  const digits = verb === 'd' ? text : rounded(text, places ?? '6', 'up');
  const sign = text.startsWith('-') ? '-' : (/[+ ]/.exec(flags)?.[0] ?? '');
  const unsigned = digits.replace('-', '');
  return (
    sign +
    (flags.includes(',') ? unsigned.replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, ',')) : unsigned)
  );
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
