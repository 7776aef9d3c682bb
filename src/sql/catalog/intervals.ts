/** Making intervals, and taking them apart. */
import { attempted } from '../dialect/failures.js';
import { DAY_TO_SECOND, intervalFrom, YEAR_TO_MONTH } from '../dialect/intervals.js';
import type { Sql } from '../dialect/scope.js';
import { EACH, once } from '../dialect/scripted.js';
import { BIGINT, INT, typeName, type SqlType } from '../dialect/sql-type.js';
import type { Call, Declarations } from './call.js';

const DAY_MICROS = 86_400_000_000;

/** The sum of the arguments from `first` on, each times its factor. Those left out are 0. */
function weighted(call: Call, first: number, factors: number[]): string {
  const terms = factors.flatMap((factor, at) =>
    call.has(first + at) ? `${call.as(first + at, BIGINT)} * ${factor}` : [],
  );
  return `(${terms.join(' + ') || 0})`;
}

/** Seconds, rounded to microseconds. */
export function microsOfSeconds(call: Call, at: number): string {
  return call.has(at) ? `CAST(${call.as(at, { kind: 'decimal', precision: 19, scale: 6 })} * 1000000 AS BIGINT)` : '0';
}

const microsFrom = (call: Call, hours: number): string =>
  `${weighted(call, hours, [3_600_000_000, 60_000_000])} + ${microsOfSeconds(call, hours + 2)}`;
const months = (call: Call): Sql => intervalFrom(weighted(call, 0, [12, 1]), YEAR_TO_MONTH);

function calendarInterval(call: Call): Sql {
  const days = `to_days(CAST(${weighted(call, 2, [7, 1])} AS INTEGER))`;
  const text = `(${months(call).text} + ${days} + to_microseconds(${microsFrom(call, 4)}))`;
  // In Spark a date stays a date, whatever the hours.
  return { text: /^try/i.test(call.name.text) ? attempted(text) : text, type: { kind: 'interval', isCalendar: true } };
}

export type IntervalPart = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second';

export function secondsOf(micros: string): Sql {
  return { text: `CAST(${micros} * 0.000001 AS DECIMAL(8,6))`, type: { kind: 'decimal', precision: 8, scale: 6 } };
}

/** Hours carry into days. Only make_interval keeps days apart from hours, which shows where their signs differ. */
export function intervalPart({ text, type: given }: Sql, part: IntervalPart): Sql {
  const [carried, apart] =
    given?.kind === 'interval' && given.isCalendar ? ['0', `day(${EACH})`] : [`day(${EACH})`, '0'];
  const micros = `(((${carried} * 24 + hour(${EACH})) * 60 + minute(${EACH})) * 60000000 + microsecond(${EACH}))`;
  const value = once(
    text,
    {
      year: `year(${EACH})`,
      month: `month(${EACH})`,
      day: `${apart} + ${micros} // ${DAY_MICROS}`,
      hour: `${micros} // 3600000000 % 24`,
      minute: `${micros} // 60000000 % 60`,
      second: `${micros} % 60000000`,
    }[part],
  );
  if (part === 'second') return secondsOf(value);
  const type: SqlType = part === 'year' || part === 'day' ? INT : { kind: 'byte' };
  return { text: `CAST(${value} AS ${typeName(type)})`, type };
}

export const INTERVALS: Declarations = {
  'make_interval|try_make_interval([years, months, weeks, days, hours, minutes, seconds])': calendarInterval,
  'make_ym_interval([years, months])': months,
  'make_dt_interval([days, hours, minutes, seconds])': (call) =>
    intervalFrom(`${weighted(call, 0, [DAY_MICROS])} + ${microsFrom(call, 1)}`, DAY_TO_SECOND),
};
