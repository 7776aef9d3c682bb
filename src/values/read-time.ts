/** Reads dates and times from text: by the config's pattern if there is one, and else, or failing that, as ISO 8601. */
import { datePattern } from './date-pattern.js';
import { parseDate, parseWallClock, toInstant, type WallClock } from './time.js';

const MS_PER_DAY = 86_400_000;

export interface TimeRules {
  timeZone: string;
  dateFormat?: string | undefined;
  timestampFormat?: string | undefined;
  timestampNtzFormat?: string | undefined;
}

function byPattern(text: string, pattern: string | undefined): WallClock | undefined {
  return pattern === undefined ? undefined : datePattern(pattern).parse(text);
}

/** Epoch days. A time of day other than midnight would be lost, so it does not pass. */
export function readDate(text: string, rules: TimeRules): number | undefined {
  const clock = byPattern(text, rules.dateFormat);
  if (!clock) return parseDate(text);
  return clock.milliseconds % MS_PER_DAY === 0 && clock.microseconds === 0
    ? clock.milliseconds / MS_PER_DAY
    : undefined;
}

/** Epoch microseconds. */
export function readTimestamp(text: string, rules: TimeRules): bigint | undefined {
  const clock = byPattern(text, rules.timestampFormat) ?? byPattern(text, rules.dateFormat) ?? parseWallClock(text);
  return clock && toInstant(clock, rules.timeZone);
}

export function readTimestampNtz(text: string, rules: TimeRules): bigint | undefined {
  const pattern = rules.timestampNtzFormat ?? rules.timestampFormat;
  const clock = byPattern(text, pattern) ?? byPattern(text, rules.dateFormat) ?? parseWallClock(text);
  return clock && clock.zone === undefined ? toInstant(clock, 'UTC') : undefined;
}
