import { cast } from '../dialect/casts.js';
import { attempted } from '../dialect/failures.js';
import { arithmetic, shift } from '../dialect/operators.js';
import type { Sql } from '../dialect/scope.js';
import { scripted, unless } from '../dialect/scripted.js';
import { BIGINT, decimalOf, DOUBLE, isFloating, isInteger, typeName, type SqlType } from '../dialect/sql-type.js';
import type { Call, Declarations, Translator } from './call.js';
import { MATHS, ofDouble } from './maths.js';

const operator =
  (sign: string): Translator =>
  (call) =>
    arithmetic(sign, call.arg(0), call.arg(1), call.scope);
const tried =
  (sign: string): Translator =>
  (call) => {
    // The operands are worked out first, as TRY takes no aggregate, window, subquery or random value.
    const pair = call.variable('pair');
    const [a, b] = ['a', 'b'].map((name, at) => ({ ...call.arg(at), text: `(${pair}).${name}`, type: call.type(at) }));
    const result = arithmetic(sign, a!, b!, call.scope);
    if (result.type?.kind === 'interval')
      call.fail(
        `${call.name.text} gives no interval here, since Spark's overflow at other bounds. Write the operator ${sign}.`,
      );
    return {
      ...result,
      text: `list_transform([{a: ${call.sql(0)}, b: ${call.sql(1)}}], lambda ${pair}: ${attempted(result.text)})[1]`,
    };
  };

/** Spark rounds these types up or down as decimals. */
const AS_DECIMAL: Record<string, { precision: number; scale: number }> = {
  float: { precision: 14, scale: 7 },
  double: { precision: 30, scale: 15 },
};

/** `mode` is up, even, down, ceil or floor. */
export function rounded(call: Call, mode: string): Sql {
  const number = call.number(0);
  const isDirected = mode === 'ceil' || mode === 'floor';
  if (number.type.kind === 'null') return number;
  if (isDirected && !call.has(1) && number.type.kind !== 'decimal')
    return { text: `CAST(${isInteger(number.type) ? '' : mode}(${number.text}) AS BIGINT)`, type: BIGINT };
  const places = call.has(1) ? call.constant(1) : 0;
  if (isDirected || number.type.kind === 'decimal') {
    const decimal = { kind: 'decimal', ...(AS_DECIMAL[number.type.kind] ?? decimalOf(number.type)) } as const;
    return roundedDecimal(cast(number, decimal, call.scope).text, decimal, places, mode);
  }
  const { type } = number;
  if (isInteger(type) && places >= 0) return { text: number.text, type };
  // A FLOAT is rounded by the digits that it has as a DOUBLE.
  const text = isFloating(type) ? cast(number, DOUBLE, call.scope).text : number.text;
  const exact = `CAST(${scripted('round', text, String(places), `'${mode}'`)} AS ${typeName(type)})`;
  if (type.kind !== 'double' || mode === 'down' || places < 0 || places > 15) return { text: exact, type };
  // Only next to a tie can the double's binary value and its digits round apart. Adding 0 turns -0.0 into 0.0.
  const scaled = `abs(${text}) * 1e${places}`;
  return {
    text: unless(`${scaled} < 1e9 AND abs(${scaled} % 1 - 0.5) > 1e-6`, `round(${text}, ${places}) + 0e0`, exact),
    type,
  };
}

function roundedDecimal(
  text: string,
  { precision, scale }: { precision: number; scale: number },
  places: number,
  mode: string,
): Sql {
  const newScale = Math.max(0, Math.min(scale, places));
  const digits = Math.min(38, Math.max(precision - scale + 1 + newScale, 1 - places));
  const type: SqlType = { kind: 'decimal', precision: digits, scale: newScale };
  const isDirected = mode === 'ceil' || mode === 'floor';
  const native = isDirected ? `${mode}(${text})` : `round(${text}, ${places})`;
  const isNative = isDirected ? places === 0 : mode === 'up' && places >= 0;
  return {
    text: `CAST(${isNative ? native : scripted('round', text, String(places), `'${mode}'`)} AS ${typeName(type)})`,
    type,
  };
}

function positiveRemainder(call: Call): Sql {
  const { scope } = call;
  const rest = arithmetic('%', call.arg(0), call.arg(1), scope);
  const type = scope.typeOf(rest, scope);
  const moved = cast(arithmetic('%', arithmetic('+', rest, call.arg(1), scope), call.arg(1), scope), type, scope);
  return { text: `(CASE WHEN ${rest.text} < 0 THEN ${moved.text} ELSE ${rest.text} END)`, type };
}

function bucket(call: Call): string {
  const [x, low, high, count] = [call.double(0), call.double(1), call.double(2), call.as(3, BIGINT)];
  const isValid = `${count} > 0 AND ${count} < 9223372036854775807 AND NOT isnan(${x}) AND isfinite(${low}) AND isfinite(${high}) AND ${low} <> ${high}`;
  const side = `sign(${high} - ${low})`;
  const within = `CAST(trunc(${count} * (${x} - ${low}) / (${high} - ${low})) AS BIGINT) + 1`;
  return `CASE WHEN ${isValid} THEN CASE WHEN ${side} * ${x} < ${side} * ${low} THEN 0 WHEN ${side} * ${x} >= ${side} * ${high} THEN ${count} + 1 ELSE ${within} END END`;
}

export const NUMBERS: Declarations = {
  'abs(number)': (call) => {
    const { text, type, isDayCount = false } = call.number(0);
    return {
      text: type.kind === 'interval' ? `greatest(${text}, - ${text})` : `abs(${text})`,
      type: type.kind === 'null' ? undefined : type,
      isDayCount,
    };
  },
  'negative(number)': (call) => `- ${call.number(0).text}`,
  'positive(number)': (call) => call.number(0),
  'sign|signum(number): DOUBLE': ofDouble((x) => `CASE WHEN isnan(${x}) OR ${x} = 0 THEN ${x} ELSE sign(${x}) END`),
  'round(number[, places])': (call) => rounded(call, 'up'),
  'bround(number[, places])': (call) => rounded(call, 'even'),
  'ceil|ceiling(number[, places])': (call) => rounded(call, 'ceil'),
  'floor(number[, places])': (call) => rounded(call, 'floor'),
  // A zero keeps the number's sign.
  'rint(number): DOUBLE': ofDouble(
    (x) => `CASE WHEN abs(${x}) <= 0.5 THEN ${x} * 0e0 ELSE CAST(${scripted('round', x, '0', "'even'")} AS DOUBLE) END`,
  ),
  'mod(a, b)': operator('%'),
  'pmod(a, b)': positiveRemainder,
  'try_add(a, b)': tried('+'),
  'try_subtract(a, b)': tried('-'),
  'try_multiply(a, b)': tried('*'),
  'try_divide(a, b)': tried('/'),
  'try_mod(a, b)': tried('%'),
  'width_bucket(number, low, high, buckets): BIGINT': bucket,
  ...MATHS,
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
