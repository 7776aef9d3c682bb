/** Numbers in text, and the arithmetic that DuckDB does another way. Decimals travel as their digits. */
import { decimalText } from '../../values/value-text.js';
import { trimmed } from './spark-times.js';

export const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

export function readInteger(text: string, takesFraction: boolean): string | undefined {
  const [, sign, digits, fraction] = /^([+-]?)(?=\.?\d)(\d*)(\.\d*)?$/.exec(trimmed(text)) ?? [];
  return digits === undefined || (fraction !== undefined && !takesFraction) ? undefined : `${sign}${digits || '0'}`;
}

/** Without an exponent, since DuckDB rounds a tiny number that has one up to the last place. */
export function readDecimal(text: string): string | undefined {
  const bare = trimmed(text);
  if (!NUMBER.test(bare)) return undefined;
  const size = Math.abs(Number(bare));
  if (size < 1e-40) return '0';
  return size > 1e40 ? undefined : rounded(bare, '39', 'down');
}

export function readDouble(text: string): string | undefined {
  const bare = trimmed(text);
  if (/^(?:[+-]?inf(?:inity)?|nan)$/i.test(bare)) return bare;
  const digits = bare.replace(/(?<=[\d.])[df]$/i, '');
  if (!NUMBER.test(digits)) return undefined;
  return Number.isFinite(Number(digits)) ? digits : String(Number(digits));
}

export function readBoolean(text: string): string | undefined {
  return /^(?:t|true|y|yes|1)$/i.test(trimmed(text))
    ? 'true'
    : /^(?:f|false|n|no|0)$/i.test(trimmed(text))
      ? 'false'
      : undefined;
}

/** Takes DuckDB's text of a FLOAT or DOUBLE. */
export function javaNumber(text: string): string {
  if (/nan|inf/.test(text)) return text.includes('nan') ? 'NaN' : text.replace('inf', 'Infinity');
  const number = Number(text);
  if (number === 0 || (Math.abs(number) >= 1e-3 && Math.abs(number) < 1e7)) return text;
  const [digits, exponent] = number.toExponential().split('e') as [string, string];
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`;
}

/** The number as a fraction whose denominator is a power of ten. */
function fractionOf(text: string): [numerator: bigint, denominator: bigint] {
  const [digits, exponent = '0'] = text.toLowerCase().split('e') as [string, string?];
  const scale = (digits.split('.')[1]?.length ?? 0) - Number(exponent);
  const unscaled = BigInt(digits.replace('.', ''));
  return scale >= 0 ? [unscaled, 10n ** BigInt(scale)] : [unscaled * 10n ** BigInt(-scale), 1n];
}

function divided(numerator: bigint, denominator: bigint, mode: string): bigint {
  const [quotient, rest] = [numerator / denominator, numerator % denominator];
  const sign = numerator < 0n === denominator < 0n ? 1n : -1n;
  const abs = (value: bigint): bigint => (value < 0n ? -value : value);
  const past = 2n * abs(rest) - abs(denominator);
  const movesAway = {
    up: past >= 0n,
    even: past > 0n || (past === 0n && quotient % 2n !== 0n),
    ceil: sign > 0n,
    floor: sign < 0n,
  }[mode];
  return rest !== 0n && movesAway ? quotient + sign : quotient;
}

/** `mode` is up, even, down, ceil or floor. A double is rounded by its shortest digits, as in Spark. */
export function rounded(text: string, places: string, mode: string): string {
  if (/nan|inf/.test(text) || Math.abs(Number(places)) > 400) return Number(places) < 0 && !/n/.test(text) ? '0' : text;
  const [numerator, denominator] = fractionOf(text);
  const power = 10n ** BigInt(Math.abs(Number(places)));
  if (Number(places) < 0) return String(divided(numerator, denominator * power, mode) * power);
  return decimalText(divided(numerator * power, denominator, mode), Number(places));
}

export function decimalOperation(left: string, operator: string, right: string, scale: string): string | undefined {
  const [[a, aPower], [b, bPower]] = [fractionOf(left), fractionOf(right)];
  const [x, y, power] = [a * bPower, b * aPower, aPower * bPower];
  if (y === 0n && !'+-*'.includes(operator)) return undefined;
  if (operator === 'DIV') return String(x / y);
  const numerator =
    operator === '+' ? x + y : operator === '-' ? x - y : operator === '*' ? a * b : operator === '%' ? x % y : x;
  return decimalText(divided(numerator * 10n ** BigInt(scale), operator === '/' ? y : power, 'up'), Number(scale));
}

/** Takes DuckDB's text of a list of decimals, which have one scale. */
export function decimalMean(list: string, scale: string): string | undefined {
  const values = (list.match(/-?[\d.]+/g) ?? []).map(fractionOf);
  if (values.length === 0) return undefined;
  const sum = values.reduce((total, [numerator]) => total + numerator, 0n);
  return decimalOperation(String(sum), '/', String(values[0]![1] * BigInt(values.length)), scale);
}

export function shifted(value: string, operator: string, count: string, width: string): string {
  const [bits, by] = [Number(width), BigInt(Number(count) & (Number(width) - 1))];
  const number = operator === '>>>' ? BigInt.asUintN(bits, BigInt(value)) : BigInt(value);
  return String(BigInt.asIntN(bits, operator === '<<' ? number << by : number >> by));
}
