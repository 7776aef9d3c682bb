/** What is likely wrong with a pattern for reading. Spark takes all of these, and some then give a wrong time. */
import { piecesOf } from './pattern-letters.js';

/** Each test gets the pattern with `_` for a letter of plain text, and with `N` for a month's name. */
type Finding = [test: (letters: string) => boolean, message: string];

/** A number whose digits are not counted. */
const OPEN = '(?:(?<!M)M(?!M)|(?<!d)d(?!d)|(?<!H)H(?!H)|(?<!h)h(?!h)|(?<!m)m(?!m)|(?<!s)s(?!s))';
const TWO_OPEN_NUMBERS = new RegExp(`${OPEN}[yMdHhms]*${OPEN}`);

const MISTAKES: Finding[] = [
  [
    (letters) => /[HhKk]:M|M:s/.test(letters) || (/[MN].*[HhKk]\W?M/.test(letters) && !letters.includes('m')),
    'has MM, the month, in its time of day; the minute is mm',
  ],
  [
    // A minute that follows no hour, or a day of no month.
    (letters) =>
      !/[MN]/.test(letters) && /m.*[ydD]|[ydD].*m|^[^D]*(?:y.*d|d.*y)/.test(letters.replace(/[HhKk]\W?m+/g, '')),
    'needs a month (MM; mm is the minute)',
  ],
  [
    (letters) => /[MN]/.test(letters) && /(?<!D)DD?(?!D)/.test(letters) && !letters.includes('d'),
    'has D, the day of the year, beside a month; the day of the month is dd',
  ],
  [
    (letters) => /m\W?S/.test(letters) && !letters.includes('s'),
    'has S, the fraction of a second, after the minute; the second is ss',
  ],
  [
    (letters) => /[hK]/.test(letters) && !/[aHk]/.test(letters),
    'has a 12-hour clock but no a for AM or PM; use HH for 24 hours',
  ],
  [
    (letters) => TWO_OPEN_NUMBERS.test(letters),
    'does not show where one number ends and the next begins; double the letters, as in yyyyMMdd',
  ],
];

const DOUBTS: Finding[] = [
  [
    (letters) => /[Hk]/.test(letters) && letters.includes('a') && !/[hK]/.test(letters),
    'has a 24-hour clock beside a for AM or PM, so a time such as 03:00 PM does not fit; the 12-hour clock is hh',
  ],
  [
    (letters) => /[HhKk]/.test(letters) && letters.includes('s') && !letters.includes('m'),
    'has an hour and a second but no minute; the minute is mm',
  ],
  [(letters) => !letters.includes('y'), 'has no year, so what it reads is stored in 1970, as in Spark'],
];

function find(findings: Finding[], pattern: string): string | undefined {
  const letters = piecesOf(pattern).map((piece) => {
    if (piece.kind !== 'field') return piece.kind === 'text' ? piece.text.replace(/\w/g, '_') : piece.kind;
    const letter = { u: 'y', L: 'M' }[piece.letter] ?? piece.letter;
    return letter === 'M' && piece.width > 2 ? 'N' : letter.repeat(piece.width);
  });
  const message = findings.find(([test]) => test(letters.join('')))?.[1];
  return message && `"${pattern}" ${message}`;
}

/** A reason to refuse the pattern. */
export function mistakeIn(pattern: string): string | undefined {
  return find(MISTAKES, pattern);
}

/** A reason to warn of a pattern that may be meant as it stands. */
export function doubtAbout(pattern: string): string | undefined {
  return find(DOUBTS, pattern);
}
