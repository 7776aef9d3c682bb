/** The names that mean something else in a Synapse statement. */
import { BIGINT, DATE, isInteger } from '../dialect/sql-type.js';
import { instantOf } from '../dialect/value-text.js';
import type { Call, Declarations } from './call.js';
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

export const T_SQL: Declarations = {
  'datediff|datediff_big(part, start, end): BIGINT': (call) => {
    const [unit, start, end] = [unitOf(call), call.clock(1), call.clock(2)];
    if (unit === 'WEEK') return `(${weekStart(end)} - ${weekStart(start)}) // 7`;
    return `date_diff('${unit}', date_trunc('${unit}', ${start}), date_trunc('${unit}', ${end}))`;
  },
  'dateadd(part, amount, time)': (call) => {
    const clock = stepped(call.clock(2), call.int(1), unitOf(call));
    const { kind } = call.type(2);
    return kind === 'date'
      ? { text: `CAST(${clock} AS DATE)`, type: DATE }
      : kind === 'timestamp'
        ? instantOf(clock)
        : clock;
  },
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
  'avg(number)': (call) => {
    const average = call.aggregate('avg', call.number(0).text);
    return isInteger(call.type(0))
      ? `${call.aggregate('sum', call.sql(0))} // ${call.aggregate('count', call.sql(0))}`
      : average;
  },
};
