/** Spark's datetime patterns, for printing. */
import { quoteString } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import { piecesOf, refuseField } from '../../values/pattern-letters.js';
import { SqlError } from './tokens.js';

/** A format of strftime, or what gives the SQL for a field that strftime lacks. */
type Printer = string | ((time: string) => string);

const padded =
  (width: number, number: (time: string) => string): Printer =>
  (time) =>
    `printf('%0${width}d', ${number(time)})`;
const widths = (most: number, printer: (width: number) => Printer): Printer[] =>
  Array.from({ length: most }, (_, at) => printer(at + 1));

const MONTH = ['%-m', '%m', '%b', '%B'];
const QUARTER: Printer[] = [
  ...widths(2, (width) => padded(width, (time) => `quarter(${time})`)),
  (time) => `'Q' || quarter(${time})`,
  (time) => `['1st', '2nd', '3rd', '4th'][quarter(${time})] || ' quarter'`,
];

/** By letter, then by width. Queries run in UTC. */
const PRINTERS: Record<string, (Printer | undefined)[]> = {
  G: ['AD', 'AD', 'AD', 'Anno Domini'],
  y: widths(6, (width) => ({ 2: '%y', 4: '%Y' })[width] ?? padded(width, (time) => `year(${time})`)),
  Q: QUARTER,
  q: QUARTER,
  M: MONTH,
  L: MONTH,
  d: ['%-d', '%d'],
  D: ['%-j', padded(2, (time) => `dayofyear(${time})`), '%j'],
  E: ['%a', '%a', '%a', '%A'],
  F: [padded(1, (time) => `(day(${time}) - 1) % 7 + 1`)],
  a: ['%p'],
  H: ['%-H', '%H'],
  k: widths(2, (width) => padded(width, (time) => `(hour(${time}) + 23) % 24 + 1`)),
  h: ['%-I', '%I'],
  K: widths(2, (width) => padded(width, (time) => `hour(${time}) % 12`)),
  m: ['%-M', '%M'],
  s: ['%-S', '%S'],
  S: widths(9, (width) => ({ 3: '%g', 6: '%f' })[width] ?? ((time) => `rpad(strftime(${time}, '%f'), ${width}, '0')`)),
  V: [undefined, 'UTC'],
  z: ['UTC', 'UTC', 'UTC', 'Coordinated Universal Time'],
  O: ['GMT', undefined, undefined, 'GMT'],
  X: ['Z', 'Z', 'Z', 'Z', 'Z'],
  x: ['+00', '+0000', '+00:00', '+0000', '+00:00'],
  Z: ['+0000', '+0000', '+0000', 'GMT', 'Z'],
};

/** Formats that follow each other are joined, so that they take one call. An optional part is always printed. */
function printersOf(pattern: string): Printer[] {
  const printers: Printer[] = [];
  for (const piece of piecesOf(pattern)) {
    if (piece.kind !== 'field' && piece.kind !== 'text') continue;
    const printer =
      piece.kind === 'text'
        ? piece.text.replaceAll('%', '%%')
        : (PRINTERS[piece.letter]?.[piece.width - 1] ?? refuseField(pattern, piece.letter, piece.width, 'printed'));
    const last = printers.at(-1);
    if (typeof printer === 'string' && typeof last === 'string') printers[printers.length - 1] = last + printer;
    else printers.push(printer);
  }
  return printers;
}

export function formatTime(time: string, pattern: string, offset: number): string {
  try {
    const texts = printersOf(pattern).map((printer) =>
      typeof printer === 'string' ? `strftime(${time}, ${quoteString(printer)})` : printer(time),
    );
    return `(${texts.join(' || ') || `left(CAST(${time} AS VARCHAR), 0)`})`;
  } catch (error) {
    throw error instanceof ConfigError ? new SqlError(`The pattern ${error.message}.`, offset) : error;
  }
}
