/** Spark's intervals count months or microseconds, and their type has a first and last field. DuckDB's have one type. */
import type { Sql } from './scope.js';
import { unless } from './scripted.js';
import type { Interval, IntervalField, SqlType } from './sql-type.js';
import { OperandTypeError } from './tokens.js';

/** In months, or else in microseconds. */
const SIZES: Record<IntervalField, number> = { YEAR: 12, MONTH: 1, DAY: 864e8, HOUR: 36e8, MINUTE: 6e7, SECOND: 1e6 };
export const FIELDS = Object.keys(SIZES) as IntervalField[];

export const YEAR_TO_MONTH: Interval = { kind: 'interval', fields: ['YEAR', 'MONTH'] };
export const DAY_TO_SECOND: Interval = { kind: 'interval', fields: ['DAY', 'SECOND'] };

const isOfMonths = (field: IntervalField): boolean => field === 'YEAR' || field === 'MONTH';

/** The interval that has all these fields. Months beside days have no known ones. */
export function intervalOf(given: IntervalField[]): Interval {
  const fields = FIELDS.filter((field) => given.includes(field));
  const isMixed = new Set(fields.map(isOfMonths)).size !== 1;
  return isMixed ? { kind: 'interval' } : { kind: 'interval', fields: [fields[0]!, fields.at(-1)!] };
}

export function spanning(a: Interval, b: Interval): Interval {
  if (a.isCalendar && b.isCalendar) return a;
  return intervalOf(a.fields && b.fields ? [...a.fields, ...b.fields] : []);
}

export function countsMonths({ fields }: Interval): boolean {
  return fields !== undefined && isOfMonths(fields[0]);
}

/** Its months, or else its microseconds. */
export function amountOf(value: string, type: Interval): string {
  return countsMonths(type) ? `(12 * year(${value}) + month(${value}))` : `epoch_us(${value})`;
}

/** The reverse of `amountOf`. */
export function intervalFrom(amount: string, like: Interval): Sql {
  return countsMonths(like)
    ? { text: `to_months(CAST(${amount} AS INTEGER))`, type: YEAR_TO_MONTH }
    : { text: `(make_timestamp(CAST(${amount} AS BIGINT)) - make_timestamp(0))`, type: DAY_TO_SECOND };
}

/** The difference of two dates is a number, until it meets an interval. */
export function besideIntervals<Value extends Sql & { type: SqlType }>(values: readonly Value[]): Value[] {
  const hasInterval = values.some(({ type }) => type.kind === 'interval');
  return values.map((value) =>
    hasInterval && value.isDayCount
      ? { ...value, text: `to_days(CAST(${value.text} AS INTEGER))`, type: intervalOf(['DAY']) }
      : value,
  );
}

/** An interval, or the time since 1970, as a decimal. */
export function inSeconds(value: string): [sql: string, type: SqlType] {
  return [`(CAST(epoch_us(${value}) AS DECIMAL(19,0)) * 0.000001)`, { kind: 'decimal', precision: 26, scale: 6 }];
}

/** As a number, an interval counts its last field. Only seconds have a fraction. */
export function intervalNumber(value: string, type: Interval): [sql: string, type: SqlType] {
  const last = type.fields?.[1];
  if (!last)
    throw new OperandTypeError(
      'The unit of this interval is not known here. Cast it where it is made, as in CAST(b - a AS BIGINT).',
      undefined,
    );
  return last === 'SECOND' ? inSeconds(value) : [`(${amountOf(value, type)} // ${SIZES[last]})`, { kind: 'long' }];
}

/** Such as `INTERVAL '1 02:03' DAY TO MINUTE`. */
export function intervalText(value: string, type: Interval): string {
  if (!type.fields) {
    const hasNoMonths = `${amountOf(value, YEAR_TO_MONTH)} = 0`;
    const plain = `CAST(${value} AS VARCHAR)`;
    return type.isCalendar ? plain : unless(hasNoMonths, intervalText(value, DAY_TO_SECOND), plain);
  }
  const [first, last] = type.fields;
  const size = `abs(${amountOf(value, type)})`;
  const fields = FIELDS.slice(FIELDS.indexOf(first), FIELDS.indexOf(last) + 1);
  const parts = fields.map((field, at) => {
    const count = `${at === 0 ? size : `${size} % ${SIZES[fields[at - 1]!]}`} // ${SIZES[field]}`;
    const before = at === 0 ? '' : field === 'MONTH' ? '-' : field === 'HOUR' ? ' ' : ':';
    return `printf('${before}%${isOfMonths(field) || field === 'DAY' ? '' : '02'}d', ${count})`;
  });
  if (last === 'SECOND') parts.push(`rtrim(printf('.%06d', ${size} % 1000000), '0.')`);
  const sign = `CASE WHEN ${amountOf(value, type)} < 0 THEN '-' ELSE '' END`;
  return `('INTERVAL ''' || ${sign} || ${parts.join(' || ')} || ''' ${first === last ? first : `${first} TO ${last}`}')`;
}
