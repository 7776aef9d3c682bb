/** Times that SQL makes lie in the years 0001 to 9999, which every reader of a table can hold. */
import { quoteString } from '../../engine/sql.js';
import { EACH, mapped, scripted } from './scripted.js';

const RANGES = {
  DATE: "DATE '0001-01-01' AND DATE '9999-12-31'",
  TIMESTAMP: "TIMESTAMP '0001-01-01' AND TIMESTAMP '9999-12-31 23:59:59.999999'",
};

/** Works `value` out once, for a body that names it as EACH and names nothing else. */
export function once(value: string, body: string): string {
  return `${mapped(`[${value}]`, body)}[1]`;
}

/** SQL that fails on a row where the date or clock is out of range. `maker` names the function in the error. */
export function withinYears(value: string, type: keyof typeof RANGES, maker: string): string {
  const message = `${maker} gives a time outside the years 0001 to 9999. Check its input, or guard it with CASE.`;
  const failure = `CAST(${scripted('fail', quoteString(message))} AS ${type})`;
  return once(value, `CASE WHEN ${EACH} NOT BETWEEN ${RANGES[type]} THEN ${failure} ELSE ${EACH} END`);
}

/** The clock after a count of units since 1970. */
export function clockAfter(count: string, unitMicros: number, maker: string): string {
  return withinYears(`make_timestamp(${count} * ${unitMicros})`, 'TIMESTAMP', maker);
}
