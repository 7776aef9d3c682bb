import { arithmetic, shift } from '../dialect/operators.js';
import type { Sql } from '../dialect/scope.js';
import { scripted, unless } from '../dialect/scripted.js';
import { BIGINT, decimalOf, isFloating, isInteger, typeName, type SqlType } from '../dialect/sql-type.js';
import type { Call, Declarations, Translator } from './call.js';

const NAN = "CAST('NaN' AS DOUBLE)";

/** DuckDB fails where the result is no number. Spark gives NaN, or for a logarithm NULL. */
const within =
  (isValid: (x: string) => string, otherwise: string): Translator =>
  (call) =>
    `CASE WHEN ${isValid(call.double(0))} THEN ${call.name.text}(${call.double(0)}) WHEN ${call.sql(0)} IS NOT NULL THEN ${otherwise} END`;
const operator =
  (sign: string): Translator =>
  (call) =>
    arithmetic(sign, call.arg(0), call.arg(1), call.scope);
const tried =
  (sign: string): Translator =>
  (call) => {
    const result = arithmetic(sign, call.arg(0), call.arg(1), call.scope);
    if (call.scope.typeOf(result, call.scope).kind === 'interval')
      call.fail(
        `${call.name.text} gives no interval here, since Spark's overflow at other bounds. Write the operator ${sign}.`,
      );
    return { ...result, text: `TRY(${result.text})` };
  };

/** `mode` is up, even, down, ceil or floor. */
export function rounded(call: Call, mode: string): Sql {
  const { text, type: given } = call.number(0);
  const places = call.has(1) ? call.constant(1) : 0;
  const isDirected = mode === 'ceil' || mode === 'floor';
  if (isDirected && !call.has(1) && isInteger(given)) return { text: call.as(0, BIGINT), type: BIGINT };
  if (given.kind === 'null' || (isInteger(given) && places >= 0)) return { text, type: given };
  if (isDirected && !call.has(1) && isFloating(given))
    return { text: `CAST(${mode}(${text}) AS BIGINT)`, type: BIGINT };

  const { precision, scale } = isFloating(given) ? { precision: 30, scale: 15 } : decimalOf(given);
  const newScale = Math.max(0, Math.min(scale, places));
  const digits = Math.min(38, Math.max(precision - scale + 1 + newScale, 1 - places));
  const type: SqlType =
    given.kind === 'decimal' || isDirected ? { kind: 'decimal', precision: digits, scale: newScale } : given;
  const exact = `CAST(${scripted('round', text, String(places), `'${mode}'`)} AS ${typeName(type)})`;
  const native = `CAST(${isDirected ? `${mode}(${text})` : `round(${text}, ${places})`} AS ${typeName(type)})`;
  if (given.kind === 'decimal' && (isDirected ? places === 0 : mode === 'up' && places >= 0))
    return { text: native, type };
  if (given.kind !== 'double' || isDirected || mode === 'down' || places < 0 || places > 15)
    return { text: exact, type };
  // Only next to a tie can the double's binary value and its digits round apart.
  const scaled = `abs(${text}) * 1e${places}`;
  return { text: unless(`${scaled} < 1e9 AND abs(${scaled} % 1 - 0.5) > 1e-6`, native, exact), type };
}

export const NUMBERS: Declarations = {
  'abs(number)': (call) => `abs(${call.number(0).text})`,
  'negative(number)': (call) => `- ${call.number(0).text}`,
  'positive(number)': (call) => call.number(0),
  'sign|signum(number): DOUBLE': (call) =>
    `CASE WHEN isnan(${call.double(0)}) THEN ${NAN} ELSE CAST(sign(${call.double(0)}) AS DOUBLE) END`,
  'round(number[, places])': (call) => rounded(call, 'up'),
  'bround(number[, places])': (call) => rounded(call, 'even'),
  'ceil|ceiling(number[, places])': (call) => rounded(call, 'ceil'),
  'floor(number[, places])': (call) => rounded(call, 'floor'),
  'rint(number): DOUBLE': (call) => `CAST(${scripted('round', call.double(0), '0', "'even'")} AS DOUBLE)`,
  'mod(a, b)': operator('%'),
  'pmod(a, b)': (call) => {
    const rest = arithmetic('%', call.arg(0), call.arg(1), call.scope);
    const moved = arithmetic('%', arithmetic('+', rest, call.arg(1), call.scope), call.arg(1), call.scope);
    return `CASE WHEN ${rest.text} < 0 THEN ${moved.text} ELSE ${rest.text} END`;
  },
  'try_add(a, b)': tried('+'),
  'try_subtract(a, b)': tried('-'),
  'try_multiply(a, b)': tried('*'),
  'try_divide(a, b)': tried('/'),
  'try_mod(a, b)': tried('%'),
  'pow|power|atan2(a, b): DOUBLE': (call) => `${call.name.text}(${call.double(0)}, ${call.double(1)})`,
  'hypot(a, b): DOUBLE': (call) => `sqrt(pow(${call.double(0)}, 2) + pow(${call.double(1)}, 2))`,
  'exp|cbrt|atan|sinh|cosh|tanh|asinh|acosh|degrees|radians(number): DOUBLE': (call) =>
    `${call.name.text}(${call.double(0)})`,
  'sin|cos|tan|cot(number): DOUBLE': within((x) => `isfinite(${x})`, NAN),
  'asin|acos|atanh(number): DOUBLE': within((x) => `abs(${x}) <= 1`, NAN),
  'sqrt(number): DOUBLE': within((x) => `${x} >= 0`, NAN),
  'ln|log2|log10(number): DOUBLE': within((x) => `${x} > 0`, 'NULL'),
  'log([base, ]number): DOUBLE': (call) => {
    const ln = (at: number): string => `ln(CASE WHEN ${call.double(at)} > 0 THEN ${call.double(at)} END)`;
    return call.has(1) ? `${ln(1)} / ${ln(0)}` : ln(0);
  },
  'pi(): DOUBLE': () => 'pi()',
  'e(): DOUBLE': () => 'exp(1)',
  'rand|random(): DOUBLE': () => 'random()',
  'factorial(number): BIGINT': (call) =>
    `CAST(factorial(CASE WHEN ${call.int(0)} BETWEEN 0 AND 20 THEN ${call.int(0)} END) AS BIGINT)`,
  'bin(number): STRING': (call) => `bin(${call.as(0, BIGINT)})`,
  'bit_count(number): INT': (call) => `CAST(bit_count(${call.as(0, BIGINT)}) AS INTEGER)`,
  'shiftleft(number, bits)': (call) => shift('<<', call.arg(0), call.arg(1), call.scope),
  'shiftright(number, bits)': (call) => shift('>>', call.arg(0), call.arg(1), call.scope),
  'shiftrightunsigned(number, bits)': (call) => shift('>>>', call.arg(0), call.arg(1), call.scope),
};
