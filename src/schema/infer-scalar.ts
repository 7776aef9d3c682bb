/** The type that one value suggests, and the type that holds two. */
import { decimalShape, isIntegerText, MAX_DECIMAL_DIGITS, toDouble, toInteger } from './numbers.js';
import type { SchemaRules } from './rules.js';
import { parseTimestamp } from './time.js';
import type { ScalarNode } from './tree.js';
import { childrenOf, isNested, Numeral, type Value } from './values.js';

const LONG_DIGITS = 19;
/** Room for any long, which is also what Delta asks of a decimal that a long widens to. */
const MIN_WHOLE_DIGITS = 20;

/** A nested value that reaches this function is kept as JSON text. */
export function inferScalar(value: NonNullable<Value>, rules: SchemaRules): ScalarNode {
  if (isNested(value)) return childrenOf(value).length === 0 ? { kind: 'string', vacant: true } : { kind: 'string' };
  if (!rules.inferColumnTypes) return { kind: 'string' };
  if (typeof value === 'boolean') return { kind: 'boolean' };
  if (value instanceof Numeral) return inferNumber(value.text, rules.prefersDecimal);
  const hasTimeOfDay = value.length > 10;
  const isTimestamp = rules.inferTimestamp && hasTimeOfDay && parseTimestamp(value, rules.timeZone) !== undefined;
  return { kind: isTimestamp ? 'timestamp' : 'string' };
}

function inferNumber(text: string, prefersDecimal: boolean): ScalarNode {
  const inexact = toDouble(text) === undefined;
  if (toInteger(text, 'long') !== undefined) return { kind: 'long', inexact };
  const integer = isIntegerText(text);
  if (integer || prefersDecimal) {
    const { whole, scale } = decimalShape(text);
    if (whole + scale <= MAX_DECIMAL_DIGITS) return decimal(whole, scale, inexact);
  }
  return { kind: integer || inexact ? 'string' : 'double' };
}

function decimal(whole: number, scale: number, inexact: boolean): ScalarNode {
  const wanted = scale === 0 ? MAX_DECIMAL_DIGITS : Math.max(whole, MIN_WHOLE_DIGITS) + scale;
  return { kind: 'decimal', precision: Math.min(wanted, MAX_DECIMAL_DIGITS), scale, whole, inexact };
}

/** The type for a new column that has met both. Returns `a` itself when `b` adds nothing. */
export function joinScalars(a: ScalarNode, b: ScalarNode): ScalarNode {
  if (a.kind === 'string') return a.vacant && !b.vacant ? { kind: 'string' } : a;
  if (!isNumeric(a) || !isNumeric(b)) return a.kind === b.kind ? a : { kind: 'string' };
  const inexact = Boolean(a.inexact || b.inexact);
  if (a.kind === 'long' && b.kind === 'long') return inexact && !a.inexact ? b : a;
  if (a.kind !== 'double' && b.kind !== 'double') {
    const whole = Math.max(a.whole ?? LONG_DIGITS, b.whole ?? LONG_DIGITS);
    const scale = Math.max(scaleOf(a), scaleOf(b));
    if (a.whole === whole && scaleOf(a) === scale && a.inexact === inexact) return a;
    if (whole + scale <= MAX_DECIMAL_DIGITS) return decimal(whole, scale, inexact);
  }
  if (inexact) return { kind: 'string' };
  return a.kind === 'double' ? a : { kind: 'double' };
}

function isNumeric(node: ScalarNode): boolean {
  return node.kind === 'long' || node.kind === 'double' || node.kind === 'decimal';
}

function scaleOf(node: ScalarNode): number {
  return node.kind === 'decimal' ? node.scale : 0;
}
