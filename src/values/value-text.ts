/** The text that a TypedValue holds, for values that a file stores in binary. */
import type { ScalarType } from './types.js';

export const DAY_NANOS = 86_400_000_000_000n;
/** The calendar repeats every 400 years, which reaches the years that a Date cannot. */
const CYCLE_DAYS = 146_097;

const EXAMPLES: Partial<Record<ScalarType['kind'], string>> = {
  boolean: 'true',
  binary: 'AA==',
  string: 'a',
  date: '2000-01-01',
  timestamp: '2000-01-01T12:00:00Z',
  timestamp_ntz: '2000-01-01T12:00:00',
};

/** A value that shows its type and nothing more: inference takes a number such as 0.0 for one that a double may not hold. */
export function exampleText(type: ScalarType): string {
  return EXAMPLES[type.kind] ?? '0';
}

export function doubleText(value: number): string {
  return Object.is(value, -0) ? '-0.0' : String(value);
}

/** The shortest text that names this 32-bit float. */
export function floatText(value: number): string {
  for (let digits = 1; digits < 10 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return doubleText(value);
}

/** In two's complement, as the unscaled value of a decimal is stored. */
export function signedBigEndian(bytes: Buffer): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
}

export function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return (unscaled < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

/** `days` count from 1970. */
export function dateText(days: number): string {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const iso = new Date((days - cycles * CYCLE_DAYS) * 86_400_000).toISOString();
  const year = Number(iso.slice(0, 4)) + cycles * 400;
  return (year < 0 ? '-' : year > 9999 ? '+' : '') + String(Math.abs(year)).padStart(4, '0') + iso.slice(4, 10);
}

/** `nanos` count from midnight, and are less than a day. */
export function timeText(nanos: bigint): string {
  const clock = new Date(Number(nanos / 1_000_000n)).toISOString().slice(11, 19);
  return clock + `.${String(nanos % 1_000_000_000n).padStart(9, '0')}`.replace(/\.?(?:000)+$/, '');
}

/** `nanos` count from 1970. The text has no zone. */
export function timestampText(nanos: bigint): string {
  const inDay = ((nanos % DAY_NANOS) + DAY_NANOS) % DAY_NANOS;
  return `${dateText(Number((nanos - inDay) / DAY_NANOS))}T${timeText(inDay)}`;
}

export function uuidText(bytes: Buffer): string {
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
