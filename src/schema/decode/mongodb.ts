/** MongoDB's Extended JSON: canonical, relaxed, and the older form that mongoexport wrote before 4.2. */
import {
  decimalShape,
  isNumberText,
  MAX_DECIMAL_DIGITS,
  toDouble,
  toInteger,
  toUnscaled,
} from '../../values/numbers.js';
import { parseTimestamp } from '../../values/time.js';
import { timestampText, uuidText } from '../../values/value-text.js';
import {
  isNested,
  memberOf,
  Numeral,
  ObjectValue,
  RefusedValue,
  TypedValue,
  withChildren,
  type Value,
} from '../../values/value.js';
import { bytesOf } from './base64.js';

/** Undefined for a payload that the type cannot have. */
type Reader = (payload: Value, wrapper: ObjectValue) => Value | undefined;

/** Spark's default. The scale of the first values would leave no room for later ones. */
const USUAL_DECIMAL = { kind: 'decimal', precision: MAX_DECIMAL_DIGITS, scale: 18 } as const;
const UUID_SUBTYPE = 4;

const text: Reader = (payload) => (typeof payload === 'string' ? payload : undefined);

/** A type that no column has, such as `$regularExpression`, stays the object that it is. */
const READERS = new Map<string, Reader>([
  ['$oid', text],
  ['$uuid', text],
  ['$symbol', text],
  ['$undefined', (payload) => (payload === true ? null : undefined)],
  ['$numberInt', integer],
  ['$numberLong', integer],
  ['$numberDouble', double],
  ['$numberDecimal', decimal],
  ['$date', date],
  ['$binary', binary],
]);

export function plainDocument(record: ObjectValue): ObjectValue {
  return withChildren(record, plain) as ObjectValue;
}

function plain(value: Value): Value {
  if (!isNested(value)) return value;
  if (value instanceof ObjectValue) {
    const keys = value.keys.includes('$binary') ? value.keys.filter((key) => key !== '$type') : value.keys;
    const read = keys.length === 1 ? READERS.get(keys[0]!) : undefined;
    const result = read?.(memberOf(value, keys[0]!)!, value);
    if (read) return result === undefined ? new RefusedValue(value, 'bad type wrapper') : result;
  }
  return withChildren(value, plain);
}

function digitsOf(payload: Value | undefined): string | undefined {
  const digits = payload instanceof Numeral ? payload.text : payload;
  return typeof digits === 'string' && isNumberText(digits) ? digits : undefined;
}

/** As relaxed JSON writes it, so that both forms give one type. */
function integer(payload: Value | undefined): Numeral | undefined {
  const digits = digitsOf(payload);
  return digits !== undefined && toInteger(digits, 'long') !== undefined ? new Numeral(digits) : undefined;
}

function double(payload: Value): Value | undefined {
  const type = { kind: 'double' } as const;
  if (payload === 'NaN' || payload === 'Infinity' || payload === '-Infinity') return new TypedValue(type, payload);
  const digits = digitsOf(payload);
  return digits !== undefined && toDouble(digits) !== undefined ? new TypedValue(type, digits) : undefined;
}

function decimal(payload: Value): Value | undefined {
  const digits = digitsOf(payload);
  if (digits === undefined) return undefined;
  if (toUnscaled(digits, USUAL_DECIMAL.precision, USUAL_DECIMAL.scale) !== undefined)
    return new TypedValue(USUAL_DECIMAL, digits);
  const { whole, scale } = decimalShape(digits);
  return whole + scale <= MAX_DECIMAL_DIGITS ? new TypedValue({ ...USUAL_DECIMAL, scale }, digits) : digits;
}

function date(payload: Value): Value | undefined {
  const timestamp = { kind: 'timestamp' } as const;
  if (typeof payload === 'string')
    return parseTimestamp(payload, 'UTC') === undefined ? undefined : new TypedValue(timestamp, payload);
  const millis = integer(
    payload instanceof ObjectValue && payload.keys.length === 1 ? memberOf(payload, '$numberLong') : payload,
  );
  return millis && new TypedValue(timestamp, `${timestampText(BigInt(millis.text) * 1_000_000n)}Z`);
}

function binary(payload: Value, wrapper: ObjectValue): Value | undefined {
  const bytes = bytesOf(memberOf(payload, 'base64') ?? payload);
  const subtype = memberOf(payload, 'subType') ?? memberOf(wrapper, '$type');
  if (!bytes || typeof subtype !== 'string' || parseInt(subtype, 16) !== UUID_SUBTYPE) return bytes;
  const uuid = Buffer.from(bytes.text, 'base64');
  return uuid.length === 16 ? uuidText(uuid) : undefined;
}

export function isMongoType(key: string): boolean {
  return READERS.has(key) || key === '$type';
}
