/** Reading, making, printing and taking apart. Every time is in UTC. */
import { quoteString } from '../../engine/sql.js';
import { datePattern } from '../../values/date-pattern.js';
import { castText } from '../dialect/casts.js';
import { attempted } from '../dialect/failures.js';
import type { Sql } from '../dialect/scope.js';
import { ifPresent, scripted } from '../dialect/scripted.js';
import {
  BIGINT,
  DATE,
  INT,
  isFloating,
  isInteger,
  isNumber,
  STRING,
  isTime,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  type SqlType,
} from '../dialect/sql-type.js';
import { formatTime } from '../dialect/time-format.js';
import { is } from '../dialect/tokens.js';
import { clockAfter, clockOf, instantOf } from '../dialect/value-text.js';
import { refused, unchanged, type Call, type Declarations, type Translator } from './call.js';
import { intervalPart, INTERVALS, microsOfSeconds, secondsOf, type IntervalPart } from './intervals.js';
import { shifted } from './time-arithmetic.js';

const USUAL_PATTERN = 'yyyy-MM-dd HH:mm:ss';

/** Text that is no time gives NULL. */
const parsed =
  (type: SqlType, usual?: string) =>
  (call: Call): Sql => {
    const hasPattern = call.has(1) || (usual !== undefined && call.type(0).kind === 'string');
    // Only a TIMESTAMP takes a number as seconds. The others read its digits.
    if (!hasPattern && type !== TIMESTAMP && isNumber(call.type(0)))
      return { text: castText(call.text(0), STRING, type, 'try'), type };
    if (!hasPattern || isTime(call.type(0))) return { text: call.as(0, type, true), type };
    const pattern = call.has(1) ? call.literal(1, datePattern).pattern : usual!;
    const clock = `make_timestamp(CAST(${scripted(type === TIMESTAMP_NTZ ? 'parse_clock' : 'parse_time', call.text(0), quoteString(pattern))} AS BIGINT))`;
    return { text: castText(clock, TIMESTAMP_NTZ, type, 'spark'), type };
  };

const printed = (clock: string, call: Call): string =>
  formatTime(clock, call.has(1) ? call.literal(1, String) : USUAL_PATTERN, call.args[1]?.[0]!.start ?? 0);
const floorOf = (micros: string, unit: number): string =>
  `(${micros} - ((${micros} % ${unit}) + ${unit}) % ${unit}) // ${unit}`;
const microsOf = (call: Call): string => `epoch_us(${call.clock(0)})`;

/** Spark's names for each part of a date, with its SQL, and its name in an interval. */
const DATE_PARTS: [RegExp, (date: string) => string, IntervalPart?][] = [
  [/^(?:Y|YRS?|YEARS?)$/, (date) => `year(${date})`, 'year'],
  [/^YEAROFWEEK$/, (date) => `isoyear(${date})`],
  [/^(?:QUARTER|QTR)$/, (date) => `quarter(${date})`],
  [/^(?:MONS?|MONTHS?)$/, (date) => `month(${date})`, 'month'],
  [/^(?:W|WEEKS?|WEEKOFYEAR)$/, (date) => `weekofyear(${date})`],
  [/^(?:D|DAYS?|DAYOFMONTH)$/, (date) => `day(${date})`, 'day'],
  [/^(?:DOW|DAYOFWEEK)$/, (date) => `dayofweek(${date}) + 1`],
  [/^(?:DOW_ISO|DAYOFWEEK_ISO)$/, (date) => `isodow(${date})`],
  [/^WEEKDAY$/, (date) => `isodow(${date}) - 1`],
  [/^(?:DOY|DAYOFYEAR)$/, (date) => `dayofyear(${date})`],
];

const CLOCK_PARTS = { hour: /^(?:H|HRS?|HOURS?)$/, minute: /^(?:M|MINS?|MINUTES?)$/, second: /^(?:S|SECS?|SECONDS?)$/ };

function part(call: Call, name: string, at: number): Sql {
  const whole = (sql: string): Sql => ({ text: `CAST(${sql} AS INTEGER)`, type: INT });
  const isInterval = call.type(at).kind === 'interval';
  const [, ofDate, dateUnit] = DATE_PARTS.find(([names]) => names.test(name)) ?? [];
  const clockUnit = (['hour', 'minute', 'second'] as const).find((unit) => CLOCK_PARTS[unit].test(name));
  const unit = dateUnit ?? clockUnit;
  if (isInterval && unit) return intervalPart(call.arg(at), unit);
  if (call.arg(at).isDayCount && unit === 'day') return whole(call.sql(at));
  if (ofDate) return whole(ofDate(isInterval ? call.sql(at) : call.date(at)));
  const clock = isInterval ? call.sql(at) : call.clock(at);
  if (unit === 'second') return secondsOf(`microsecond(${clock})`);
  // Without a unit it is a part that only DuckDB has, such as EPOCH.
  return unit ? whole(`${unit}(${clock})`) : { text: `date_part(${quoteString(name)}, ${clock})` };
}

