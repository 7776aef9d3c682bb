/** Parquet's Variant encoding, which Delta's `variant` type stores. */
import type { ScalarType } from '../types.js';
import { TypedValue } from '../value.js';

export interface Variant {
  /** The dictionary of its objects' keys. */
  metadata: Uint8Array;
  value: Uint8Array;
}

export const VERSION = 1;

/** The two low bits of a value's first byte. */
export const enum Basic {
  Primitive,
  ShortString,
  Object,
  Array,
}

/** The other six bits, for a primitive. */
export const enum Primitive {
  Null,
  True,
  False,
  Int8,
  Int16,
  Int32,
  Int64,
  Double,
  Decimal4,
  Decimal8,
  Decimal16,
  Date,
  Timestamp,
  TimestampNtz,
  Float,
  Binary,
  String,
  Time,
  TimestampNanos,
  TimestampNtzNanos,
  Uuid,
}

/** A date, time or UUID that keeps its bytes, since its text alone would not give the same primitive again. */
export class EncodedScalar extends TypedValue {
  constructor(
    type: ScalarType,
    text: string,
    readonly bytes: Uint8Array,
  ) {
    super(type, text);
  }
}
