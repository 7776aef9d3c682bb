import { EACH, once, scripted } from '../dialect/scripted.js';
import { BIGINT, DATE, INT, isNumber, TIMESTAMP, TIMESTAMP_NTZ } from '../dialect/sql-type.js';
import { clockAfter, instantOf } from '../dialect/value-text.js';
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
/** Each by two letters, three and all. */
const WEEKDAYS = ['MONDAY', 'TUESDAY', 'WEDNESDAY', 'THURSDAY', 'FRIDAY', 'SATURDAY', 'SUNDAY'].flatMap((day) =>
  [2, 3, day.length].map((length) => `'${day.slice(0, length)}'`),
);

function unitOf(call: Call, word: string): string {
  const unit = SHORT_UNITS[word] ?? word.replace(/S$/, '');
  return UNITS.includes(unit) ? unit : call.fail(`${word} is no unit here. Use one of ${UNITS.join(', ')}.`);
}

export function stepped(clock: string, amount: string, unit: string): string {
  return `(${clock} + ${unit in MONTHS ? `to_months(CAST(${amount} * ${MONTHS[unit]} AS INTEGER))` : `to_${unit.toLowerCase()}s(${amount})`})`;
}

const added: Translator = (call) => {
  const clock = stepped(call.clock(2), call.as(1, BIGINT), unitOf(call, call.word(0)));
  return call.type(2).kind === 'timestamp_ntz'
    ? { text: clock, type: TIMESTAMP_NTZ }
    : { text: instantOf(clock), type: TIMESTAMP };
};

/** Whole units. A month is complete only once the day of the month and the time have come again. */
const elapsed: Translator = (call) => {
  const [unit, from, to] = [unitOf(call, call.word(0)), call.clock(1), call.clock(2)];
  if (!(unit in MONTHS)) return { text: `date_sub('${unit}', ${from}, ${to})`, type: BIGINT };
  const end = `(CAST(${from} AS DATE) + CAST(date_sub('DAY', ${from}, ${to}) AS INTEGER))`;
  // With 32 days to a month, dividing drops the month that is not complete.
  const place = (date: string): string => once(date, `(year(${EACH}) * 12 + month(${EACH})) * 32 + day(${EACH})`);
  return { text: `((${place(end)} - ${place(from)}) // ${32 * MONTHS[unit]!})`, type: BIGINT };
};

function monthsBetween(call: Call): string {
  const [end, start] = [call.clock(0), call.clock(1)];
  const isLast = (clock: string): string => `day(${clock}) = day(last_day(${clock}))`;
  const seconds = (clock: string): string =>
    `(day(${clock}) * 86400 + hour(${clock}) * 3600 + minute(${clock}) * 60 + second(${clock}))`;
  const months = `CAST(date_diff('month', ${start}, ${end}) AS DOUBLE)`;
  const exact = `${months} + CAST(${seconds(end)} - ${seconds(start)} AS DOUBLE) / (31 * 86400)`;
  const rounds = call.has(2) ? call.sql(2) : 'true';
  return `CASE WHEN ${rounds} IS NULL THEN NULL WHEN day(${end}) = day(${start}) OR (${isLast(end)} AND ${isLast(start)}) THEN ${months}
    WHEN ${rounds} THEN floor((${exact}) * 1e8 + 0.5) / 1e8 ELSE ${exact} END`;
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

/** In microseconds. `from` moves an instant to the zone's clock, and `to` moves the zone's clock to its instant. */
export const shifted = (micros: string, zone: string, direction: 'from' | 'to'): string =>
  `CAST(${scripted('shift_by_zone', micros, zone, `'${direction}'`)} AS BIGINT)`;

const moved =
  (direction: 'from' | 'to'): Translator =>
  (call) =>
    instantOf(clockAfter(shifted(`epoch_us(${call.clock(0)})`, call.text(1), direction)));

/** With one zone, the time is in UTC. */
function converted(call: Call): string {
  const clock = `epoch_us(${call.as(call.count - 1, TIMESTAMP_NTZ)})`;
  const instant = call.has(2) ? shifted(clock, call.text(0), 'to') : clock;
  return clockAfter(shifted(instant, call.text(call.count - 2), 'from'));
}

function nextDay(call: Call): string {
  const weekday = `(list_position([${WEEKDAYS.join(', ')}], upper(${call.text(1)})) + 2) // 3`;
  return `${call.date(0)} + CAST((${weekday} - isodow(${call.date(0)}) + 6) % 7 + 1 AS INTEGER)`;
}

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
  'next_day(date, weekday): DATE': nextDay,
  'trunc(date[, unit])': (call) =>
    !call.has(1) || isNumber(call.type(0))
      ? unchanged(call)
      : { text: `CAST(${truncated(call.date(0), call.text(1), UNITS.slice(0, 4))} AS DATE)`, type: DATE },
  'date_trunc(unit, time): TIMESTAMP': (call) => instantOf(truncated(call.clock(1), call.text(0), UNITS)),
  'from_utc_timestamp(time, zone): TIMESTAMP': moved('from'),
  'to_utc_timestamp(time, zone): TIMESTAMP': moved('to'),
  'convert_timezone(zone, to_zone or time[, time]): TIMESTAMP_NTZ': converted,
  'time_bucket(width, time[, origin])': (call) =>
    call.type(1).kind === 'timestamp_ntz' ? bucket(call) : instantOf(bucket(call)),
};