/** The second may be 60, which is the start of the next minute. */
function clockOfFields(call: Call): string {
  const second = microsOfSeconds(call, 5);
  const [hour, minute] = [call.int(3), call.int(4)];
  const start = `make_timestamp(${call.int(0)}, ${call.int(1)}, ${call.int(2)}, ${hour}, ${minute}, 0)`;
  const failure = scripted(
    'fail',
    `'This is no time of day: ' || ${hour} || ':' || ${minute} || ':' || ${call.text(5)}`,
  );
  return `(epoch_us(${start}) + CASE WHEN ${second} BETWEEN 0 AND 60000000 AND ${hour} < 24 THEN ${second} ELSE CAST(${failure} AS BIGINT) END)`;
}

const made =
  (type: SqlType): Translator =>
  (call) => {
    if (call.count === 1 && call.type(0).kind === 'date') return { text: call.as(0, type), type };
    // With one number it is DuckDB's, which takes microseconds.
    if (call.count === 1 && is(call.name, 'MAKE_TIMESTAMP')) return unchanged(call);
    if (!call.has(5))
      call.fail(`Write it as ${call.name.text}(year, month, day, hour, minute, second[, zone]), or give it a date.`);
    const micros = call.has(6) ? shifted(clockOfFields(call), call.text(6), 'to') : clockOfFields(call);
    const clock = clockAfter(micros);
    const text = ifPresent(
      call.all().map((each) => each.text),
      type === TIMESTAMP ? instantOf(clock) : clock,
    );
    return { text: /^try/i.test(call.name.text) ? attempted(text) : text, type };
  };

const counted =
  (unitMicros: number): Translator =>
  (call) =>
    instantOf(clockAfter(call.as(0, BIGINT), unitMicros));

function fromSeconds(call: Call): string {
  const { text, type } = call.number(0);
  if (isInteger(type)) return instantOf(clockAfter(call.as(0, BIGINT), 1_000_000));
  const finite = isFloating(type) ? `CASE WHEN isfinite(${text}) THEN ${text} END` : text;
  return instantOf(clockAfter(`epoch_us(${castText(finite, type, TIMESTAMP, 'spark')})`));
}

export const TIMES: Declarations = {
  'current_timestamp|now(): TIMESTAMP': () => 'now()',
  'current_date|curdate(): DATE': () => `CAST(${clockOf('now()', TIMESTAMP)} AS DATE)`,
  'localtimestamp(): TIMESTAMP_NTZ': () => clockOf('now()', TIMESTAMP),
  'current_timezone(): STRING': () => "'UTC'",
  'to_date|try_to_date(value[, pattern])': parsed(DATE),
  'to_timestamp|try_to_timestamp|to_timestamp_ltz(value[, pattern])': parsed(TIMESTAMP),
  'to_timestamp_ntz(value[, pattern])': parsed(TIMESTAMP_NTZ),
  'make_date(year, month, day): DATE': (call) => `make_date(${call.int(0)}, ${call.int(1)}, ${call.int(2)})`,
  'make_timestamp|make_timestamp_ltz|try_make_timestamp|try_make_timestamp_ltz(year or date[, month, day, hour, minute, second, zone])':
    made(TIMESTAMP),
  'make_timestamp_ntz|try_make_timestamp_ntz(year, month, day, hour, minute, second)': made(TIMESTAMP_NTZ),
  ...INTERVALS,
  'date_format(time, pattern): STRING': (call) => printed(call.clock(0), call),
  'from_unixtime(seconds[, pattern]): STRING': (call) => {
    // Text that is no number gives NULL.
    const seconds = call.type(0).kind === 'string' ? attempted(call.as(0, BIGINT)) : call.as(0, BIGINT);
    return printed(clockAfter(seconds, 1_000_000), call);
  },
  // Unlike unix_seconds, it rounds towards 1970.
  'unix_timestamp|to_unix_timestamp([value[, pattern]]): BIGINT': (call) =>
    `epoch_us(${call.has(0) ? parsed(TIMESTAMP, USUAL_PATTERN)(call).text : 'now()'}) // 1000000`,
  'unix_seconds(time): BIGINT': (call) => floorOf(microsOf(call), 1_000_000),
  'unix_millis(time): BIGINT': (call) => floorOf(microsOf(call), 1000),
  'unix_micros(time): BIGINT': microsOf,
  'unix_date(date): INT': (call) => `CAST(${call.date(0)} - DATE '1970-01-01' AS INTEGER)`,
  'date_from_unix_date(days): DATE': (call) => `DATE '1970-01-01' + ${call.int(0)}`,
  'timestamp_seconds(seconds): TIMESTAMP': fromSeconds,
  'timestamp_millis(milliseconds): TIMESTAMP': counted(1000),
  'timestamp_micros(microseconds): TIMESTAMP': counted(1),
  'year|quarter|month|weekofyear|day|dayofmonth|dayofyear|dayofweek|weekday|hour|minute(time)': (call) =>
    part(call, call.name.text.toUpperCase(), 0),
  'second(time): INT': (call) => `CAST(second(${call.clock(0)}) AS INTEGER)`,
  'extract|date_part|datepart(part, time)': (call) => part(call.splitAt('FROM'), call.word(0), 1),
  'dayname(date): STRING': (call) => `strftime(${call.date(0)}, '%a')`,
  'monthname(date): STRING': (call) => `strftime(${call.date(0)}, '%b')`,
  'make_time|current_time([value, ...])': refused('Landfall has no TIME type. Use a timestamp.'),
};
