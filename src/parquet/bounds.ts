/** The least and greatest of some values in plain encoding, in the order that Parquet gives their type. */
import { Physical, widthOfValues } from './column-buffer.js';

/** Each is a value's bytes, without a length. */
export interface Bounds {
  min: Buffer;
  max: Buffer;
}

/** Undefined if there are no values, or a NaN, which has no place in the order. -0.0 is below 0.0. */
export function boundsOf(physical: Physical, values: Buffer): Bounds | undefined {
  if (values.length === 0) return undefined;
  if (physical === Physical.Boolean)
    return { min: Buffer.of(values.includes(0) ? 0 : 1), max: Buffer.of(values.includes(1) ? 1 : 0) };
  const view = new DataView(values.buffer, values.byteOffset, values.length);
  const width = widthOfValues(physical);
  const places = width === 0 || physical === Physical.Fixed ? ofBytes(view, width) : ofNumbers(view, physical, width);
  const valueAt = (at: number): Buffer =>
    Buffer.from(width ? values.subarray(at, at + width) : values.subarray(at + 4, at + 4 + view.getInt32(at, true)));
  return places && { min: valueAt(places[0]), max: valueAt(places[1]) };
}

/** For a footer, where the format asks that a bound of zero takes in both zeros. */
export function withBothZeros(physical: Physical, { min, max }: Bounds): Bounds {
  if (physical !== Physical.Float && physical !== Physical.Double) return { min, max };
  const signed = (bound: Buffer, sign: number): Buffer =>
    (physical === Physical.Float ? bound.readFloatLE() : bound.readDoubleLE()) === 0
      ? Buffer.concat([bound.subarray(0, -1), Buffer.of(sign)])
      : bound;
  return { min: signed(min, 0x80), max: signed(max, 0) };
}

/** A long is compared by its high half, and then by its low one. A zero's reciprocal shows its sign. */
function ofNumbers(view: DataView, physical: Physical, width: number): [number, number] | undefined {
  let [least, greatest] = [0, 0];
  let [min, max] = [Infinity, -Infinity];
  const isLong = physical === Physical.Int64;
  for (let at = 0, end = view.byteLength; at < end; at += width) {
    const value =
      physical === Physical.Double
        ? view.getFloat64(at, true)
        : physical === Physical.Float
          ? view.getFloat32(at, true)
          : view.getInt32(at + width - 4, true);
    if (value !== value) return undefined;
    if (value < min || (value === min && (isLong ? lowHalf(view, at) < lowHalf(view, least) : 1 / value < 1 / min))) {
      min = value;
      least = at;
    }
    if (
      value > max ||
      (value === max && (isLong ? lowHalf(view, at) > lowHalf(view, greatest) : 1 / value > 1 / max))
    ) {
      max = value;
      greatest = at;
    }
  }
  return [least, greatest];
}

function lowHalf(view: DataView, at: number): number {
  return view.getUint32(at, true);
}

function ofBytes(view: DataView, width: number): [number, number] {
  let [least, greatest] = [0, 0];
  for (let at = 0, end = view.byteLength; at < end; at += width || 4 + view.getInt32(at, true)) {
    if (compare(view, at, greatest, width) > 0) greatest = at;
    else if (compare(view, at, least, width) < 0) least = at;
  }
  return [least, greatest];
}

/** Text is in the order of its bytes. So is a wide decimal, but for its sign. */
function compare(view: DataView, a: number, b: number, width: number): number {
  if (width > 0 && view.getInt8(a) !== view.getInt8(b)) return view.getInt8(a) - view.getInt8(b);
  const lengthOfA = width || view.getInt32(a, true);
  const lengthOfB = width || view.getInt32(b, true);
  let at = width > 0 ? 0 : 4;
  const end = at + Math.min(lengthOfA, lengthOfB);
  while (at + 4 <= end && view.getInt32(a + at, true) === view.getInt32(b + at, true)) at += 4;
  while (at < end && view.getUint8(a + at) === view.getUint8(b + at)) at++;
  return at < end ? view.getUint8(a + at) - view.getUint8(b + at) : lengthOfA - lengthOfB;
}
