import { alike } from '../dialect/casts.js';
import type { Sql } from '../dialect/scope.js';
import { EACH, ifPresent, mapped, scripted } from '../dialect/scripted.js';
import { isInteger, isTime, typeName, type SqlType } from '../dialect/sql-type.js';
import { clockOf, instantOf } from '../dialect/value-text.js';
import type { Call } from './call.js';

export function sequence(call: Call): Sql {
  const isOfTimes = isTime(call.type(0));
  const { texts, type } = alike(call.all().slice(0, isOfTimes ? 2 : 3), call.scope);
  // Without a common type, one of them is DuckDB's large integer, such as a sum.
  const element: SqlType = type && type.kind !== 'null' ? type : { kind: 'long' };
  if (!isInteger(element) && !isTime(element)) call.fail('sequence takes integers, dates or times.');
  const [start, end] = texts.map((text) => (isOfTimes ? clockOf(text, element) : `CAST(${text} AS BIGINT)`)) as [
    string,
    string,
  ];
  const unit = isOfTimes ? 'INTERVAL 1 DAY' : '1';
  const step = call.has(2) ? call.sql(2) : `(CASE WHEN ${start} <= ${end} THEN ${unit} ELSE - ${unit} END)`;
  const size = isOfTimes ? `epoch_us(${step})` : `CAST(${step} AS BIGINT)`;
  const series = isOfTimes ? times(start, end, step, call.variable()) : `generate_series(${start}, ${end}, ${size})`;
  const refusal = scripted('fail', `'The step of sequence does not lead to ' || ${call.text(1)}`);
  const leads = `${size} <> 0 AND (${size} > 0) = (${end} > ${start})`;
  const steps = `CASE WHEN ${start} = ${end} THEN [${start}] WHEN ${leads} THEN ${series} ELSE CAST(${refusal} AS ${isOfTimes ? 'TIMESTAMP' : 'BIGINT'}[]) END`;
  const typed =
    element.kind === 'timestamp' ? mapped(steps, instantOf(EACH)) : `CAST(${steps} AS ${typeName(element)}[])`;
  return { text: ifPresent([start, end, step], typed), type: { kind: 'array', element } };
}

/** Each is counted from the start, so that a short month does not pull the later ones back. */
function times(start: string, end: string, step: string, at: string): string {
  // DuckDB measures a month as 30 days, and one can have 28.
  const enough = `CAST((epoch_us(${end}) - epoch_us(${start})) / epoch_us(${step}) * 30 / 28 AS BIGINT) + 2`;
  const all = `list_transform(range(${enough}), lambda ${at}: ${start} + ${step} * ${at})`;
  return `list_filter(${all}, lambda ${at}: ${at} BETWEEN least(${start}, ${end}) AND greatest(${start}, ${end}))`;
}
