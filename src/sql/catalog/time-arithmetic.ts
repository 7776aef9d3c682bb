import { scripted } from '../dialect/scripted.js';
import { BIGINT, DATE, INT, isNumber, TIMESTAMP, TIMESTAMP_NTZ } from '../dialect/sql-type.js';
import { instantOf } from '../dialect/value-text.js';
import { unchanged, type Call, type Declarations, type Translator } from './call.js';

const UNITS = ['YEAR', 'QUARTER', 'MONTH', 'WEEK', 'DAY', 'HOUR', 'MINUTE', 'SECOND', 'MILLISECOND', 'MICROSECOND'];
const SHORT_UNITS: Record<string, string> = {
  YYYY: 'YEAR',
  YY: 'YEAR',
  MM: 'MONTH',
  MON: 'MONTH',
  DD: 'DAY',
  DAYOFYEAR: 'DAY',
};
const MONTHS: Record<string, number> = { YEAR: 12, QUARTER: 3, MONTH: 1 };
const WEEKDAYS = "['MO', 'TU', 'WE', 'TH', 'FR', 'SA', 'SU']";

function unitOf(call: Call, word: string): string {
  const unit = SHORT_UNITS[word] ?? word.replace(/S$/, '');
  return UNITS.includes(unit) ? unit : call.fail(`${word} is no unit here. Use one of ${UNITS.join(', ')}.`);
}

export function stepped(clock: string, amount: string, unit: string): string {
  return `(${clock} + ${unit in MONTHS ? `to_months(CAST(${amount} * ${MONTHS[unit]} AS INTEGER))` : `to_${unit.toLowerCase()}s(${amount})`})`;
}

const added: Translator = (call) => {
  const clock = stepped(call.clock(2), call.int(1), unitOf(call, call.word(0)));
  return call.type(2).kind === 'timestamp_ntz'
    ? { text: clock, type: TIMESTAMP_NTZ }
    : { text: instantOf(clock), type: TIMESTAMP };
};

/** Whole units. A month is complete only once the day of the month and the time have come again. */
const elapsed: Translator = (call) => {
  const [unit, from, to] = [unitOf(call, call.word(0)), call.clock(1), call.clock(2)];
  if (!(unit in MONTHS)) return { text: `date_sub('${unit}', ${from}, ${to})`, type: BIGINT };
  const intoMonth = (clock: string): string => `(epoch_us(${clock}) - epoch_us(date_trunc('month', ${clock})))`;
  const [months, rest] = [`date_diff('month', ${from}, ${to})`, `sign(${intoMonth(to)} - ${intoMonth(from)})`];
  return {
    text: `((${months} + CASE WHEN ${months} * ${rest} < 0 THEN ${rest} ELSE 0 END) // ${MONTHS[unit]})`,
    type: BIGINT,
  };
};

function monthsBetween(call: Call): string {
  const [end, start] = [call.clock(0), call.clock(1)];
  const isLast = (clock: string): string => `day(${clock}) = day(last_day(${clock}))`;
  const seconds = (clock: string): string =>
    `(day(${clock}) * 86400 + hour(${clock}) * 3600 + minute(${clock}) * 60 + second(${clock}))`;
  const months = `CAST(date_diff('month', ${start}, ${end}) AS DOUBLE)`;
  const exact = `${months} + CAST(${seconds(end)} - ${seconds(start)} AS DOUBLE) / (31 * 86400)`;
  return `CASE WHEN day(${end}) = day(${start}) OR (${isLast(end)} AND ${isLast(start)}) THEN ${months}
    WHEN ${call.has(2) ? call.sql(2) : 'true'} THEN floor((${exact}) * 1e8 + 0.5) / 1e8 ELSE ${exact} END`;
}

