/** From a variant's bytes to a value. */
import { LandfallError } from '../../errors.js';
import { MAX_NESTING } from '../json-parser.js';
import type { SimpleKind } from '../types.js';
import { dateText, decimalText, doubleText, floatText, timestampText, timeText, uuidText } from '../value-text.js';
import { ArrayValue, Numeral, ObjectValue, TypedValue, type Value } from '../value.js';
import { Basic, EncodedScalar, Primitive, VERSION, type Variant } from './format.js';

/** An object's key, or an array's position. */
export type VariantStep = string | number;

interface Container {
  count: number;
  keyAt(entry: number): string;
  /** Where an entry's value starts. */
  startOf(entry: number): number;
}

/** The value at the end of the steps; undefined where they lead nowhere. Nothing beside them is decoded. */
export function decodeVariant(variant: Variant): Value;
export function decodeVariant(variant: Variant, steps: readonly VariantStep[]): Value | undefined;
export function decodeVariant(variant: Variant, steps: readonly VariantStep[] = []): Value | undefined {
  try {
    const reader = new VariantReader(variant);
    let at: number | undefined = 0;
    for (const step of steps) if ((at = reader.follow(at, step)) === undefined) return undefined;
    return reader.value(at, 0);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new LandfallError(`A VARIANT value is damaged: ${error.message}`);
  }
}

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function slice(bytes: Buffer, start: number, length: number): Buffer {
  if (length < 0 || start + length > bytes.length) throw new RangeError('it ends too soon');
  return bytes.subarray(start, start + length);
}

class VariantReader {
  private readonly metadata: Buffer;
  private readonly bytes: Buffer;
  private readonly keys: (string | undefined)[] = [];

  constructor({ metadata, value }: Variant) {
    this.metadata = bufferOf(metadata);
    this.bytes = bufferOf(value);
    const version = this.metadata.readUInt8(0) & 15;
    if (version !== VERSION) throw new RangeError(`its encoding has version ${version}, not ${VERSION}`);
  }

  follow(at: number, step: VariantStep): number | undefined {
    const basic: Basic = this.bytes.readUInt8(at) & 3;
    if (basic !== (typeof step === 'string' ? Basic.Object : Basic.Array)) return undefined;
    const container = this.container(at);
    if (typeof step === 'number') return step < container.count ? container.startOf(step) : undefined;
    // Writers sort keys in two orders, by UTF-8 and by UTF-16, so a binary search could miss one.
    for (let entry = 0; entry < container.count; entry++)
      if (container.keyAt(entry) === step) return container.startOf(entry);
    return undefined;
  }

  value(at: number, depth: number): Value {
    const header = this.bytes.readUInt8(at);
    const basic: Basic = header & 3;
    if (basic === Basic.Primitive) return this.primitive(header >> 2, at + 1);
    if (basic === Basic.ShortString) return slice(this.bytes, at + 1, header >> 2).toString();
    if (depth > MAX_NESTING) throw new RangeError(`it is nested more than ${MAX_NESTING} deep`);
    const container = this.container(at);
    const each = <T>(read: (entry: number) => T): T[] =>
      Array.from({ length: container.count }, (_, entry) => read(entry));
    const values = each((entry) => this.value(container.startOf(entry), depth + 1));
    return basic === Basic.Array
      ? new ArrayValue(values)
      : new ObjectValue(
          each((entry) => container.keyAt(entry)),
          values,
        );
  }

  private container(at: number): Container {
    const { bytes } = this;
    const basic: Basic = bytes[at]! & 3;
    const header = bytes[at]! >> 2;
    const offsetSize = (header & 3) + 1;
    const idSize = basic === Basic.Object ? ((header >> 2) & 3) + 1 : 0;
    const countSize = header & (basic === Basic.Object ? 16 : 4) ? 4 : 1;
    const count = bytes.readUIntLE(at + 1, countSize);
    const ids = at + 1 + countSize;
    const offsets = ids + count * idSize;
    const values = offsets + slice(bytes, offsets, (count + 1) * offsetSize).length;
    return {
      count,
      keyAt: (entry) => this.key(bytes.readUIntLE(ids + entry * idSize, idSize)),
      startOf: (entry) => values + bytes.readUIntLE(offsets + entry * offsetSize, offsetSize),
    };
  }

