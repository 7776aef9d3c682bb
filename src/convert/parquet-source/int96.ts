/** INT96 timestamps: eight bytes of nanoseconds in the day, then four of the Julian day number, low bytes first. */
import { DAY_NANOS } from '../../values/value-text.js';

/** The Julian day number of 1970-01-01. */
const EPOCH_DAY = 2_440_588;
/** The span of a 64-bit count of microseconds. */
const SPAN_NANOS = 2n ** 64n * 1000n;

/** Nanoseconds since 1970. */
export function int96Nanos(bytes: Buffer): bigint {
  const sinceDayZero = BigInt(bytes.readInt32LE(8)) * DAY_NANOS + bytes.readBigInt64LE(0);
  const nanos = sinceDayZero - BigInt(EPOCH_DAY) * DAY_NANOS;
  // Spark's latest times overflow when it counts them from day zero. They come out earlier than any time that it has.
  const overflowed = nanos < -SPAN_NANOS / 2n && sinceDayZero >= -SPAN_NANOS / 2n;
  return overflowed ? nanos + SPAN_NANOS : nanos;
}

/** SQL: the value lies within these days since 1970, and its time of day is not negative and fits six bytes. */
export function int96Within(value: string, firstDay: number, lastDay: number): string {
  // Bytes 7 and 8 are the top of the time. Moved above the day, they put the number out of range unless they are zero.
  const lastSix = bytesAsNumber(value, 7, [4, 5, 0, 1, 2, 3]);
  return `(${lastSix} BETWEEN ${firstDay + EPOCH_DAY} AND ${lastDay + EPOCH_DAY})`;
}

/** SQL: the value has digits below a microsecond. */
export function int96HasNanos(value: string): string {
  return `${bytesAsNumber(value, 1, [0, 1, 2, 3, 4, 5])} % 1000 <> 0`;
}

/** SQL. `from` counts from 1, and `ranks` gives each byte's place in the number, 0 being the lowest. */
function bytesAsNumber(value: string, from: number, ranks: number[]): string {
  const bigEndian = `CAST(CAST(${value}[${from}:${from + ranks.length - 1}] AS BIT) AS UBIGINT)`;
  const bytes = ranks.map((rank, at) => `(((${bigEndian} >> ${8 * (ranks.length - 1 - at)}) & 255) << ${8 * rank})`);
  return `(${bytes.join(' | ')})`;
}
