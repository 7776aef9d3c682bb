/** ISO 8601 dates and times to epoch days and microseconds. The machine's own zone is never consulted. */

const MS_PER_DAY = 86_400_000;
const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIMESTAMP =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,6})0*)?)? ?([Zz]|UTC|GMT|(?:UTC|GMT)?[+-][\d:]+)?)?$/;
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d)(?::?([0-5]\d))?)?$/;
const MAX_OFFSET_SECONDS = 18 * 3600;

/** A date and a time of day as written, with the zone if one was. */
export interface WallClock {
  /** As if the clock stood in UTC. */
  milliseconds: number;
  microseconds: number;
  zone: string | undefined;
  /** Of the two times that the zone has for this clock when it goes back, the later is meant. */
  isWinter?: boolean;
}

export function parseDate(text: string): number | undefined {
  const parts = DATE.exec(text);
  return parts ? epochDay(Number(parts[1]), Number(parts[2]), Number(parts[3])) : undefined;
}

/** Epoch microseconds. Undefined also for digits finer than a microsecond, and for a time that the zone skips. */
export function parseTimestamp(text: string, timeZone: string): bigint | undefined {
  const clock = parseWallClock(text);
  return clock && toInstant(clock, timeZone);
}

export function parseWallClock(text: string): WallClock | undefined {
  const parts = TIMESTAMP.exec(text);
  if (!parts) return undefined;
  const day = epochDay(Number(parts[1]), Number(parts[2]), Number(parts[3]));
  const hour = Number(parts[4] ?? 0);
  const minute = Number(parts[5] ?? 0);
  const second = Number(parts[6] ?? 0);
  if (day === undefined || hour > 23 || minute > 59 || second > 59) return undefined;
  if (parts[8] !== undefined && fixedOffset(parts[8]) === undefined) return undefined;
  return {
    milliseconds: day * MS_PER_DAY + ((hour * 60 + minute) * 60 + second) * 1000,
    microseconds: Number((parts[7] ?? '').padEnd(6, '0')),
    zone: parts[8],
  };
}

export function toInstant(clock: WallClock, timeZone: string): bigint | undefined {
  const offset = zoneOffset(clock.zone ?? timeZone, clock.milliseconds, clock.isWinter);
  return offset === undefined ? undefined : BigInt(clock.milliseconds - offset) * 1000n + BigInt(clock.microseconds);
}

export function isTimeZone(name: string): boolean {
  try {
    return fixedOffset(name) !== undefined || Boolean(zoneFormat(name));
  } catch {
    return false;
  }
}

/** Days since 1970 in the proleptic Gregorian calendar; undefined for a day that does not exist. */
export function epochDay(year: number, month: number, day: number): number | undefined {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = month === 2 ? (leap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1);
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > length) return undefined;
  // Counting from March puts the leap day at the end of the year.
  const years = month > 2 ? year : year - 1;
  const dayOfYear = (((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0) + day - 1;
  return years * 365 + (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0) + dayOfYear - 719_468;
}

/** Milliseconds east of UTC, for a zone that is written as an offset. */
export function fixedOffset(zone: string): number | undefined {
  if (zone === 'Z' || zone === 'UTC' || zone === 'z' || zone === 'GMT') return 0;
  const parts = OFFSET.exec(zone);
  if (!parts) return undefined;
  const seconds = (Number(parts[2]) * 60 + Number(parts[3] ?? 0)) * 60 + Number(parts[4] ?? 0);
  return seconds > MAX_OFFSET_SECONDS ? undefined : (parts[1] === '-' ? -1000 : 1000) * seconds;
}

/** Where clocks go back and a time comes twice, this is the first one's offset, as in Spark, unless `isWinter`. */
function zoneOffset(zone: string, wallClock: number, isWinter: boolean = false): number | undefined {
  const fixed = fixedOffset(zone);
  if (fixed !== undefined) return fixed;
  const day = Math.floor(wallClock / MS_PER_DAY);
  const before = offsetOnDay(zone, day - 1);
  const after = offsetOnDay(zone, day + 2);
  if (before === after) return before;
  return (isWinter ? [after, before] : [before, after]).find((offset) => offsetAt(zone, wallClock - offset) === offset);
}

/** Milliseconds east of UTC at an instant. */
export function offsetAtInstant(zone: string, instant: number): number {
  const day = Math.floor(instant / MS_PER_DAY);
  const steady =
    fixedOffset(zone) ?? (offsetOnDay(zone, day) === offsetOnDay(zone, day + 1) ? offsetOnDay(zone, day) : undefined);
  return steady ?? offsetAt(zone, instant);
}

/** As Java reads a clock: a time that the zone skips counts by the offset before the gap. */
export function offsetOfClock(zone: string, wallClock: number, isWinter: boolean = false): number {
  return zoneOffset(zone, wallClock, isWinter) ?? offsetOnDay(zone, Math.floor(wallClock / MS_PER_DAY) - 1);
}

const formats = new Map<string, Intl.DateTimeFormat>();
const dayOffsets = new Map<string, number>();

function zoneFormat(timeZone: string): Intl.DateTimeFormat {
  let format = formats.get(timeZone);
  if (!format)
    formats.set(timeZone, (format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' })));
  return format;
}

// Asking Intl takes microseconds, too long for every value.
function offsetOnDay(zone: string, day: number): number {
  const key = `${zone} ${day}`;
  let offset = dayOffsets.get(key);
  if (offset === undefined) {
    if (dayOffsets.size > 100_000) dayOffsets.clear();
    dayOffsets.set(key, (offset = offsetAt(zone, day * MS_PER_DAY)));
  }
  return offset;
}

function offsetAt(zone: string, instant: number): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:(.)(\d\d):(\d\d)(?::(\d\d))?)?/.exec(
    zoneFormat(zone).format(instant),
  )!;
  return (sign === '+' ? 1 : -1) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
}
