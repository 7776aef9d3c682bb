/** Reads dates and times from text: by the config's format if there is one, and else, or failing that, as ISO 8601. */
import { datePattern } from './date-pattern.js';
import { isIntegerText, isNumberText, MAX_DECIMAL_DIGITS, toUnscaled } from './numbers.js';
import { doubtAbout } from './pattern-mistakes.js';
import { parseDate, parseWallClock, toInstant, type WallClock } from './time.js';

const MS_PER_DAY = 86_400_000;

type TimeKind = 'date' | 'timestamp' | 'timestamp_ntz';

export interface TimeRules {
  timeZone: string;
  dateFormat?: string | undefined;
  timestampFormat?: string | undefined;
  timestampNtzFormat?: string | undefined;
}

/** The formats that count from 1970, and the digits that a count lacks to be one of microseconds. */
const EPOCH_SCALES = { epochSeconds: 6, epochMillis: 3, epochMicros: 0 };
export type EpochFormat = keyof typeof EPOCH_SCALES;
export const EPOCH_FORMATS = Object.keys(EPOCH_SCALES) as EpochFormat[];

const FIRST_MICROSECOND = -62_135_596_800_000_000n;
const END_MICROSECOND = 253_402_300_800_000_000n;

function isEpochFormat(format: string | undefined): format is EpochFormat {
  return format !== undefined && Object.hasOwn(EPOCH_SCALES, format);
}

export function hasFourDigitYear(microseconds: bigint): boolean {
  return microseconds >= FIRST_MICROSECOND && microseconds < END_MICROSECOND;
}

/** Epoch microseconds, in the years 1 to 9999. */
export function readEpoch(text: string, format: EpochFormat): bigint | undefined {
  const microseconds = isNumberText(text) ? toUnscaled(text, MAX_DECIMAL_DIGITS, EPOCH_SCALES[format]) : undefined;
  return microseconds !== undefined && hasFourDigitYear(microseconds) ? microseconds : undefined;
}

/** The ways in which a day is written in digits alone. A two-digit year with an hour would match today's epochs. */
const DIGIT_DATES = ((): RegExp => {
  const [year, month, day] = ['(?:19|20)\\d\\d', '(?:0[1-9]|1[0-2])', '(?:0[1-9]|[12]\\d|3[01])'];
  const [hour, sixty] = ['(?:[01]\\d|2[0-3])', '[0-5]\\d'];
  const forms = [
    `${year}(?:${month}|[0-2]\\d\\d|3[0-6]\\d)?`,
    `(?:\\d\\d){1,2}${month}${day}`,
    `(?:${day}${month}|${month}${day})(?:\\d\\d|${year}(?:${hour}${sixty})?)`,
    // A number has lost its first zero.
    `[1-9]${day}${year}`,
    `20\\d\\d${month}${day}${hour}`,
    `(?:${year}${month}${day}${hour}|\\d\\d${month}${day}${hour}${sixty})${sixty}`,
  ];
  return new RegExp(`^(?:${forms.join('|')})$`);
})();

/**
 * A whole number that no format explains counts seconds, as in Spark. Digits that could be a date, such as 20240102,
 * are in doubt. Milliseconds land after the year 9999 when read as seconds, so they do not pass either.
 */
export function readPlainEpoch(text: string): bigint | undefined {
  return isIntegerText(text) && !DIGIT_DATES.test(text) ? readEpoch(text, 'epochSeconds') : undefined;
}

/** Warnings of the patterns that may be mistaken. */
export function patternWarnings({ dateFormat, timestampFormat, timestampNtzFormat }: TimeRules): string[] {
  return Object.entries({ dateFormat, timestampFormat, timestampNTZFormat: timestampNtzFormat }).flatMap(
    ([option, format]) => {
      const doubt = format === undefined || isEpochFormat(format) ? undefined : doubtAbout(format);
      return doubt ? `${option} ${doubt}.` : [];
    },
  );
}

/** The rules for inference, which cannot tell a count from 1970 from any other number. */
export function withoutEpochs(rules: TimeRules): TimeRules {
  const { timeZone, dateFormat, timestampFormat } = rules;
  if (!isEpochFormat(dateFormat) && !isEpochFormat(timestampFormat)) return rules;
  const pattern = (format: string | undefined): string | undefined => (isEpochFormat(format) ? undefined : format);
  return { timeZone, dateFormat: pattern(dateFormat), timestampFormat: pattern(timestampFormat) };
}

/** Whether a given format says what a number in such a column means. */
export function readsNumbers(kind: TimeKind, rules: TimeRules): boolean {
  return formatsOf(kind, rules).some(
    (format) => format !== undefined && (isEpochFormat(format) || datePattern(format).isNumeric),
  );
}

/** In the order in which they are tried. A timestamp column also takes what the pattern for dates reads. */
function formatsOf(
  kind: TimeKind,
  { dateFormat, timestampFormat, timestampNtzFormat }: TimeRules,
): (string | undefined)[] {
  if (kind === 'date') return [dateFormat];
  const own = kind === 'timestamp' ? timestampFormat : (timestampNtzFormat ?? timestampFormat);
  return isEpochFormat(dateFormat) ? [own] : [own, dateFormat];
}

function byFormat(text: string, kind: TimeKind, rules: TimeRules): WallClock | undefined {
  for (const format of formatsOf(kind, rules)) {
    if (format === undefined) continue;
    const clock = isEpochFormat(format) ? epochClock(readEpoch(text, format), kind) : datePattern(format).parse(text);
    if (clock) return clock;
  }
  return undefined;
}

/** Under yyyy-dd-MM, to fall back on ISO 8601 would read the days after the 12th one way and the others another. */
function takesIso(kind: TimeKind, rules: TimeRules): boolean {
  if ((rules.dateFormat ?? rules.timestampFormat ?? rules.timestampNtzFormat) === undefined) return true;
  return !formatsOf(kind, rules).some(
    (format) => format !== undefined && !isEpochFormat(format) && datePattern(format).swapsIso,
  );
}

function clockOf(text: string, kind: TimeKind, rules: TimeRules): WallClock | undefined {
  return byFormat(text, kind, rules) ?? (takesIso(kind, rules) ? parseWallClock(text) : undefined);
}

function epochClock(instant: bigint | undefined, kind: TimeKind): WallClock | undefined {
  if (instant === undefined) return undefined;
  const zone = kind === 'timestamp' ? 'Z' : undefined;
  return { milliseconds: Number(instant / 1000n), microseconds: Number(instant % 1000n), zone };
}

/** Epoch days. A time of day other than midnight would be lost, so it does not pass. */
export function readDate(text: string, rules: TimeRules): number | undefined {
  const clock = byFormat(text, 'date', rules);
  if (!clock) return takesIso('date', rules) ? parseDate(text) : undefined;
  return clock.milliseconds % MS_PER_DAY === 0 && clock.microseconds === 0
    ? clock.milliseconds / MS_PER_DAY
    : undefined;
}

/** Epoch microseconds. */
export function readTimestamp(text: string, rules: TimeRules): bigint | undefined {
  const clock = clockOf(text, 'timestamp', rules);
  return clock && toInstant(clock, rules.timeZone);
}

export function readTimestampNtz(text: string, rules: TimeRules): bigint | undefined {
  const clock = clockOf(text, 'timestamp_ntz', rules);
  return clock && clock.zone === undefined ? toInstant(clock, 'UTC') : undefined;
}
