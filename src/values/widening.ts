/** The type changes that Delta's typeWidening feature allows. Notably not long to double, nor anything to string. */
import { decimalShape, INTEGER_BITS, isIntegerText, MAX_DECIMAL_DIGITS, type IntegerKind } from './numbers.js';
import { sameType, type ScalarType } from './types.js';

/** Narrowest first. */
const INTEGERS = Object.keys(INTEGER_BITS) as IntegerKind[];

/** False for equal types. */
export function canWiden(from: ScalarType, to: ScalarType): boolean {
  const rank = INTEGERS.indexOf(from.kind as IntegerKind);
  if (to.kind === 'decimal') {
    const digits = digitsOf(from);
    return (
      digits !== undefined && to.scale >= digits.scale && to.precision - to.scale >= digits.whole && !sameType(from, to)
    );
  }
  if (to.kind === 'double') return from.kind === 'float' || (rank >= 0 && from.kind !== 'long');
  if (to.kind === 'timestamp_ntz') return from.kind === 'date';
  return rank >= 0 && INTEGERS.indexOf(to.kind as IntegerKind) > rank;
}

/** The types that a column could widen to for this number, or for some text if there is no number; the most fitting first. */
export function widerTypes(from: ScalarType, number: string | undefined, prefersDecimal: boolean): ScalarType[] {
  if (number === undefined) return from.kind === 'date' ? [{ kind: 'timestamp_ntz' }] : [];
  const decimal = covering(from, decimalShape(number));
  const double: ScalarType = { kind: 'double' };
  const beyondIntegers = prefersDecimal || isIntegerText(number) ? [decimal, double] : [double, decimal];
  return [...INTEGERS.map((kind) => ({ kind })), ...beyondIntegers].filter(
    (to): to is ScalarType => to !== undefined && canWiden(from, to),
  );
}

/** The type that both widen to, if there is one. */
export function coveringType(a: ScalarType, b: ScalarType): ScalarType | undefined {
  if (sameType(a, b) || canWiden(b, a)) return a;
  if (canWiden(a, b)) return b;
  const digits = digitsOf(b);
  return digits && covering(a, digits);
}

/** The digits that Delta asks of a decimal which takes this type's place. */
function digitsOf(type: ScalarType): { whole: number; scale: number } | undefined {
  if (type.kind === 'decimal') return { whole: type.precision - type.scale, scale: type.scale };
  return type.kind in INTEGER_BITS ? { whole: type.kind === 'long' ? 20 : 10, scale: 0 } : undefined;
}

function covering(type: ScalarType, other: { whole: number; scale: number }): ScalarType | undefined {
  const digits = digitsOf(type);
  if (!digits) return undefined;
  const scale = Math.max(digits.scale, other.scale);
  const precision = Math.max(digits.whole, other.whole) + scale;
  return precision <= MAX_DECIMAL_DIGITS ? { kind: 'decimal', precision, scale } : undefined;
}
