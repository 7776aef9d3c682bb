/** What each letter of a datetime pattern matches, and the number that it gives. */

export type Unit =
  | 'year'
  | 'month'
  | 'day'
  | 'dayOfYear'
  | 'weekday'
  | 'hour'
  | 'hourOfHalf'
  | 'half'
  | 'minute'
  | 'second'
  | 'nanosecond'
  | 'era';

/** `strict` matches what Spark does. `lenient` is for files, and also matches other spellings of the same value. */
interface Spellings {
  strict: string;
  lenient: string;
}

/** `read` gives NaN for a value that the field cannot have. */
export type PatternField = Spellings &
  ({ unit: Unit; read: (text: string, isStrict: boolean) => number; isNumber: boolean } | { unit: 'zone' });

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAYS = 'monday tuesday wednesday thursday friday saturday sunday'.split(' ');

const ANY_OFFSET = 'Z|UTC|GMT|(?:UTC|GMT)?[+-]\\d\\d?(?::?\\d\\d){0,2}';
const FULL_OFFSET = '[+-]\\d\\d:\\d\\d(?::\\d\\d)?';
/** By the width of X or x. */
const OFFSETS = ['[+-]\\d\\d(?:\\d\\d)?', '[+-]\\d{4}', '[+-]\\d\\d:\\d\\d', '[+-]\\d{4}(?:\\d\\d)?', FULL_OFFSET];
const REGION = `(?:UTC?|GMT)?${FULL_OFFSET}|Z|UTC?|GMT|[CEMW]ET|[a-z]+(?:/[\\w+-]+)+|[a-z]{3}\\d[a-z]*|[a-z-]{5,}|Cuba|Eire|Iran`;
const SHORT_NAME = '[a-z]{2,4}';
const LONG_NAME = '(?:[a-z]+ ){2,3}Time';

function number(unit: Unit, strict: string, read: (text: string, isStrict: boolean) => number): PatternField {
  return { unit, strict, lenient: strict, read, isNumber: true };
}

/** One letter takes any count of digits, and two take two. */
function twoDigits(
  unit: Unit,
  width: number,
  least: number,
  most: number,
  cycle: number = 60,
): PatternField | undefined {
  if (width > 2) return undefined;
  return number(unit, width === 1 ? '0*?\\d\\d?' : '\\d\\d', (text, isStrict) => {
    const value = Number(text);
    // Writers of a 12-hour clock differ on whether it starts at 0 or at 12.
    const isInRange = unit === 'hourOfHalf' && !isStrict ? value <= 12 : value >= least && value <= most;
    return isInRange ? value % cycle : NaN;
  });
}

/** The first name counts as 1. */
function named(unit: Unit, names: string[], width: number): PatternField {
  const short = names.map((name) => name.slice(0, 3));
  return {
    unit,
    strict: (width > 3 ? names : short).join('|'),
    lenient: `(?:${short.join('|')})[a-z]*`,
    read: (text) => names.findIndex((name) => name.startsWith(text.toLowerCase())) + 1 || NaN,
    isNumber: false,
  };
}

function year(width: number): PatternField | undefined {
  if (width === 2) return number('year', '\\d\\d', (text) => 2000 + Number(text));
  if (width > 6) return undefined;
  const strict = width < 4 ? `0*?\\d{${width},4}` : `0{${width - 4}}\\d{4}`;
  // In a file, 1/2/24 under d/M/y is not meant for the year 24.
  return { ...number('year', strict, Number), lenient: width > 4 ? '0*?\\d{4}' : '\\d{4}' };
}

function offset(strict: string): PatternField {
  return { unit: 'zone', strict, lenient: ANY_OFFSET };
}

function zone(strict: string): PatternField {
  return { unit: 'zone', strict, lenient: `${LONG_NAME}|${ANY_OFFSET}|${REGION}|${SHORT_NAME}` };
}

/** Undefined for letters that cannot be read. */
export function patternField(letter: string, width: number): PatternField | undefined {
  switch (letter) {
    case 'G':
      return {
        unit: 'era',
        strict: width > 3 ? 'Anno Domini' : 'AD',
        lenient: 'AD|Anno Domini',
        read: () => 1,
        isNumber: false,
      };
    case 'y':
    case 'u':
      return year(width);
    case 'M':
    case 'L':
      return twoDigits('month', width, 1, 12) ?? named('month', MONTHS, width);
    case 'd':
      return twoDigits('day', width, 1, 31);
    case 'D':
      return width > 3 ? undefined : number('dayOfYear', width === 1 ? '0*?\\d{1,3}' : `\\d{${width},3}`, Number);
    case 'E':
      return named('weekday', WEEKDAYS, width);
    case 'H':
      return twoDigits('hour', width, 0, 23);
    case 'k':
      return twoDigits('hour', width, 1, 24, 24);
    case 'h':
      return twoDigits('hourOfHalf', width, 1, 12, 12);
    case 'K':
      return twoDigits('hourOfHalf', width, 0, 11, 12);
    case 'a':
      return { ...named('half', ['am', 'pm'], width), lenient: 'am|pm' };
    case 'm':
      return twoDigits('minute', width, 0, 59);
    case 's':
      return twoDigits('second', width, 0, 59);
    case 'S':
      return width > 9 ? undefined : number('nanosecond', `\\d{1,${width}}`, (text) => Number(text.padEnd(9, '0')));
    case 'X':
      return width > 5 ? undefined : offset(`Z|${OFFSETS[width - 1]}`);
    case 'x':
      return width > 5 ? undefined : offset(OFFSETS[width - 1]!);
    case 'Z':
      return width < 4 ? offset(OFFSETS[1]!) : patternField(width === 4 ? 'O' : 'X', width);
    case 'O':
      return offset(width < 4 ? 'GMT(?:[+-]\\d\\d?(?::\\d\\d){0,2})?' : `GMT(?:${FULL_OFFSET})?`);
    case 'V':
      return width === 2 ? zone(REGION) : undefined;
    case 'z':
      return zone(width < 4 ? `${REGION}|${SHORT_NAME}` : `${LONG_NAME}|${REGION}`);
    default:
      return undefined;
  }
}
