/** From what a variant holds to text and to scalar types, as Spark casts it. */
import { INTEGER_BITS, toInteger, toUnscaled, type IntegerKind } from '../../values/numbers.js';
import { isNumeric, type ScalarType } from '../../values/types.js';
import { ArrayValue, isNested, Numeral, textOf, TypedValue, type ScalarValue, type Value } from '../../values/value.js';
import { sparkJson } from './spark-json.js';
import { javaNumber, readBoolean, readDecimal, readDouble, readInteger, rounded } from './spark-numbers.js';
import { clockText, readDay, readTime } from './spark-times.js';

/** Spark's JSON of a variant. A decimal keeps the zeros at its end, which Spark drops. */
export function variantJson(value: Value): string {
  if (value instanceof ArrayValue) return `[${value.items.map(variantJson).join(',')}]`;
  if (isNested(value))
    return `{${value.keys.map((key, at) => `${sparkJson(key, false)}:${variantJson(value.values[at]!)}`).join(',')}}`;
  if (!(value instanceof TypedValue)) return sparkJson(value, false);
  const { kind } = value.type;
  if (isNumeric(kind) && Number.isFinite(Number(value.text))) return stringOf(value);
  return JSON.stringify(kind === 'binary' ? value.text : stringOf(value) + (kind === 'timestamp' ? '+00:00' : ''));
}

function kindOf(value: ScalarValue): ScalarType['kind'] {
  if (value instanceof TypedValue) return value.type.kind;
  return value instanceof Numeral ? 'long' : typeof value === 'boolean' ? 'boolean' : 'string';
}

function stringOf(value: ScalarValue): string {
  const [kind, text] = [kindOf(value), textOf(value)];
  if (kind === 'binary') return Buffer.from(text, 'base64').toString();
  if (kind.startsWith('timestamp')) return text.replace('T', ' ').replace(/(?:\.0+|(?<=\.\d*[1-9])0+)?Z?$/, '');
  if (kind !== 'float' && kind !== 'double') return text;
  return Number.isFinite(Number(text)) ? javaNumber(/^-?\d+$/.test(text) ? `${text}.0` : text) : text;
}

/** Text that DuckDB reads as the value in that type: a clock in UTC for a time, and hex for bytes. Undefined if it has none. */
export function variantAs(value: NonNullable<Value>, to: ScalarType): string | undefined {
  if (isNested(value)) return to.kind === 'string' ? variantJson(value) : undefined;
  const [from, text] = [kindOf(value), textOf(value)];
  const isText = typeof value === 'string';
  const isTime = from === 'date' || from.startsWith('timestamp');
  switch (to.kind) {
    case 'string':
      return stringOf(value);
    case 'binary':
      return isText || from === 'binary' ? Buffer.from(text, isText ? 'utf8' : 'base64').toString('hex') : undefined;
    case 'boolean':
      if (isNumeric(from)) return String(Number(text) !== 0);
      return isText || from === 'boolean' ? readBoolean(text) : undefined;
    case 'date':
      return isText || isTime ? readDay(text) : undefined;
    case 'timestamp':
    case 'timestamp_ntz':
      if (isText || isTime) return readTime(text, to.kind === 'timestamp_ntz');
      return isNumeric(from) && to.kind === 'timestamp' ? clockAfter(text) : undefined;
    default: {
      const digits = digitsOf(value, to);
      return digits === undefined ? undefined : numberAs(digits, to);
    }
  }
}

function clockAfter(seconds: string): string | undefined {
  if (!(Math.abs(Number(seconds)) < 9e12)) return undefined;
  return clockText(BigInt(rounded(seconds, '6', 'down').replace('.', '')));
}

function digitsOf(value: ScalarValue, to: ScalarType): string | undefined {
  const [from, text] = [kindOf(value), textOf(value)];
  if (typeof value === 'string')
    return to.kind in INTEGER_BITS
      ? readInteger(text, false)
      : (to.kind === 'decimal' ? readDecimal : readDouble)(text);
  if (from === 'boolean') return value ? '1' : '0';
  if (from === 'float' && to.kind === 'double') return String(Math.fround(Number(text)));
  if (from !== 'timestamp') return isNumeric(from) ? text : undefined;
  const [, clock, fraction = '0'] = /^(.*?)(\.\d+)?Z$/.exec(text)!;
  return String(Date.parse(`${clock}Z`) / 1000 + (to.kind in INTEGER_BITS ? 0 : Number(fraction)));
}

function numberAs(digits: string, to: ScalarType): string | undefined {
  if (to.kind === 'float' && !Number.isFinite(Math.fround(Number(digits)))) return String(Math.fround(Number(digits)));
  if (to.kind === 'float' || to.kind === 'double') return digits;
  if (!Number.isFinite(Number(digits)) || /e.?\d{4}/i.test(digits)) return undefined;
  if (to.kind !== 'decimal') return toInteger(rounded(digits, '0', 'down'), to.kind as IntegerKind)?.toString();
  const scaled = rounded(digits, String(to.scale), 'up');
  return toUnscaled(scaled, to.precision, to.scale) === undefined ? undefined : scaled;
}
