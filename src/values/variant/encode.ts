/** From a value to a variant's bytes. Equal values give equal bytes, whatever the order of their keys. */
import { decimalShape, isIntegerText, MAX_DECIMAL_DIGITS, survivesDouble, toInteger, toUnscaled } from '../numbers.js';
import { parseDate, parseTimestamp } from '../time.js';
import {
  ArrayValue,
  Numeral,
  ObjectValue,
  RefusedValue,
  TextValue,
  TypedValue,
  type ScalarValue,
  type Value,
} from '../value.js';
import { Basic, EncodedScalar, Primitive, VERSION, type Variant } from './format.js';

export interface EncodedVariant extends Variant {
  /**
   * False if it holds only the nearest thing: a string for a number or time that none of its types holds, the last of
   * two equal keys, or U+FFFD for half a surrogate pair.
   */
  isExact: boolean;
}

const MAX_SHORT_STRING = 63;
const MAX_SMALL_COUNT = 255;
/** A double holds every integer of this many digits. */
const EXACT_DIGITS = 15;
const SURROGATE = /[\ud800-\udfff]/;

/** `typeCell` says what text without a type of its own stands for. By default it is a string. */
export function encodeVariant(
  value: Value,
  typeCell: (cell: TextValue) => Exclude<ScalarValue, TextValue> = (cell) => cell.text,
): EncodedVariant {
  const writer = new VariantWriter(typeCell);
  writer.write(value);
  return writer.finish();
}

function sizeOf(number: number): number {
  return number < 1 << 8 ? 1 : number < 1 << 16 ? 2 : number < 1 << 24 ? 3 : 4;
}

class VariantWriter {
  private bytes: Buffer = Buffer.allocUnsafe(256);
  private size = 0;
  private isExact = true;
  private readonly ids = new Map<string, number>();

  constructor(private readonly typeCell: (cell: TextValue) => Exclude<ScalarValue, TextValue>) {}

  write(value: Value): void {
    if (typeof value === 'string') this.string(value);
    else if (value === null) this.primitive(Primitive.Null, 0);
    else if (typeof value === 'boolean') this.primitive(value ? Primitive.True : Primitive.False, 0);
    else if (value instanceof Numeral) this.number(value.text);
    else if (value instanceof ObjectValue) this.object(value);
    else if (value instanceof ArrayValue) this.container(value.items, undefined);
    else if (value instanceof RefusedValue) this.write(value.written);
    else if (value instanceof TextValue) this.write(this.typeCell(value));
    else if (value instanceof EncodedScalar) this.raw(value.bytes);
    else this.typed(value);
  }

  finish(): EncodedVariant {
    const keys = [...this.ids.keys()];
    const texts = Buffer.from(keys.join(''));
    const size = sizeOf(Math.max(texts.length, keys.length));
    const head = Buffer.allocUnsafe(1 + (keys.length + 2) * size);
    head[0] = VERSION | ((size - 1) << 6);
    let at = head.writeUIntLE(0, head.writeUIntLE(keys.length, 1, size), size);
    let offset = 0;
    for (const key of keys) at = head.writeUIntLE((offset += Buffer.byteLength(key)), at, size);
    return { metadata: Buffer.concat([head, texts]), value: this.bytes.subarray(0, this.size), isExact: this.isExact };
  }

  /** Makes room, and gives its start. It may replace `bytes`. */
  private take(length: number): number {
    if (this.size + length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(2 * (this.size + length));
      this.bytes.copy(larger, 0, 0, this.size);
      this.bytes = larger;
    }
    return (this.size += length) - length;
  }

  /** Gives the place for its `length` bytes. */
  private primitive(type: Primitive, length: number): number {
    const at = this.take(1 + length);
    this.bytes[at] = type << 2;
    return at + 1;
  }

  private raw(bytes: Uint8Array): void {
    const at = this.take(bytes.length);
    this.bytes.set(bytes, at);
  }

  private sized(type: Primitive, length: number): number {
    const at = this.primitive(type, 4 + length);
    return this.bytes.writeUInt32LE(length, at);
  }

  private string(text: string): void {
    if (!text.isWellFormed()) this.isExact = false;
    const length = Buffer.byteLength(text);
    const at = length > MAX_SHORT_STRING ? this.sized(Primitive.String, length) : this.take(1 + length) + 1;
    if (length <= MAX_SHORT_STRING) this.bytes[at - 1] = (length << 2) | Basic.ShortString;
    this.bytes.write(text, at);
  }

  private asString(text: string): void {
    this.isExact = false;
    this.string(text);
  }

  /** As in Spark, a plain number is an integer or a decimal, and one with an exponent a double. */
  private number(text: string): void {
    if (isIntegerText(text) && this.integer(text)) return;
    const nearest = Number(text);
    const isDouble = (): boolean => Number.isFinite(nearest) && !isIntegerText(text) && survivesDouble(text, nearest);
    const prefersDouble = /e/i.test(text) || Object.is(nearest, -0);
    if (prefersDouble && isDouble()) return this.double(nearest);
    if (this.decimal(text)) return;
    if (isDouble()) this.double(nearest);
    else this.asString(text);
  }

