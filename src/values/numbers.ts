/** Exact questions about the text of a number. Nothing here rounds without saying so. */

export const MAX_DECIMAL_DIGITS = 38;

export const INTEGER_BITS = { byte: 8, short: 16, integer: 32, long: 64 } as const;
export type IntegerKind = keyof typeof INTEGER_BITS;

const JSON_NUMBER = /^-?(0|[1-9]\d*)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;

export function isNumberText(text: string): boolean {
  return JSON_NUMBER.test(text);
}

export function isIntegerText(text: string): boolean {
  return /^-?\d+$/.test(text);
}

export function toInteger(text: string, kind: IntegerKind): bigint | undefined {
  if (text.length > 20 || !isIntegerText(text)) return undefined;
  const integer = BigInt(text);
  return BigInt.asIntN(INTEGER_BITS[kind], integer) === integer ? integer : undefined;
}

/** Any fraction within the range of a double, and an integer only if a double holds it exactly. */
export function toDouble(text: string): number | undefined {
  const number = Number(text);
  if (!Number.isFinite(number)) return undefined;
  if (number === 0) return significand(text).digits === '' ? number : undefined;
  return text.length > 15 && isIntegerText(text) && BigInt(number) !== BigInt(text) ? undefined : number;
}

/** Whether the nearest double, printed with as many digits as the text has, is the text again. */
export function survivesDouble(text: string, nearest: number = Number(text)): boolean {
  if (String(nearest) === text) return true;
  const { digits } = significand(text);
  if (digits === '') return true;
  if (!Number.isFinite(nearest)) return false;
  return digits === significand(nearest.toExponential()).digits || printsAs(nearest, digits);
}

/** A number that reads the same, to its last written digit, after the trip through 32 bits. */
export function toFloat(text: string): number | undefined {
  const number = toDouble(text);
  if (number === undefined) return undefined;
  const float = Math.fround(number);
  if (float === number) return float;
  if (float === 0 || !Number.isFinite(float) || isIntegerText(text)) return undefined;
  const { digits } = significand(text);
  return digits.length <= 17 && printsAs(float, digits) ? float : undefined;
}

/** Whether a writer gives these significant digits for the number, when it prints as many. */
function printsAs(number: number, digits: string): boolean {
  const printed = (precision: number): string => significand(number.toExponential(precision - 1)).digits;
  // toExponential ends at 101 digits, and rounds a tie up where C and Java may round it down.
  if (digits.length > 100) return false;
  if (digits === printed(digits.length) || `${digits}5` === printed(101)) return true;
  // In this range Java 17, and so Spark, may cut the digits off and not round them.
  return Math.abs(number) >= 2 ** 82 && Math.abs(number) < 2 ** 86 && printed(101).startsWith(digits);
}

/** The number times 10^scale, if that needs no rounding and at most `precision` digits. */
export function toUnscaled(text: string, precision: number, scale: number): bigint | undefined {
  const { digits, exponent } = significand(text);
  if (digits === '') return 0n;
  const zeros = exponent + scale;
  if (zeros < 0 || digits.length + zeros > precision) return undefined;
  return BigInt((text.startsWith('-') ? '-' : '') + digits + '0'.repeat(zeros));
}

/** How many digits the number needs before the point, and how many it was written with after it. */
export function decimalShape(text: string): { whole: number; scale: number } {
  const [, , fraction = '', power = '0'] = JSON_NUMBER.exec(text)!;
  const { digits, exponent } = significand(text);
  return {
    whole: digits === '' ? 0 : Math.max(0, digits.length + exponent),
    scale: Math.max(0, fraction.length - Number(power)),
  };
}

/** The magnitude as digits × 10^exponent, with no zeros at either end of the digits. */
function significand(text: string): { digits: string; exponent: number } {
  const [, whole = '', fraction = '', power = '0'] = JSON_NUMBER.exec(text)!;
  const all = whole + fraction;
  let start = 0;
  let end = all.length;
  while (start < end && all[start] === '0') start++;
  while (end > start && all[end - 1] === '0') end--;
  return { digits: all.slice(start, end), exponent: Number(power) - fraction.length + all.length - end };
}
