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
    xxx: '+00:00',
    z: 'UTC',
  }),
);

export function formatTime(time: string, pattern: string, offset: number): string {
  const parts = (pattern.match(/'(?:[^']|'')*'|([A-Za-z])\1*|[^]/g) ?? []).map((token) => {
    if (token[0] === 'S') return `rpad(strftime(${time}, '%f'), ${token.length}, '0')`;
    if (token === 'Q' || token === 'q') return `CAST(quarter(${time}) AS VARCHAR)`;
    if (!/^[A-Za-z]/.test(token))
      return quoteString((token.length > 2 ? token.slice(1, -1) : token).replaceAll("''", "'"));
    const specifier = SPECIFIERS.get(token);
    if (specifier === undefined)
      throw new SqlError(
        `The pattern letters ${token} are not supported; use those of yyyy-MM-dd HH:mm:ss.SSS, or put text in quotes.`,
        offset,
      );
    return `strftime(${time}, '${specifier}')`;
  });
  return `(${parts.join(' || ') || "''"})`;
}