  private integer(text: string): boolean {
    const small = text.length <= EXACT_DIGITS ? Number(text) : Infinity;
    const rank = [2 ** 7, 2 ** 15, 2 ** 31].findIndex((limit) => small >= -limit && small < limit);
    if (rank >= 0) {
      const at = this.primitive(Primitive.Int8 + rank, 1 << rank);
      this.bytes.writeIntLE(small, at, 1 << rank);
      return true;
    }
    const long = toInteger(text, 'long');
    if (long !== undefined) this.long(Primitive.Int64, long);
    return long !== undefined;
  }

  private long(type: Primitive, value: bigint): void {
    const at = this.primitive(type, 8);
    this.bytes.writeBigInt64LE(value, at);
  }

  private double(value: number): void {
    const at = this.primitive(Primitive.Double, 8);
    this.bytes.writeDoubleLE(value, at);
  }

  private decimal(text: string): boolean {
    const { whole, scale } = decimalShape(text);
    const digits = whole + scale;
    if (digits > MAX_DECIMAL_DIGITS) return false;
    const rank = digits <= 9 ? 0 : digits <= 18 ? 1 : 2;
    const at = this.primitive(Primitive.Decimal4 + rank, 1 + (4 << rank));
    this.bytes[at] = scale;
    let unscaled = toUnscaled(text, MAX_DECIMAL_DIGITS, scale)!;
    for (let word = 0; word < 1 << rank; word++, unscaled >>= 32n)
      this.bytes.writeUInt32LE(Number(BigInt.asUintN(32, unscaled)), at + 1 + 4 * word);
    return true;
  }

  private typed({ type: { kind }, text }: TypedValue): void {
    switch (kind) {
      case 'string':
        return this.string(text);
      case 'boolean':
        return this.write(text === 'true');
      case 'double':
        return this.double(Number(text));
      case 'float': {
        const at = this.primitive(Primitive.Float, 4);
        return void this.bytes.writeFloatLE(Number(text), at);
      }
      case 'decimal':
        return this.decimal(text) ? undefined : this.asString(text);
      case 'binary': {
        const bytes = Buffer.from(text, 'base64');
        const at = this.sized(Primitive.Binary, bytes.length);
        return this.bytes.set(bytes, at);
      }
      case 'date': {
        const days = parseDate(text);
        if (days === undefined) return this.asString(text);
        const at = this.primitive(Primitive.Date, 4);
        return void this.bytes.writeInt32LE(days, at);
      }
      case 'timestamp':
      case 'timestamp_ntz': {
        const micros = parseTimestamp(text, 'UTC');
        const type = kind === 'timestamp' ? Primitive.Timestamp : Primitive.TimestampNtz;
        return micros === undefined ? this.asString(text) : this.long(type, micros);
      }
      default:
        return this.number(text);
    }
  }

  private object({ keys: given, values }: ObjectValue): void {
    const isPlain = !given.some((key) => SURROGATE.test(key));
    const keys = isPlain ? given : given.map((key) => key.toWellFormed());
    // In the order of UTF-16, by which Spark searches them. Parquet asks for that of UTF-8, which differs only around surrogates.
    const sorted = keys
      .map((_, entry) => entry)
      .sort((a, b) => (keys[a]! < keys[b]! ? -1 : keys[a]! > keys[b]! ? 1 : 0));
    const entries = sorted.filter((entry, at) => keys[entry] !== keys[sorted[at + 1] ?? -1]);
    if (entries.length < keys.length || (!isPlain && keys.some((key, at) => key !== given[at]))) this.isExact = false;
    this.container(
      entries.map((entry) => values[entry]!),
      entries.map((entry) => this.idOf(keys[entry]!)),
    );
  }

  private idOf(key: string): number {
    const { ids } = this;
    return ids.get(key) ?? ids.set(key, ids.size).size - 1;
  }

  /** Writes the values, and then moves them up to make room for a head whose size only they can tell. */
  private container(values: Value[], ids: number[] | undefined): void {
    const start = this.size;
    const offsets = [0];
    for (const value of values) {
      this.write(value);
      offsets.push(this.size - start);
    }
    const end = this.size;
    const isLarge = values.length > MAX_SMALL_COUNT;
    const [countSize, offsetSize] = [isLarge ? 4 : 1, sizeOf(end - start)];
    const idSize = ids ? sizeOf(ids.reduce((a, b) => Math.max(a, b), 0)) : 0;
    const headSize = 1 + countSize + values.length * idSize + offsets.length * offsetSize;
    this.take(headSize);
    const { bytes } = this;
    bytes.copyWithin(start + headSize, start, end);
    const header = (offsetSize - 1) | (ids ? ((idSize - 1) << 2) | (Number(isLarge) << 4) : Number(isLarge) << 2);
    bytes[start] = (header << 2) | (ids ? Basic.Object : Basic.Array);
    let at = bytes.writeUIntLE(values.length, start + 1, countSize);
    for (const id of ids ?? []) at = bytes.writeUIntLE(id, at, idSize);
    for (const offset of offsets) at = bytes.writeUIntLE(offset, at, offsetSize);
  }
}