  private key(id: number): string {
    const known = this.keys[id];
    if (known !== undefined) return known;
    const { metadata } = this;
    const size = (metadata[0]! >> 6) + 1;
    const number = (place: number): number => metadata.readUIntLE(1 + place * size, size);
    if (id >= number(0)) throw new RangeError('a key is not in its dictionary');
    const [texts, start] = [1 + (number(0) + 2) * size, number(id + 1)];
    return (this.keys[id] = slice(metadata, texts + start, number(id + 2) - start).toString());
  }

  private primitive(type: Primitive, at: number): Value {
    const { bytes } = this;
    const encoded = (kind: SimpleKind, text: string, length: number): Value =>
      new EncodedScalar({ kind }, text, slice(bytes, at - 1, length + 1));
    switch (type) {
      case Primitive.Null:
        return null;
      case Primitive.True:
      case Primitive.False:
        return type === Primitive.True;
      case Primitive.Int8:
      case Primitive.Int16:
      case Primitive.Int32:
        return new Numeral(String(bytes.readIntLE(at, 1 << (type - Primitive.Int8))));
      case Primitive.Int64:
        return new Numeral(String(bytes.readBigInt64LE(at)));
      case Primitive.Double:
        return new TypedValue({ kind: 'double' }, doubleText(bytes.readDoubleLE(at)));
      case Primitive.Float:
        return new TypedValue({ kind: 'float' }, floatText(bytes.readFloatLE(at)));
      case Primitive.Decimal4:
        return this.decimal(at, BigInt(bytes.readInt32LE(at + 1)));
      case Primitive.Decimal8:
        return this.decimal(at, bytes.readBigInt64LE(at + 1));
      case Primitive.Decimal16:
        return this.decimal(at, (bytes.readBigInt64LE(at + 9) << 64n) + bytes.readBigUInt64LE(at + 1));
      case Primitive.Binary:
        return new TypedValue({ kind: 'binary' }, slice(bytes, at + 4, bytes.readUInt32LE(at)).toString('base64'));
      case Primitive.String:
        return slice(bytes, at + 4, bytes.readUInt32LE(at)).toString();
      case Primitive.Date:
        return encoded('date', dateText(bytes.readInt32LE(at)), 4);
      case Primitive.Timestamp:
        return encoded('timestamp', `${timestampText(bytes.readBigInt64LE(at) * 1000n)}Z`, 8);
      case Primitive.TimestampNanos:
        return encoded('timestamp', `${timestampText(bytes.readBigInt64LE(at))}Z`, 8);
      case Primitive.TimestampNtz:
        return encoded('timestamp_ntz', timestampText(bytes.readBigInt64LE(at) * 1000n), 8);
      case Primitive.TimestampNtzNanos:
        return encoded('timestamp_ntz', timestampText(bytes.readBigInt64LE(at)), 8);
      case Primitive.Time:
        return encoded('string', timeText(bytes.readBigInt64LE(at) * 1000n), 8);
      case Primitive.Uuid:
        return encoded('string', uuidText(bytes.subarray(at, at + 16)), 16);
      default:
        throw new RangeError(`it has the unknown type ${String(type)}`);
    }
  }

  private decimal(at: number, unscaled: bigint): Value {
    const scale = this.bytes[at]!;
    const precision = Math.max(scale, String(unscaled).replace('-', '').length);
    return new TypedValue({ kind: 'decimal', precision, scale }, decimalText(unscaled, scale));
  }
}
