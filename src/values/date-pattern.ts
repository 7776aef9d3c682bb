/** Reads text by one of Spark's datetime patterns, such as `dd/MM/yyyy HH:mm[:ss]`, with English names. */
import { ConfigError } from '../errors.js';
import { patternField, type PatternField, type Unit } from './pattern-fields.js';
import { piecesOf, refuseField, type PatternPiece } from './pattern-letters.js';
import { mistakeIn } from './pattern-mistakes.js';
import { epochDay, fixedOffset, offsetAtInstant, type WallClock } from './time.js';
import { zoneNamed, type NamedZone } from './zone-names.js';

type Found = Partial<Record<Unit, number>>;

class DatePattern {
  /** It can match a number, as yyyyMMdd does. */
  readonly isNumeric: boolean;
  /** It spells a day as ISO 8601 does, but with the day before the month. */
  readonly swapsIso: boolean;
  private readonly fields: PatternField[];
  private readonly hasYear: boolean;
  private readonly strict: RegExp;
  private readonly lenient: RegExp;

  /** Throws a ConfigError for a pattern that cannot be read, or that is surely a mistake. */
  constructor(readonly pattern: string) {
    const pieces = piecesOf(pattern);
    this.fields = pieces.flatMap((piece) =>
      piece.kind === 'field'
        ? (patternField(piece.letter, piece.width) ?? refuseField(pattern, piece.letter, piece.width, 'read'))
        : [],
    );
    const mistake = mistakeIn(pattern);
    if (mistake) throw new ConfigError(mistake);
    this.hasYear = this.fields.some(({ unit }) => unit === 'year');
    this.swapsIso = /(?:y{3,}|u{3,}|\b[yu])'?-'?dd?'?-'?[ML]{1,2}(?![ML])/.test(pattern);
    const escaped = (text: string): string => text.replace(/[^\w\s]/g, '\\$&');
    this.strict = this.expressionOf(pieces, ({ strict }) => `(${strict})`, escaped);
    this.lenient = this.expressionOf(pieces, ({ lenient }) => `(${lenient})`, escaped);
    this.isNumeric = this.expressionOf(
      pieces,
      (field) => (field.unit !== 'zone' && field.isNumber ? '0?' : '(?!)'),
      (text) => (/^[\d.]+$/.test(text) ? '' : '(?!)'),
    ).test('0');
  }

  /**
   * Undefined also where fields contradict each other. `isStrict` is for SQL: only Spark's spellings are read, and
   * digits finer than a microsecond are dropped.
   */
  parse(text: string, isStrict: boolean = false): WallClock | undefined {
    const groups = (isStrict ? this.strict : this.lenient).exec(text);
    if (!groups) return undefined;
    const found: Found = {};
    const zones: string[] = [];
    for (let at = 0; at < this.fields.length; at++) {
      const field = this.fields[at]!;
      const written = groups[at + 1];
      if (written === undefined) continue;
      if (field.unit === 'zone') zones.push(written);
      else {
        const value = field.read(written, isStrict);
        // NaN equals nothing, so this also stops a value that is out of range.
        if ((found[field.unit] ??= value) !== value) return undefined;
      }
    }
    const { year, minute = 0, second = 0, nanosecond = 0 } = found;
    if (!isStrict && (nanosecond % 1000 > 0 || text === '' || (this.hasYear && year === undefined))) return undefined;
    const day = dayOf(found);
    const hour = hourOf(found);
    if (day === undefined || hour === undefined) return undefined;
    const milliseconds = (((day * 24 + hour) * 60 + minute) * 60 + second) * 1000;
    const microseconds = Math.floor(nanosecond / 1000);
    if (zones.length === 0) return { milliseconds, microseconds, zone: undefined };
    const named = zoneOf(zones, milliseconds);
    return named && { milliseconds, microseconds, zone: named.zone, isWinter: named.isWinter };
  }

  private expressionOf(
    pieces: PatternPiece[],
    ofField: (field: PatternField) => string,
    ofText: (text: string) => string,
  ): RegExp {
    let fields = 0;
    const sources = pieces.map((piece) => {
      if (piece.kind === 'field') return ofField(this.fields[fields++]!);
      return piece.kind === 'text' ? ofText(piece.text) : piece.kind === '[' ? '(?:' : ')?';
    });
    return new RegExp(`^${sources.join('')}$`, 'i');
  }
}

const agrees = (given: number | undefined, actual: number): boolean => given === undefined || given === actual;

/** What the pattern leaves out is that of 1970-01-01, as in Spark. */
function dayOf({ year, month, day, dayOfYear, weekday }: Found): number | undefined {
  let days = epochDay(year ?? 1970, month ?? 1, day ?? 1);
  if (days !== undefined && dayOfYear !== undefined) {
    days = epochDay(year ?? 1970, 1, 1)! + dayOfYear - 1;
    const date = new Date(days * 86_400_000);
    const isSameMonth = date.getUTCFullYear() === (year ?? 1970) && agrees(month, date.getUTCMonth() + 1);
    if (!isSameMonth || !agrees(day, date.getUTCDate())) return undefined;
  }
  if (days === undefined || year === undefined || (day ?? dayOfYear) === undefined) return days;
  // 1970 began on a Thursday.
  return agrees(weekday, (((days % 7) + 10) % 7) + 1) ? days : undefined;
}

function hourOf({ hour, hourOfHalf, half }: Found): number | undefined {
  if (hour === undefined) return (hourOfHalf ?? 0) + (half === 2 ? 12 : 0);
  return agrees(hourOfHalf, hour % 12) && agrees(half, hour < 12 ? 1 : 2) ? hour : undefined;
}

/** Of an offset and a region, as in `+02:00[Europe/Oslo]`, the offset says more, but must be one that the region had then. */
function zoneOf(texts: string[], wallClock: number): NamedZone | undefined {
  if (texts.length === 1) return zoneNamed(texts[0]!);
  const zones = texts.flatMap((text) => zoneNamed(text) ?? []);
  if (zones.length < texts.length) return undefined;
  const chosen = zones.find(({ zone }) => fixedOffset(zone) !== undefined) ?? zones[0]!;
  const offset = fixedOffset(chosen.zone);
  const isAgreed = zones.every(
    ({ zone }) =>
      zone === chosen.zone || (offset !== undefined && offsetAtInstant(zone, wallClock - offset) === offset),
  );
  return isAgreed ? chosen : undefined;
}

const compiled = new Map<string, DatePattern>();

export function datePattern(pattern: string): DatePattern {
  let found = compiled.get(pattern);
  if (!found) compiled.set(pattern, (found = new DatePattern(pattern)));
  return found;
}
