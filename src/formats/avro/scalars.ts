/** Avro's primitive, fixed and logical types as Delta's. */
import { MAX_DECIMAL_DIGITS } from '../../values/numbers.js';
import type { Rebase } from '../../values/spark-calendar.js';
import type { ScalarType, SimpleKind } from '../../values/types.js';
import {
  dateText,
  DAY_NANOS,
  decimalText,
  doubleText,
  floatText,
  signedBigEndian,
  timestampText,
  timeText,
  uuidText,
} from '../../values/value-text.js';
import { TypedValue } from '../../values/value.js';
import type { Cursor } from './cursor.js';

export interface AvroScalar {
  kind: 'scalar';
  type: ScalarType;
  read(cursor: Cursor): TypedValue;
  /** Set where the stored form is the value, or for a time the microseconds in its unit. */
  plain?: true | number;
}

/** The attributes of a type in the schema's JSON. */
export type Attributes = Record<string, unknown>;

const STRING: ScalarType = { kind: 'string' };
const UNIT_NANOS = { millis: 1_000_000n, micros: 1000n, nanos: 1n };
/** PostgreSQL's largest declared precision. Without a bound, a scale alone could fill memory with zeros. */
const MAX_PRECISION = 1000;

function scalar(kind: SimpleKind | ScalarType, text: (cursor: Cursor) => string): AvroScalar {
  const type = typeof kind === 'string' ? { kind } : kind;
  return { kind: 'scalar', type, read: (cursor) => new TypedValue(type, text(cursor)) };
}

const PRIMITIVES = new Map<string, AvroScalar>([
  ['boolean', scalar('boolean', (cursor) => String(cursor.boolean()))],
  ['int', scalar('integer', (cursor) => String(cursor.int()))],
  ['long', scalar('long', (cursor) => String(cursor.long()))],
  ['float', scalar('float', (cursor) => floatText(cursor.float()))],
  ['double', scalar('double', (cursor) => doubleText(cursor.double()))],
  ['string', scalar('string', (cursor) => cursor.string())],
  ['bytes', scalar('binary', (cursor) => cursor.bytes().toString('base64'))],
]);
for (const primitive of PRIMITIVES.values()) primitive.plain = true;

/** Undefined unless `name` is a primitive's. An unknown or misplaced logical type leaves the primitive as it is. */
export function primitiveType(
  name: string,
  attributes: Attributes,
  rebase: Rebase | undefined,
): AvroScalar | undefined {
  const logical = typeof attributes.logicalType === 'string' ? attributes.logicalType : '';
  if (name === 'int' && logical === 'date')
    return scalar('date', (cursor) => dateText(rebase ? rebase.days(cursor.int()) : cursor.int()));
  if (name === 'bytes') return decimalType(attributes, (cursor) => cursor.bytes()) ?? PRIMITIVES.get(name);
  const [, meaning, unit] = /^(time|timestamp|local-timestamp)-(millis|micros|nanos)$/.exec(logical) ?? [];
  if (!meaning || name !== (logical === 'time-millis' ? 'int' : 'long')) return PRIMITIVES.get(name);
  const unitNanos = UNIT_NANOS[unit as keyof typeof UNIT_NANOS];
  return meaning === 'time' ? timeType(unitNanos) : timestampType(unitNanos, meaning === 'timestamp', rebase);
}

export function fixedType(size: number, attributes: Attributes): AvroScalar {
  const bytesOf = (cursor: Cursor): Buffer => cursor.fixed(size);
  if (attributes.logicalType === 'uuid' && size === 16) return scalar('string', (cursor) => uuidText(bytesOf(cursor)));
  if (attributes.logicalType === 'duration' && size === 12)
    return scalar('string', (cursor) => durationText(bytesOf(cursor)));
  return decimalType(attributes, bytesOf) ?? scalar('binary', (cursor) => bytesOf(cursor).toString('base64'));
}

export function enumType(name: string, symbols: string[]): AvroScalar {
  const owner = `the enum ${name}`;
  return scalar('string', (cursor) => cursor.oneOf(symbols, owner));
}

function decimalType(attributes: Attributes, bytesOf: (cursor: Cursor) => Buffer): AvroScalar | undefined {
  const { logicalType, precision, scale = 0 } = attributes;
  if (logicalType !== 'decimal' || !isCount(precision) || !isCount(scale)) return undefined;
  if (precision === 0 || precision > MAX_PRECISION || scale > precision) return undefined;
  const type: ScalarType = precision > MAX_DECIMAL_DIGITS ? STRING : { kind: 'decimal', precision, scale };
  return scalar(type, (cursor) => decimalText(signedBigEndian(bytesOf(cursor)), scale));
}

function timeType(unitNanos: bigint): AvroScalar {
  return scalar('string', (cursor) => {
    const units = BigInt(cursor.long());
    const nanos = units * unitNanos;
    return nanos >= 0n && nanos < DAY_NANOS ? timeText(nanos) : String(units);
  });
}

function timestampType(unitNanos: bigint, isUtc: boolean, rebase: Rebase | undefined): AvroScalar {
  const type: ScalarType = { kind: isUtc ? 'timestamp' : 'timestamp_ntz' };
  const read = (cursor: Cursor): TypedValue => {
    const stored = BigInt(cursor.long()) * unitNanos;
    const nanos = rebase && isUtc ? rebase.micros(stored / 1000n) * 1000n + (stored % 1000n) : stored;
    // Delta's timestamps end at the microsecond.
    return new TypedValue(nanos % 1000n === 0n ? type : STRING, timestampText(nanos) + (isUtc ? 'Z' : ''));
  };
  return { kind: 'scalar', type, read, plain: rebase || unitNanos < 1000n ? undefined : Number(unitNanos / 1000n) };
}

function durationText(bytes: Buffer): string {
  return `P${bytes.readUInt32LE(0)}M${bytes.readUInt32LE(4)}DT${decimalText(BigInt(bytes.readUInt32LE(8)), 3)}S`;
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
