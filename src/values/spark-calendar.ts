/**
 * Spark 2, and later versions in LEGACY mode, count the days before 1582-10-15 in the Julian calendar, and ignore what a
 * zone's clocks showed before 1900. Rebasing finds the number that has the same date and time of day in Delta's calendar.
 */
import { isTimeZone, toInstant } from './time.js';

/** 1582-10-15, in days since 1970. No date from here on is rebased. */
export const FIRST_GREGORIAN_DAY = -141_427;
/** 1900-01-01, in days since 1970. No timestamp from here on is rebased. */
export const FIRST_ZONED_DAY = -25_567;

export const DAY_MICROS = 86_400_000_000n;
const VERSION = 'org.apache.spark.version';
const ZONE = 'org.apache.spark.timeZone';
/** For each way to store a time: the first Spark that is Gregorian by default, and the key that says otherwise. */
const LEGACY = {
  dateTime: { since: [3, 0], key: 'org.apache.spark.legacyDateTime' },
  int96: { since: [3, 1], key: 'org.apache.spark.legacyINT96' },
} as const;

/** Both count from 1970. Timestamps without a zone are never rebased. */
export interface Rebase {
  days(days: number): number;
  micros(micros: bigint): bigint;
}

export interface RebaseContext {
  /** One entry of the file's key-value metadata. */
  metadata(key: string): string | undefined;
  /** Stands in for the writer's zone where the file names none. */
  timeZone: string;
  /** Called for each value that is in doubt, with one of a few texts. */
  notice(message: string): void;
}

/** From this day or microsecond on, up to the next shift's, rebasing adds the same amount. */
export interface Shift {
  from: bigint;
  by: bigint;
}

/** Undefined unless the file's metadata says that it is in the legacy calendar. */
export function legacyCalendarOf(
  storage: keyof typeof LEGACY,
  metadata: RebaseContext['metadata'],
): { zone: string | undefined } | undefined {
  const { since, key } = LEGACY[storage];
  const version = /^(\d+)\.(\d+)/.exec(metadata(VERSION) ?? '');
  const isOld = version !== null && (Number(version[1]) - since[0] || Number(version[2]) - since[1]) < 0;
  return isOld || metadata(key) !== undefined ? { zone: metadata(ZONE) } : undefined;
}

/** Undefined where the file's values stand as they are. */
export function sparkRebase(storage: keyof typeof LEGACY, context: RebaseContext): Rebase | undefined {
  if (legacyCalendarOf(storage, context.metadata)) return fromJulian(context);
  // Spark 2.4.5 and earlier left a schema but no version. So does a program that rewrites a Spark file. The other key is Hive's.
  const mayBeJulian =
    context.metadata('org.apache.spark.sql.parquet.row.metadata') !== undefined ||
    context.metadata('writer.date.proleptic') === 'false';
  return context.metadata(VERSION) === undefined && mayBeJulian ? unchanged(context) : undefined;
}

const knownShifts = new Map<string, Shift[]>();

/** The whole of a rebase as a table, the latest shift first, so that SQL can apply it. It reaches back to 4713 BC. */
export function shiftsOf(unit: keyof Rebase, zone: string): Shift[] {
  const known = knownShifts.get(`${unit} ${zone}`);
  if (known) return known;
  const rebase = fromJulian({ metadata: () => zone, timeZone: zone, notice: () => undefined });
  const byAt = (at: bigint): bigint => (unit === 'days' ? BigInt(rebase.days(Number(at))) : rebase.micros(at)) - at;
  const shifts: Shift[] = [];
  const bisect = (early: bigint, late: bigint): void => {
    if (byAt(early) === byAt(late)) return;
    if (late - early === 1n) return void shifts.push({ from: late, by: byAt(late) });
    bisect((early + late) / 2n, late);
    bisect(early, (early + late) / 2n);
  };
  const inUnit = (day: number): bigint => BigInt(day) * (unit === 'days' ? 1n : DAY_MICROS);
  // Steps so short that no shift is undone within one: zones changed their clocks only from 1800 on.
  const [year1800, firstDay] = [-62_091, -2_440_588];
  for (let day = FIRST_ZONED_DAY, step; day > firstDay; day -= step) {
    step = day > year1800 ? 365 : 36_500;
    bisect(inUnit(day - step), inUnit(day));
  }
  shifts.push({ from: inUnit(firstDay), by: byAt(inUnit(firstDay)) });
  knownShifts.set(`${unit} ${zone}`, shifts);
  return shifts;
}