/** A unit that Spark does not know gives NULL. */
function truncated(clock: string, unit: string, units: string[]): string {
  const word = `upper(${unit})`;
  const renamed = Object.entries(SHORT_UNITS).filter(([short, full]) => short !== 'DAYOFYEAR' && units.includes(full));
  const branches = [...units.map((each) => [each, each]), ...renamed].map(
    ([spelt, full]) => `WHEN ${word} = '${spelt}' THEN '${full}'`,
  );
  return `date_trunc(CASE ${branches.join(' ')} END, ${clock})`;
}

/** DuckDB's buckets start in 2000, and those of months on the first whatever the origin. */
function bucket(call: Call): string {
  const [width, clock, origin] = [call.sql(0), call.clock(1), call.has(2) ? call.clock(2) : "TIMESTAMP '1970-01-01'"];
  const months = `(12 * year(${width}) + month(${width}))`;
  const start = (back: number): string =>
    stepped(origin, `(floor(date_diff('month', ${origin}, ${clock}) / ${months}) - ${back}) * ${months}`, 'MONTH');
  return `CASE WHEN ${months} = 0 THEN time_bucket(${width}, ${clock}, ${origin}) WHEN ${start(0)} > ${clock} THEN ${start(1)} ELSE ${start(0)} END`;
}

const shifted = (micros: string, zone: string, direction: string): string =>
  `CAST(${scripted('shift_by_zone', micros, zone, `'${direction}'`)} AS BIGINT)`;

export const TIME_ARITHMETIC: Declarations = {
  'date_add|dateadd([unit, ]date or amount, days or time)': (call) =>
    call.has(2) ? added(call) : { text: `(${call.date(0)} + ${call.int(1)})`, type: DATE },
  'date_sub(date, days): DATE': (call) => `${call.date(0)} - ${call.int(1)}`,
  'timestampadd(unit, amount, time)': added,
  'add_months(date, months): DATE': (call) => `CAST(${call.date(0)} + to_months(${call.int(1)}) AS DATE)`,
  'datediff|date_diff([unit, ]end or start, start or end)': (call) => {
    // With the unit in quotes it is DuckDB's form, which counts boundaries.
    if (call.has(2) && /_/.test(call.name.text) && call.args[0]![0]!.kind === 'string') return unchanged(call);
    return call.has(2) ? elapsed(call) : { text: `CAST(${call.date(0)} - ${call.date(1)} AS INTEGER)`, type: INT };
  },
  'timestampdiff|timediff(unit, start, end)': elapsed,
  'months_between(end, start[, rounds]): DOUBLE': monthsBetween,
  'last_day(date): DATE': (call) => `last_day(${call.date(0)})`,
  'next_day(date, weekday): DATE': (call) =>
    `${call.date(0)} + CAST((list_position(${WEEKDAYS}, upper(left(${call.text(1)}, 2))) - isodow(${call.date(0)}) + 6) % 7 + 1 AS INTEGER)`,
  'trunc(date[, unit])': (call) =>
    !call.has(1) || isNumber(call.type(0))
      ? unchanged(call)
      : { text: `CAST(${truncated(call.date(0), call.text(1), UNITS.slice(0, 4))} AS DATE)`, type: DATE },
  'date_trunc(unit, time): TIMESTAMP': (call) => instantOf(truncated(call.clock(1), call.text(0), UNITS)),
  'from_utc_timestamp(time, zone): TIMESTAMP': (call) =>
    `make_timestamptz(${shifted(`epoch_us(${call.clock(0)})`, call.text(1), 'from')})`,
  'to_utc_timestamp(time, zone): TIMESTAMP': (call) =>
    `make_timestamptz(${shifted(`epoch_us(${call.clock(0)})`, call.text(1), 'to')})`,
  'convert_timezone(from_zone, to_zone, time): TIMESTAMP_NTZ': (call) =>
    `make_timestamp(${shifted(shifted(`epoch_us(${call.as(2, TIMESTAMP_NTZ)})`, call.text(0), 'to'), call.text(1), 'from')})`,
  'time_bucket(width, time[, origin])': (call) =>
    call.type(1).kind === 'timestamp_ntz' ? bucket(call) : instantOf(bucket(call)),
};
