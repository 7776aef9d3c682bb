/** Spark's datetime patterns, for printing. */
import { quoteString } from '../../engine/sql.js';
import { SqlError } from './tokens.js';

const SPECIFIERS = new Map(
  Object.entries({
    yyyy: '%Y',
    y: '%Y',
    yy: '%y',
    MMMM: '%B',
    MMM: '%b',
    MM: '%m',
    M: '%-m',
    dd: '%d',
    d: '%-d',
    DDD: '%j',
    D: '%-j',
    EEEE: '%A',
    EEE: '%a',
    EE: '%a',
    E: '%a',
    HH: '%H',
    H: '%-H',
    hh: '%I',
    h: '%-I',
    a: '%p',
    mm: '%M',
    m: '%-M',
    ss: '%S',
    s: '%-S',
    // Queries run in UTC.
    X: 'Z',
    XX: 'Z',
    XXX: 'Z',
    Z: '+0000',
    x: '+00',
    xx: '+0000',
    xxx: '+00:00',
    ZZ: '+0000',
    ZZZ: '+0000',
    VV: 'UTC',
    z: 'UTC',
  }),
);

export function formatTime(time: string, pattern: string, offset: number): string {
  const parts = (pattern.match(/'(?:[^']|'')*'|([A-Za-z])\1*|[^]/g) ?? []).map((token) => {
    // An optional part is always printed.
    if (token === '[' || token === ']') return '';
    if (token[0] === 'S') return `\0rpad(strftime(${time}, '%f'), ${token.length}, '0')\0`;
    if (token === 'Q' || token === 'q') return `\0CAST(quarter(${time}) AS VARCHAR)\0`;
    if (!/^[A-Za-z]/.test(token))
      return (token.length > 2 ? token.slice(1, -1) : token)
        .replaceAll("''", "'")
        .replaceAll('%', '%%')
        .replaceAll('\0', '');
    const specifier = SPECIFIERS.get(token);
    if (specifier === undefined)
      throw new SqlError(
        `The pattern letters ${token} are not supported; use those of yyyy-MM-dd HH:mm:ss.SSS, or put text in quotes.`,
        offset,
      );
    return specifier;
  });
  // NUL sets SQL apart from the format, of which each run takes one call.
  const runs = parts.join('').split('\0');
  const texts = runs.flatMap((run, at) =>
    run === '' ? [] : at % 2 === 1 ? run : `strftime(${time}, ${quoteString(run)})`,
  );
  return `(${texts.join(' || ') || `left(CAST(${time} AS VARCHAR), 0)`})`;
}
