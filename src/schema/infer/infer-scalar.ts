/** The type that one value suggests, and the type that holds two. */
import {
  decimalShape,
  isIntegerText,
  isNumberText,
  MAX_DECIMAL_DIGITS,
  toDouble,
  toInteger,
} from '../../values/numbers.js';
import { readDate, readTimestamp, withoutEpochs } from '../../values/read-time.js';
import { isNumeric, sameType } from '../../values/types.js';
import { isNested, Numeral, TextValue, TypedValue, type Value } from '../../values/value.js';
import { coveringType } from '../../values/widening.js';
import type { SchemaRules } from '../rules.js';
import { scalarTypeOf, type ScalarNode } from '../tree.js';

const LONG_DIGITS = 19;
/** Room for any long, which is also what Delta asks of a decimal that a long widens to. */
const MIN_WHOLE_DIGITS = 20;

/** A nested value that reaches this function is kept as JSON text. */
export function inferScalar(value: NonNullable<Value>, rules: SchemaRules): ScalarNode {
  if (isNested(value)) return { kind: 'string', heldNested: true };
  if (value instanceof TypedValue && (rules.typedFormat || rules.inferColumnTypes)) return inferTyped(value);
  if (!rules.inferColumnTypes || value instanceof TypedValue) return { kind: 'string' };
  if (typeof value === 'boolean') return { kind: 'boolean' };
  if (value instanceof Numeral) return inferNumber(value.text, rules.prefersDecimal);
  if (value instanceof TextValue) return value.inDoubt ? { kind: 'string' } : inferText(value.reading, rules);
  return { kind: rules.inferTimestamp && inferTime(value, rules) === 'timestamp' ? 'timestamp' : 'string' };
}

function inferTyped({ type, text }: TypedValue): ScalarNode {
  const isExact =
    !(type.kind === 'long' || type.kind === 'decimal') || (isIntegerText(text) && toDouble(text) !== undefined);
  return { ...type, typed: true, inexact: !isExact };
}

function inferText(text: string, rules: SchemaRules): ScalarNode {
  // A pattern such as yyyyMMdd makes dates of what would be numbers.
  const time = inferTime(text, rules);
  if (time) return { kind: time };
  if (isNumberText(text)) return inferNumber(text, rules.prefersDecimal);
  return { kind: /^(?:true|false)$/i.test(text) ? 'boolean' : 'string' };
}

function inferTime(text: string, rules: SchemaRules): 'date' | 'timestamp' | undefined {
  const formats = withoutEpochs(rules);
  if (readDate(text, formats) !== undefined) return 'date';
  return readTimestamp(text, formats) === undefined ? undefined : 'timestamp';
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
  if (a.kind === 'string') return b.heldNested && !a.heldNested ? asText(b) : a;
  if (b.kind === 'string') return asText(b);
  if (a.typed || b.typed) return joinTyped(a, b);
  if (!isNumeric(a.kind) || !isNumeric(b.kind)) return a.kind === b.kind ? a : { kind: 'string' };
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

function asText({ heldNested }: ScalarNode): ScalarNode {
  return heldNested ? { kind: 'string', heldNested: true } : { kind: 'string' };
}

function joinTyped(a: ScalarNode, b: ScalarNode): ScalarNode {
  const inexact = Boolean(a.inexact || b.inexact);
  if (sameType(a, b)) return inexact && !a.inexact ? { ...a, inexact } : a;
  const bothNumbers = isNumeric(a.kind) && isNumeric(b.kind);
  const type = coveringType(a, b) ?? (bothNumbers && !inexact ? ({ kind: 'double' } as const) : undefined);
  if (!type) return { kind: 'string' };
  return sameType(type, a) && inexact === Boolean(a.inexact) ? a : { ...scalarTypeOf(type), typed: true, inexact };
}

function scaleOf(node: ScalarNode): number {
  return node.kind === 'decimal' ? node.scale : 0;
}
