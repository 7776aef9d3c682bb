/** Dates and times in text, by Spark's rules. A time travels as epoch microseconds. */
import { ConfigError } from '../../errors.js';
import { datePattern } from '../../values/date-pattern.js';
import { hasFourDigitYear } from '../../values/read-time.js';
import { epochDay, isTimeZone, offsetAtInstant, offsetOfClock, type WallClock } from '../../values/time.js';
import { dateText, timestampText } from '../../values/value-text.js';

const DATE = /^\+?(\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?$/s;
const CLOCK =
  /^\+?(\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?\s*([^\d\s.].*)?)?)?)?)?)?$/;
const MS_PER_DAY = 86_400_000;
/** Java's short names that mean another zone to Intl, or none. */
const SHORT_ZONES: Record<string, string> = { UT: 'UTC', EST: '-05:00', MST: '-07:00', HST: '-10:00' };

/** Spark also trims control characters. */
export function trimmed(text: string): string {
  return text.replace(/^[\0- \x7f]+|[\0- \x7f]+$/g, '');
}

/** Whatever follows the day is ignored, an offset too. */
export function readDay(text: string): string | undefined {
  const [, year, month = '1', day = '1'] = DATE.exec(trimmed(text)) ?? [];
  const days = year === undefined ? undefined : epochDay(Number(year), Number(month), Number(day));
  return days === undefined ? undefined : dateText(days).replace('+', '');
}

function readClock(text: string): WallClock | undefined {
  const [, year, month = '1', day = '1', hour = '0', minute = '0', second = '0', fraction = '', zone] =
    CLOCK.exec(trimmed(text)) ?? [];
  const days = year === undefined ? undefined : epochDay(Number(year), Number(month), Number(day));
  if (days === undefined || Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) return undefined;
  if (zone !== undefined && zoneOf(zone) === undefined) return undefined;
  const milliseconds = days * MS_PER_DAY + ((Number(hour) * 60 + Number(minute)) * 60 + Number(second)) * 1000;
  return { milliseconds, microseconds: Number(fraction.slice(0, 6).padEnd(6, '0')), zone: zone && zoneOf(zone) };
}

const zones = new Map<string, string | undefined>();

function zoneOf(name: string): string | undefined {
  if (!zones.has(name)) {
    if (zones.size > 10_000) zones.clear();
    const zone = Object.hasOwn(SHORT_ZONES, name)
      ? SHORT_ZONES[name]!
      : name.replace(/^UT(?=[+-])/, '').replace(/:(\d)$/, ':0$1');
    zones.set(name, isTimeZone(zone) ? zone : undefined);
  }
  return zones.get(name);
}

/** A clock in UTC, as DuckDB reads it. With `keepsClock`, a zone is checked and then ignored. */
export function readTime(text: string, keepsClock: boolean): string | undefined {
  const clock = readClock(text);
  if (!clock) return undefined;
  const offset = keepsClock || clock.zone === undefined ? 0 : offsetOfClock(clock.zone, clock.milliseconds);
  return clockText(BigInt(clock.milliseconds - offset) * 1000n + BigInt(clock.microseconds));
}

export function clockText(micros: bigint): string {
  return timestampText(micros * 1000n).replace('+', '');
}

export function readByPattern(text: string, pattern: string, keepsClock: boolean = false): bigint | undefined {
  const clock = datePattern(pattern).parse(text, true);
  if (!clock) return undefined;
  const { milliseconds, microseconds, zone, isWinter } = clock;
  const offset = keepsClock || zone === undefined ? 0 : offsetOfClock(zone, milliseconds, isWinter);
  const micros = BigInt(milliseconds - offset) * 1000n + BigInt(microseconds);
  return hasFourDigitYear(micros) ? micros : undefined;
}

/** `from` moves an instant to the zone's clock, and `to` moves the zone's clock to its instant. */
export function shiftByZone(micros: string, name: string, direction: string): string {
  const zone = zoneOf(name);
  if (zone === undefined)
    throw new ConfigError(`${name} is no time zone. Use a name such as Europe/Oslo, or an offset such as +01:00.`);
  const milliseconds = Math.floor(Number(micros) / 1000);
  const offset = direction === 'from' ? offsetAtInstant(zone, milliseconds) : -offsetOfClock(zone, milliseconds);
  return String(BigInt(micros) + BigInt(offset) * 1000n);
}
