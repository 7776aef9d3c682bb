/** Spark's datetime patterns, such as `dd/MM/yyyy HH:mm[:ss]`, with English names. */
import { ConfigError } from '../errors.js';
import { epochDay, type WallClock } from './time.js';

type Part =
  | 'year'
  | 'shortYear'
  | 'month'
  | 'monthName'
  | 'day'
  | 'dayOfYear'
  | 'hour'
  | 'clockHour'
  | 'half'
  | 'minute'
  | 'second'
  | 'fraction'
  | 'zone';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*';
const OFFSET = 'Z|(?:UTC|GMT)?[+-]\\d\\d?(?::?\\d\\d)?';
const TOKENS = /'(?:[^']|'')*'|([A-Za-z])\1*|[^]/g;

class DatePattern {
  /** It can match a number, as yyyyMMdd does. */
  readonly isNumeric: boolean;
  private readonly expression: RegExp;
  private readonly parts: Part[] = [];

  /** Throws a ConfigError for a pattern that cannot give a date. */
  constructor(readonly pattern: string) {
    const source = (pattern.match(TOKENS) ?? []).map((token) => this.translate(token)).join('');
    this.isNumeric = /^(?:[yudDHmsS.]|(?<![ML])[ML]{1,2}(?![ML]))+$/.test(pattern.replace(/\[.*\]|'\d*'/g, ''));
    const has = (...parts: Part[]): boolean => parts.some((part) => this.parts.includes(part));
    if (!has('year', 'shortYear') || !has('month', 'monthName', 'dayOfYear')) {
      throw new ConfigError(`"${pattern}" needs a year (yyyy) and a month (MM; mm is the minute)`);
    }
    if (has('clockHour') && !has('half'))
      throw new ConfigError(`"${pattern}" has a 12-hour clock but no a for AM or PM; use HH for 24 hours`);
    try {
      this.expression = new RegExp(`^${source}$`, 'i');
    } catch {
      throw new ConfigError(`"${pattern}" has a [ or ] without its partner`);
    }
  }

  /** With `cutsFraction`, digits finer than a microsecond are dropped, as in Spark's SQL. */
  parse(text: string, cutsFraction: boolean = false): WallClock | undefined {
    const groups = this.expression.exec(text);
    if (!groups) return undefined;
    const found: Partial<Record<Part, string>> = {};
    this.parts.forEach((part, at) => (found[part] ??= groups[at + 1]));
    const day = dayOf(found);
    const hour = hourOf(found);
    const minute = Number(found.minute ?? 0);
    const second = Number(found.second ?? 0);
    const fraction = (found.fraction ?? '').padEnd(6, '0');
    if (
      day === undefined ||
      !(hour <= 23) ||
      minute > 59 ||
      second > 59 ||
      (!cutsFraction && Number(fraction.slice(6)) > 0)
    )
      return undefined;
    const milliseconds = (((day * 24 + hour) * 60 + minute) * 60 + second) * 1000;
    return { milliseconds, microseconds: Number(fraction.slice(0, 6)), zone: found.zone?.toUpperCase() };
  }

  private translate(token: string): string {
    const { length } = token;
    const capture = (part: Part, expression: string = length === 1 ? '\\d{1,2}' : '\\d\\d'): string => {
      this.parts.push(part);
      return `(${expression})`;
    };
    switch (token[0]) {
      case 'y':
      case 'u':
        return length === 2 ? capture('shortYear') : capture('year', '\\d{4}');
      case 'M':
      case 'L':
        return length > 2 ? capture('monthName', '[a-z]{3,9}') : capture('month');
      case 'd':
        return capture('day');
      case 'D':
        return capture('dayOfYear', `\\d{${length},3}`);
      case 'H':
        return capture('hour');
      case 'h':
      case 'K':
        return capture('clockHour');
      case 'a':
        return capture('half', '[ap]m');
      case 'm':
        return capture('minute');
      case 's':
        return capture('second');
      case 'S':
        return capture('fraction', `\\d{1,${length}}`);
      case 'E':
        return WEEKDAY;
      case 'X':
      case 'x':
      case 'Z':
      case 'O':
      case 'z':
        return capture('zone', `${OFFSET}|UTC|GMT`);
      case '[':
        return '(?:';
      case ']':
        return ')?';
      default:
        if (/^[A-Za-z]/.test(token) || token === "'") {
          throw new ConfigError(
            `"${this.pattern}" has ${token}, which is not one of y M d D E H h a m s S X Z z; put plain text in single quotes`,
          );
        }
        return (length > 2 ? token.slice(1, -1) : token).replaceAll("''", "'").replace(/[^\w\s]/g, '\\$&');
    }
  }
}

/** Two-digit years lie in 2000 to 2099, as in Spark. */
function dayOf(found: Partial<Record<Part, string>>): number | undefined {
  const year = Number(found.year ?? `20${found.shortYear ?? 'x'}`);
  const name = found.monthName?.toLowerCase();
  const month = name === undefined ? Number(found.month ?? 1) : MONTHS.findIndex((full) => full.startsWith(name)) + 1;
  const first = Number.isNaN(year) ? undefined : epochDay(year, month, Number(found.day ?? 1));
  if (first === undefined || found.dayOfYear === undefined) return first;
  const day = epochDay(year, 1, 1)! + Number(found.dayOfYear) - 1;
  return Number(found.dayOfYear) >= 1 && day <= epochDay(year, 12, 31)! ? day : undefined;
}

function hourOf({ hour, clockHour, half }: Partial<Record<Part, string>>): number {
  if (clockHour === undefined) return Number(hour ?? 0);
  return Number(clockHour) > 12 ? NaN : (Number(clockHour) % 12) + (half?.toLowerCase() === 'pm' ? 12 : 0);
}

const compiled = new Map<string, DatePattern>();

export function datePattern(pattern: string): DatePattern {
  let found = compiled.get(pattern);
  if (!found) compiled.set(pattern, (found = new DatePattern(pattern)));
  return found;
}
