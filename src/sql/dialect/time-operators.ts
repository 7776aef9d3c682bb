/** The arithmetic of dates, times and intervals. */
import { asNumber, cast } from './casts.js';
import { amountOf, besideIntervals, countsMonths, DAY_TO_SECOND, intervalFrom, spanning } from './intervals.js';
import type { Scope, Sql, Typed } from './scope.js';
import { scripted } from './scripted.js';
import {
  BIGINT,
  DATE,
  DOUBLE,
  INT,
  isFloating,
  isInteger,
  isTime,
  STRING,
  TIMESTAMP,
  type Interval,
} from './sql-type.js';
import { clockOf, instantOf } from './value-text.js';

export function timeArithmetic(operator: string, sides: readonly [Typed, Typed], scope: Scope): Sql {
  const [left, right] = besideIntervals(sides) as [Typed, Typed];
  const comesSecond =
    operator === '+' ? left.type.kind === 'interval' : operator === '*' && right.type.kind === 'interval';
  if (comesSecond && left.type.kind !== right.type.kind) return timeArithmetic(operator, [right, left], scope);
  const isStep = operator === '+' || operator === '-';
  if (left.type.kind === 'interval') {
    if (right.type.kind === 'interval' && isStep)
      return { text: `(${left.text} ${operator} ${right.text})`, type: spanning(left.type, right.type) };
    if (right.type.kind === 'interval' && operator === '/')
      return {
        text: `(${amountOf(left.text, left.type)} / nullif(${amountOf(right.text, right.type)}, 0))`,
        type: DOUBLE,
      };
    if (left.type.fields && (operator === '*' || operator === '/'))
      return scaled(left.text, left.type, operator, asNumber(right, scope));
  } else if (isStep && right.type.kind === 'interval' && (isTime(left.type) || left.type.kind === 'string'))
    return moved(left, operator, right.text, right.type, scope);
  if (isStep && left.type.kind === 'date' && isInteger(right.type))
    return { text: `(${left.text} ${operator} ${cast(right, INT, scope).text})`, type: DATE };
  const [a, b] = [left, right].map((side, at) => {
    const other = [right, left][at]!.type;
    return side.type.kind === 'string' && isTime(other) ? { ...cast(side, other, scope), type: other } : side;
  }) as [Typed, Typed];
  if (operator !== '-' || !isTime(a.type) || !isTime(b.type)) return { text: `(${a.text} ${operator} ${b.text})` };
  return a.type.kind === 'date' && b.type.kind === 'date'
    ? { text: `(${a.text} - ${b.text})`, type: BIGINT, isDayCount: true }
    : { text: `(${clockOf(a.text, a.type)} - ${clockOf(b.text, b.type)})`, type: DAY_TO_SECOND };
}

/** A date stays one if the interval's type has no hours. */
function moved(start: Typed, operator: string, interval: string, step: Interval, scope: Scope): Sql {
  const { text, type } = start.type.kind === 'string' ? { ...cast(start, TIMESTAMP, scope), type: TIMESTAMP } : start;
  const clock = `(${clockOf(text, type)} ${operator} ${interval})`;
  if (type.kind === 'date' && (step.isCalendar || countsMonths(step) || step.fields?.[1] === 'DAY'))
    return { text: `CAST(${clock} AS DATE)`, type: DATE };
  const result = type.kind === 'timestamp_ntz' ? { text: clock, type } : { text: instantOf(clock), type: TIMESTAMP };
  return start.type.kind === 'string' ? cast(result, STRING, scope) : result;
}

/** Spark rounds to whole months or microseconds. DuckDB would turn half a month into 15 days. */
function scaled(interval: string, type: Interval, operator: '*' | '/', factor: Typed): Sql {
  const amount = amountOf(interval, type);
  if (isInteger(factor.type) && operator === '*') return intervalFrom(`${amount} * ${factor.text}`, type);
  if (!isFloating(factor.type))
    return intervalFrom(scripted('decimal_operation', amount, `'${operator}'`, factor.text, '0'), type);
  const double = `CAST(${factor.text} AS DOUBLE)`;
  return intervalFrom(`round(${amount} ${operator} ${operator === '/' ? `nullif(${double}, 0)` : double})`, type);
}
