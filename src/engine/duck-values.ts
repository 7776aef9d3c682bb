/** Between the driver's values and Landfall's, with nothing lost. */
import type * as Duck from '@duckdb/node-api';
import { LandfallError } from '../errors.js';
import { decimalText, doubleText, floatText } from '../values/value-text.js';
import { ArrayValue, Numeral, ObjectValue, textOf, TypedValue, type ScalarValue, type Value } from '../values/value.js';
import { decodeVariant } from '../values/variant/decode.js';
import { Primitive, VERSION, type Variant } from '../values/variant/format.js';
import { driver } from './duckdb.js';
import { VARIANT_FIELDS } from './sql.js';

const NO_KEYS = Uint8Array.of(VERSION, 0, 0);

let loaded: typeof Duck | undefined;

function duck(): typeof Duck {
  return (loaded ??= driver());
}

export function isVariantType(type: Duck.DuckDBType): boolean {
  return 'entryNames' in type && type.entryNames[0] === VARIANT_FIELDS.metadata;
}

export function variantFrom(value: Duck.DuckDBValue): Variant {
  const { entries } = value as Duck.DuckDBStructValue;
  const bytesOf = (name: string): Uint8Array => (entries[name] as Duck.DuckDBBlobValue | null)?.bytes ?? Buffer.of();
  return { metadata: bytesOf(VARIANT_FIELDS.metadata), value: bytesOf(VARIANT_FIELDS.value) };
}

export function variantStruct({ metadata, value }: Variant): Duck.DuckDBValue {
  const { blobValue, structValue } = duck();
  return structValue({ [VARIANT_FIELDS.metadata]: blobValue(metadata), [VARIANT_FIELDS.value]: blobValue(value) });
}

/** A map becomes an object, and a variant what it holds. */
export function fromDuck(value: Duck.DuckDBValue, type: Duck.DuckDBType | undefined): Value {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return new Numeral(String(value));
  const { DuckDBTypeId, DuckDBVariantValue, DuckDBDecimalValue, DuckDBBlobValue } = duck();
  if (typeof value === 'number') {
    if (type?.typeId === DuckDBTypeId.FLOAT) return new TypedValue({ kind: 'float' }, floatText(value));
    const isDouble = type ? type.typeId === DuckDBTypeId.DOUBLE : !Number.isSafeInteger(value);
    return isDouble ? new TypedValue({ kind: 'double' }, doubleText(value)) : new Numeral(String(value));
  }
  if (value instanceof DuckDBVariantValue) return fromDuck(value.value, value.type);
  if (value instanceof DuckDBBlobValue)
    return new TypedValue({ kind: 'binary' }, Buffer.from(value.bytes).toString('base64'));
  if (value instanceof DuckDBDecimalValue) {
    const { width: precision, scale } = value;
    return new TypedValue({ kind: 'decimal', precision, scale }, decimalText(value.value, scale));
  }
  return nested(value, type) ?? (type && isVariantType(type) ? decodeVariant(variantFrom(value)) : timeOrUuid(value));
}

function nested(value: object, type: Duck.DuckDBType | undefined): Value | undefined {
  const { DuckDBStructValue, DuckDBMapValue, DuckDBListValue, DuckDBArrayValue } = duck();
  const inner = type && 'valueType' in type ? type.valueType : undefined;
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue)
    return new ArrayValue(value.items.map((item) => fromDuck(item, inner)));
  if (value instanceof DuckDBMapValue) {
    return new ObjectValue(
      value.entries.map(({ key }) => textOf(fromDuck(key, undefined) as ScalarValue)),
      value.entries.map((entry) => fromDuck(entry.value, inner)),
    );
  }
  if (!(value instanceof DuckDBStructValue) || (type && isVariantType(type))) return undefined;
  const struct = type && 'entryNames' in type ? type : undefined;
  const keys = [...(struct?.entryNames ?? Object.keys(value.entries))];
  return new ObjectValue(
    keys,
    keys.map((key, at) => fromDuck(value.entries[key] ?? null, struct?.entryTypes[at])),
  );
}

/** By way of a variant's primitives, which count in the same units. */
function timeOrUuid(value: object): Value {
  const types = duck();
  const primitive = (type: Primitive, payload: Uint8Array): Value =>
    decodeVariant({ metadata: NO_KEYS, value: Buffer.concat([Buffer.of(type << 2), payload]) });
  const long = (type: Primitive, count: bigint): Value => {
    const payload = Buffer.alloc(8);
    payload.writeBigInt64LE(count);
    return primitive(type, type === Primitive.Date ? payload.subarray(0, 4) : payload);
  };
  if (value instanceof types.DuckDBDateValue) return long(Primitive.Date, BigInt(value.days));
  if (value instanceof types.DuckDBTimestampTZValue) return long(Primitive.Timestamp, value.micros);
  if (value instanceof types.DuckDBTimestampValue) return long(Primitive.TimestampNtz, value.micros);
  if (value instanceof types.DuckDBTimestampMillisecondsValue)
    return long(Primitive.TimestampNtz, value.millis * 1000n);
  if (value instanceof types.DuckDBTimestampNanosecondsValue) return long(Primitive.TimestampNtzNanos, value.nanos);
  if (value instanceof types.DuckDBTimeValue) return long(Primitive.Time, value.micros);
  if (value instanceof types.DuckDBUUIDValue)
    return primitive(Primitive.Uuid, Buffer.from(value.toString().replaceAll('-', ''), 'hex'));
  throw new LandfallError(`A VARIANT has no type for the value ${(value as { toString(): string }).toString()}.`);
}
