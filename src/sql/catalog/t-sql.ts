/** The names that mean something else in a Synapse statement. */
import { cast } from '../dialect/casts.js';
import type { Sql } from '../dialect/scope.js';
import { BIGINT, DATE, DOUBLE, isFloating, isInteger } from '../dialect/sql-type.js';
import { instantOf } from '../dialect/value-text.js';
import { refused, type Call, type Declarations } from './call.js';
import { rounded } from './numbers.js';
import { stepped } from './time-arithmetic.js';

const PARTS: Record<string, RegExp> = {
  YEAR: /^(?:YEAR|YY|YYYY)$/,
  QUARTER: /^(?:QUARTER|QQ?)$/,
  MONTH: /^(?:MONTH|MM?)$/,
  DAYOFYEAR: /^(?:DAYOFYEAR|DY|Y)$/,
  DAY: /^(?:DAY|DD?)$/,
  WEEK: /^(?:WEEK|WK|WW)$/,
  ISO_WEEK: /^(?:ISO_WEEK|ISOWK|ISOWW)$/,
  WEEKDAY: /^(?:WEEKDAY|DW|W)$/,
  HOUR: /^(?:HOUR|HH)$/,
  MINUTE: /^(?:MINUTE|MI|N)$/,
  SECOND: /^(?:SECOND|SS?)$/,
  MILLISECOND: /^(?:MILLISECOND|MS)$/,
  MICROSECOND: /^(?:MICROSECOND|MCS)$/,
};

function partOf(call: Call): string {
  const word = call.word(0);
  return (
    Object.keys(PARTS).find((part) => PARTS[part]!.test(word)) ??
    call.fail(`${word} is no part of a date. Use one of ${Object.keys(PARTS).join(', ')}.`)
  );
}

const unitOf = (call: Call): string =>
  partOf(call)
    .replace(/^(?:DAYOFYEAR|WEEKDAY)$/, 'DAY')
    .replace('ISO_', '');
/** Weeks start on Sunday. */
const weekStart = (clock: string): string => `(CAST(${clock} AS DATE) - CAST(dayofweek(${clock}) AS INTEGER))`;

function datePart(call: Call): string {
  const [part, clock] = [partOf(call), call.clock(1)];
  const special: Record<string, string> = {
    WEEK: `(${weekStart(clock)} - ${weekStart(`date_trunc('year', ${clock})`)}) // 7 + 1`,
    ISO_WEEK: `weekofyear(${clock})`,
    WEEKDAY: `dayofweek(${clock}) + 1`,
    MILLISECOND: `millisecond(${clock}) % 1000`,
    MICROSECOND: `microsecond(${clock}) % 1000000`,
  };
  return `CAST(${special[part] ?? `date_part('${part}', ${clock})`} AS INTEGER)`;
}

/** A clock as the kind of time that the argument was. */
function timeLike(call: Call, at: number, clock: string): Sql | string {
  const { kind } = call.type(at);
  if (kind === 'date') return { text: `CAST(${clock} AS DATE)`, type: DATE };
  return kind === 'timestamp' ? instantOf(clock) : clock;
}

export const T_SQL: Declarations = {
  'datediff|datediff_big(part, start, end): BIGINT': (call) => {
    const [unit, start, end] = [unitOf(call), call.clock(1), call.clock(2)];
    if (unit === 'WEEK') return `(${weekStart(end)} - ${weekStart(start)}) // 7`;
    return `date_diff('${unit}', date_trunc('${unit}', ${start}), date_trunc('${unit}', ${end}))`;
  },
  'dateadd(part, amount, time)': (call) => timeLike(call, 2, stepped(call.clock(2), call.int(1), unitOf(call))),
  'datetrunc(part, time)': (call) => {
    const [part, clock] = [partOf(call), call.clock(1)];
    const start = part === 'WEEK' ? weekStart(clock) : `date_trunc('${unitOf(call)}', ${clock})`;
    return timeLike(call, 1, `CAST(${start} AS TIMESTAMP)`);
  },
  'eomonth(time[, months]): DATE': (call) =>
    `last_day(${stepped(call.clock(0), call.has(1) ? call.int(1) : '0', 'MONTH')})`,
  'datepart(part, time): INT': datePart,
  'getdate|getutcdate|sysdatetime|sysutcdatetime(): TIMESTAMP_NTZ': () => 'make_timestamp(epoch_us(now()))',
  'len(text): INT': (call) => `CAST(length(rtrim(${call.text(0)}, ' ')) AS INTEGER)`,
  'substring(text, position, length): STRING': (call) => {
    const [position, length] = [call.as(1, BIGINT), call.as(2, BIGINT)];
    return `substring(left(${call.text(0)}, CASE WHEN ${position} + ${length} < 1 THEN 0 ELSE ${position} + ${length} - 1 END), greatest(${position}, 1))`;
  },
  'ltrim|rtrim(text[, characters]): STRING': (call) =>
    `${call.name.text}(${call.text(0)}, ${call.has(1) ? call.text(1) : "' '"})`,
  'concat(value, ...): STRING': (call) =>
    `concat(${call
      .all()
      .map((_, at) => call.text(at))
      .join(', ')})`,
  'iif(condition, if_true, otherwise)': (call) =>
    `CASE WHEN ${call.sql(0)} THEN ${call.sql(1)} ELSE ${call.sql(2)} END`,
  'log(number[, base]): DOUBLE': (call) => `ln(${call.double(0)})${call.has(1) ? ` / ln(${call.double(1)})` : ''}`,
  'round(number[, places[, truncates]])': (call) =>
    rounded(call, call.has(2) && call.constant(2) !== 0 ? 'down' : 'up'),
  // These keep the type of their first argument, which decides whether a later `/` drops the fraction.
  'floor|ceiling(number)': (call) => {
    const { text, type } = call.number(0);
    if (isFloating(type)) return { text: `${call.name.text}(${text})`, type };
    return isInteger(type) ? { text, type } : rounded(call, /^f/i.test(call.name.text) ? 'floor' : 'ceil');
  },
  'sign(number)': (call) => cast({ text: `sign(${call.double(0)})`, type: DOUBLE }, call.number(0).type, call.scope),
  'power(number, exponent)': (call) => {
    const { text, type } = call.number(0);
    const power = { text: `pow(CAST(${text} AS DOUBLE), ${call.double(1)})`, type: DOUBLE };
    return cast(power, type.kind === 'decimal' ? { ...type, precision: 38 } : type, call.scope);
  },
  'isnull(value, otherwise)': (call) =>
    call.type(0).kind === 'null' ? call.arg(1) : `coalesce(${call.sql(0)}, ${call.as(1, call.type(0))})`,
  'format(value, pattern)': refused('Use CONVERT, or date_format(time, pattern).'),
  'avg(number)': (call) => {
    const average = call.aggregate('avg', call.number(0).text);
    return isInteger(call.type(0))
      ? `${call.aggregate('sum', call.sql(0))} // ${call.aggregate('count', call.sql(0))}`
      : average;
  },
};