function fromJulian(context: RebaseContext): Rebase {
  const named = context.metadata(ZONE);
  const zone = named !== undefined && isTimeZone(named) ? named : context.timeZone;
  let standard: bigint | undefined;
  const days = (julian: number): number => {
    if (julian >= FIRST_GREGORIAN_DAY) return julian;
    const gregorian = gregorianDay(julian);
    if (gregorian === gregorianDay(julian + 1))
      context.notice(
        'It has a 29 February that only the Julian calendar knows. That day is read as 1 March, as in Spark.',
      );
    return gregorian;
  };
  const micros = (instant: bigint): bigint => {
    if (instant >= BigInt(FIRST_ZONED_DAY) * DAY_MICROS) return instant;
    if (zone !== named)
      context.notice(
        `It has timestamps before 1900 in Spark's legacy calendar, and names no known time zone, so they are rebased in ${zone}. ` +
          "If Spark ran in another zone, they can be off by that zone's change of clocks since, or by a day: set timeZone to it, and reload the file.",
      );
    const clock = instant + (standard ??= standardOffset(zone));
    const inDay = ((clock % DAY_MICROS) + DAY_MICROS) % DAY_MICROS;
    const rebased = BigInt(days(Number((clock - inDay) / DAY_MICROS))) * DAY_MICROS + inDay;
    return rebased - offsetAtClock(zone, rebased);
  };
  return { days, micros };
}

function unchanged(context: RebaseContext): Rebase {
  const keep = <T>(value: T, isEarly: boolean): T => {
    if (isEarly)
      context.notice(
        'It has dates before 1582-10-15, and may come from Spark 2 or from Hive, which count them in the Julian calendar. ' +
          'They are read as Gregorian, so they can be off by up to ten days. If they are, rewrite the file with Spark 3 or later in LEGACY read mode.',
      );
    return value;
  };
  return {
    days: (days) => keep(days, days < FIRST_GREGORIAN_DAY),
    micros: (micros) => keep(micros, micros < BigInt(FIRST_GREGORIAN_DAY) * DAY_MICROS),
  };
}

/** The calendars agree from March 200 to February 300, and drift by a day in three centuries out of four. */
function gregorianDay(julian: number): number {
  const MARCH_OF_YEAR_0 = -719_470;
  const CENTURY_DAYS = 36_525;
  const century = Math.floor((julian - MARCH_OF_YEAR_0) / CENTURY_DAYS);
  return julian + 2 - century + Math.floor(century / 4);
}

/** Before 1900, Java's old classes apply the offset that the zone has in our time, without summer time. */
function standardOffset(zone: string): bigint {
  // A fixed year, so that a file gives the same rows whenever it is read.
  const months = Array.from({ length: 12 }, (_, month) => BigInt(Date.UTC(2025, month, 15, 12)) * 1000n);
  return months.map((clock) => offsetAtClock(zone, clock)).reduce((least, next) => (next < least ? next : least));
}

/** Microseconds east of UTC. A time that the zone skipped has the offset from before, as in Java. */
function offsetAtClock(zone: string, clock: bigint): bigint {
  // No zone changed its clocks before 1800, and a Date does not reach every year.
  for (let milliseconds = Math.max(Number(clock / 1000n), Date.UTC(1800, 0)); ; milliseconds -= 3_600_000) {
    const instant = toInstant({ milliseconds, microseconds: 0, zone: undefined }, zone);
    if (instant !== undefined) return BigInt(milliseconds) * 1000n - instant;
  }
}
