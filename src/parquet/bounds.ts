/** The least and greatest of some values in plain encoding, in the order that Parquet gives their type. */
import { Physical, widthOfValues } from './column-buffer.js';

/** Each is a value's bytes, without a length. */
export interface Bounds {
  min: Buffer;
  max: Buffer;
}

/** Undefined if there are no values, or a NaN, which has no place in the order. */
export function boundsOf(physical: Physical, values: Buffer): Bounds | undefined {
  if (values.length === 0 || physical === Physical.Boolean) return undefined;
  const view = new DataView(values.buffer, values.byteOffset, values.length);
  const width = widthOfValues(physical);
  const places = width === 0 || physical === Physical.Fixed ? ofBytes(view, width) : ofNumbers(view, physical, width);
  const valueAt = (at: number): Buffer =>
    Buffer.from(width ? values.subarray(at, at + width) : values.subarray(at + 4, at + 4 + view.getInt32(at, true)));
  if (!places) return undefined;
  const [min, max] = places.map(valueAt) as [Buffer, Buffer];
  if (physical === Physical.Float || physical === Physical.Double) {
    // As the format asks, a bound of zero takes in both zeros.
    const isZero = (bytes: Buffer): boolean => (width === 4 ? bytes.readFloatLE() : bytes.readDoubleLE()) === 0;
    if (isZero(min)) min[width - 1] = 0x80;
    if (isZero(max)) max[width - 1] = 0;
  }
  return { min, max };
}

/** A long is compared by its high half, and then by its low one. */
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
    if (value < min || (isLong && value === min && view.getUint32(at, true) < view.getUint32(least, true))) {
      min = value;
      least = at;
    }
    if (value > max || (isLong && value === max && view.getUint32(at, true) > view.getUint32(greatest, true))) {
      max = value;
      greatest = at;
    }
  }
  return [least, greatest];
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
