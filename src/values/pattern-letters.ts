/** Cuts one of Spark's datetime patterns into its fields, plain text and the brackets around optional parts. */
import { ConfigError } from '../errors.js';

export type PatternPiece =
  { kind: 'field'; letter: string; width: number } | { kind: 'text'; text: string } | { kind: '[' | ']' };

const PIECES = /'((?:[^']|'')*)'|([A-Za-z])\2*|[^]/gu;

/** What other languages mean by a letter that Spark does not have. */
const LIKELY: Record<string, string> = {
  Y: 'the year is yyyy',
  T: "write the T between date and time as 'T'",
  f: 'a fraction of a second is SSS',
  n: 'a fraction of a second is SSS',
  A: 'AM or PM is a',
  t: 'AM or PM is a',
  V: 'a zone such as Europe/Oslo is VV',
  d: 'the day of the month is d or dd, and the weekday is EEE',
  D: 'the day of the month is dd, and the day of the year is DDD',
  s: 'the second is ss, and its fraction is SSS',
  m: "the minute is mm, and a month's name is MMM",
};

export function piecesOf(pattern: string): PatternPiece[] {
  let depth = 0;
  const pieces = [...pattern.matchAll(PIECES)].map(([piece, quoted, letter]): PatternPiece => {
    if (letter) return { kind: 'field', letter, width: piece.length };
    if (piece === "'") throw new ConfigError(`"${pattern}" has a ' without its partner; write '' for the sign itself`);
    if (piece !== '[' && piece !== ']')
      return { kind: 'text', text: quoted === '' ? "'" : (quoted?.replaceAll("''", "'") ?? piece) };
    if (depth >= 0) depth += piece === '[' ? 1 : -1;
    return { kind: piece };
  });
  if (depth !== 0) throw new ConfigError(`"${pattern}" has a [ or ] without its partner`);
  return pieces;
}

export function refuseField(pattern: string, letter: string, width: number, use: 'read' | 'printed'): never {
  const advice =
    LIKELY[letter] ?? 'use the letters of yyyy-MM-dd HH:mm:ss.SSS XXX, and put plain text in single quotes';
  throw new ConfigError(`"${pattern}" has ${letter.repeat(width)}, which cannot be ${use}; ${advice}`);
}
