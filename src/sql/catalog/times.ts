/** Reading, making, printing and taking apart. Every time is in UTC. */
import { quoteString } from '../../engine/sql.js';
import { datePattern } from '../../values/date-pattern.js';
import { castText } from '../dialect/casts.js';
import type { Sql } from '../dialect/scope.js';
import { scripted } from '../dialect/scripted.js';
import { BIGINT, DATE, INT, isTime, TIMESTAMP, TIMESTAMP_NTZ, type SqlType } from '../dialect/sql-type.js';
import { formatTime } from '../dialect/time-format.js';
import { is } from '../dialect/tokens.js';
import { clockOf, instantOf } from '../dialect/value-text.js';
import { refused, unchanged, type Call, type Declarations, type Translator } from './call.js';

const USUAL_PATTERN = 'yyyy-MM-dd HH:mm:ss';

/** Text that is no time gives NULL. */
const parsed =
  (type: SqlType, usual?: string) =>
  (call: Call): Sql => {
    const hasPattern = call.has(1) || (usual !== undefined && call.type(0).kind === 'string');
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

/** Spark's names for each part of a date, with its SQL. */
const DATE_PARTS: [RegExp, (date: string) => string][] = [
  [/^(?:Y|YRS?|YEARS?)$/, (date) => `year(${date})`],
  [/^YEAROFWEEK$/, (date) => `isoyear(${date})`],
  [/^(?:QUARTER|QTR)$/, (date) => `quarter(${date})`],
  [/^(?:MONS?|MONTHS?)$/, (date) => `month(${date})`],
  [/^(?:W|WEEKS?|WEEKOFYEAR)$/, (date) => `weekofyear(${date})`],
  [/^(?:D|DAYS?|DAYOFMONTH)$/, (date) => `day(${date})`],
  [/^(?:DOW|DAYOFWEEK)$/, (date) => `dayofweek(${date}) + 1`],
  [/^(?:DOW_ISO|DAYOFWEEK_ISO)$/, (date) => `isodow(${date})`],
  [/^WEEKDAY$/, (date) => `isodow(${date}) - 1`],
  [/^(?:DOY|DAYOFYEAR)$/, (date) => `dayofyear(${date})`],
];

function part(call: Call, name: string, at: number): Sql {
  const whole = (sql: string): Sql => ({ text: `CAST(${sql} AS INTEGER)`, type: INT });
  const isInterval = call.type(at).kind === 'interval';
  const ofDate = DATE_PARTS.find(([names]) => names.test(name))?.[1];
  if (ofDate) return whole(ofDate(isInterval ? call.sql(at) : call.date(at)));
  const clock = isInterval ? call.sql(at) : call.clock(at);
  if (/^(?:H|HRS?|HOURS?)$/.test(name)) return whole(`hour(${clock})`);
  if (/^(?:M|MINS?|MINUTES?)$/.test(name)) return whole(`minute(${clock})`);
  if (/^(?:S|SECS?|SECONDS?)$/.test(name))
    return {
      text: `CAST(microsecond(${clock}) * 0.000001 AS DECIMAL(8,6))`,
      type: { kind: 'decimal', precision: 8, scale: 6 },
    };
  // A part that only DuckDB has, such as EPOCH.
  return { text: `date_part(${quoteString(name)}, ${clock})` };
}

const made =
  (type: SqlType): Translator =>
  (call) => {
    // With one argument it is DuckDB's, which takes microseconds.
    if (call.count === 1 && is(call.name, 'MAKE_TIMESTAMP')) return unchanged(call);
    const second = `CAST(${call.as(5, { kind: 'decimal', precision: 16, scale: 6 })} * 1000000 AS BIGINT)`;
    const minute = `make_timestamp(${[0, 1, 2, 3, 4].map((at) => call.int(at)).join(', ')}, 0)`;
    const checked = `CASE WHEN ${second} BETWEEN 0 AND 60000000 AND ${call.int(3)} < 24 THEN ${second} ELSE CAST(${scripted('fail', `'This is no time of day: ' || ${call.int(3)} || ':' || ${call.int(4)} || ':' || ${call.text(5)}`)} AS BIGINT) END`;
    const micros = `(epoch_us(${minute}) + ${checked})`;
    const clock = `make_timestamp(${micros})`;
    const text = type === TIMESTAMP ? instantOf(clock) : clock;
    return { text: /^try/i.test(call.name.text) ? `TRY(${text})` : text, type };
  };

export const TIMES: Declarations = {
  'current_timestamp|now(): TIMESTAMP': () => 'now()',
  'current_date|curdate(): DATE': () => `CAST(${clockOf('now()', TIMESTAMP)} AS DATE)`,
  'localtimestamp(): TIMESTAMP_NTZ': () => clockOf('now()', TIMESTAMP),
  'current_timezone(): STRING': () => "'UTC'",
  'to_date|try_to_date(value[, pattern])': parsed(DATE),
  'to_timestamp|try_to_timestamp|to_timestamp_ltz(value[, pattern])': parsed(TIMESTAMP),
  'to_timestamp_ntz(value[, pattern])': parsed(TIMESTAMP_NTZ),
  'make_date(year, month, day): DATE': (call) => `make_date(${call.int(0)}, ${call.int(1)}, ${call.int(2)})`,
  'make_timestamp|make_timestamp_ltz|try_make_timestamp|try_make_timestamp_ltz(year[, month, day, hour, minute, second])':
    made(TIMESTAMP),
  'make_timestamp_ntz|try_make_timestamp_ntz(year, month, day, hour, minute, second)': made(TIMESTAMP_NTZ),
  'date_format(time, pattern): STRING': (call) => printed(call.clock(0), call),
  'from_unixtime(seconds[, pattern]): STRING': (call) =>
    printed(
      `make_timestamp(TRY(${call.type(0).kind === 'string' ? `CAST(trunc(${call.double(0)}) AS BIGINT)` : call.as(0, BIGINT)} * 1000000))`,
      call,
    ),
  'unix_timestamp|to_unix_timestamp([value[, pattern]]): BIGINT': (call) =>
    floorOf(`epoch_us(${call.has(0) ? parsed(TIMESTAMP, USUAL_PATTERN)(call).text : 'now()'})`, 1_000_000),
  'unix_seconds(time): BIGINT': (call) => floorOf(microsOf(call), 1_000_000),
  'unix_millis(time): BIGINT': (call) => floorOf(microsOf(call), 1000),
  'unix_micros(time): BIGINT': microsOf,
  'unix_date(date): INT': (call) => `CAST(${call.date(0)} - DATE '1970-01-01' AS INTEGER)`,
  'date_from_unix_date(days): DATE': (call) => `DATE '1970-01-01' + ${call.int(0)}`,
  'timestamp_seconds(seconds): TIMESTAMP': (call) =>
    castText(call.number(0).text, call.number(0).type, TIMESTAMP, 'spark'),
  'timestamp_millis(milliseconds): TIMESTAMP': (call) => `make_timestamptz(${call.as(0, BIGINT)} * 1000)`,
  'timestamp_micros(microseconds): TIMESTAMP': (call) => `make_timestamptz(${call.as(0, BIGINT)})`,
  'year|quarter|month|weekofyear|day|dayofmonth|dayofyear|dayofweek|weekday|hour|minute(time)': (call) =>
    part(call, call.name.text.toUpperCase(), 0),
  'second(time): INT': (call) => `CAST(second(${call.clock(0)}) AS INTEGER)`,
  'extract|date_part|datepart(part, time)': (call) => part(call.splitAt('FROM'), call.word(0), 1),
  'dayname(date): STRING': (call) => `strftime(${call.date(0)}, '%a')`,
  'monthname(date): STRING': (call) => `strftime(${call.date(0)}, '%b')`,
  'make_time|current_time([value, ...])': refused('Landfall has no TIME type. Use a timestamp.'),
};
