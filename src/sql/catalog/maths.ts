/** Powers, logarithms and angles, with Java's results at the edges. */
import type { Declarations, Translator } from './call.js';

const NAN = "CAST('NaN' AS DOUBLE)";
const INFINITY = "CAST('inf' AS DOUBLE)";

export const ofDouble =
  (work: (x: string) => string): Translator =>
  (call) =>
    work(call.double(0));
const ofDoubles =
  (work: (a: string, b: string) => string): Translator =>
  (call) =>
    work(call.double(0), call.double(1));
/** DuckDB fails where the result is no number. Spark gives NaN, or for a logarithm NULL. */
const within =
  (isValid: (x: string) => string, otherwise: string): Translator =>
  (call) =>
    `CASE WHEN ${isValid(call.double(0))} THEN ${call.name.text}(${call.double(0)}) WHEN ${call.sql(0)} IS NOT NULL THEN ${otherwise} END`;

/** Scaling by a power of two changes no digit, and keeps the squares within a DOUBLE. */
function hypotenuse(a: string, b: string): string {
  const size = `greatest(abs(${a}), abs(${b}))`;
  const scale = `pow(2, CASE WHEN ${size} > 1e150 THEN -600 WHEN ${size} < 1e-150 THEN 600 ELSE 0 END)`;
  const isInfinite = `(isinf(${a}) OR isinf(${b})) AND ${a} + ${b} IS NOT NULL`;
  return `CASE WHEN ${isInfinite} THEN ${INFINITY} ELSE sqrt(pow(${a} * ${scale}, 2) + pow(${b} * ${scale}, 2)) / ${scale} END`;
}

/** The quotient gives back the digits that 1 + x has rounded away. */
function logOfNext(x: string): string {
  return `CASE WHEN 1 + ${x} = 1 OR ${x} = ${INFINITY} THEN ${x} WHEN ${x} > -1 THEN ln(1 + ${x}) * (${x} / (1 + ${x} - 1)) END`;
}

export const MATHS: Declarations = {
  'pow|power(a, b): DOUBLE': ofDoubles(
    (a, b) => `CASE WHEN abs(${a}) = 1 AND NOT isfinite(${b}) THEN ${NAN} ELSE pow(${a}, ${b}) END`,
  ),
  // Adding 0 turns -0.0 into 0.0.
  'atan2(a, b): DOUBLE': ofDoubles((a, b) => `atan2(${a} + 0e0, ${b} + 0e0)`),
  'hypot(a, b): DOUBLE': ofDoubles(hypotenuse),
  'exp|cbrt|atan|sinh|cosh|tanh|acosh|degrees|radians(number): DOUBLE': (call) =>
    `${call.name.text}(${call.double(0)})`,
  // Spark's formula, which is less exact than DuckDB's.
  'asinh(number): DOUBLE': ofDouble((x) => {
    const sum = `(${x} + sqrt(${x} * ${x} + 1))`;
    return `CASE WHEN abs(${x}) > 1e150 THEN asinh(${x}) WHEN ${sum} = 0 THEN - ${INFINITY} ELSE ln(${sum}) END`;
  }),
  'sin|cos|tan(number): DOUBLE': within((x) => `isfinite(${x})`, NAN),
  'cot(number): DOUBLE': ofDouble((x) => `CASE WHEN NOT isfinite(${x}) THEN ${NAN} ELSE 1 / tan(${x}) END`),
  'asin|acos(number): DOUBLE': within((x) => `abs(${x}) <= 1`, NAN),
  'atanh(number): DOUBLE': ofDouble(
    (x) => `CASE WHEN abs(${x}) < 1 THEN atanh(${x}) WHEN abs(${x}) = 1 THEN ${x} * ${INFINITY} ELSE ${x} * ${NAN} END`,
  ),
  'sqrt(number): DOUBLE': within((x) => `${x} >= 0`, NAN),
  'ln|log2|log10(number): DOUBLE': within((x) => `${x} > 0`, 'NULL'),
  'log1p(number): DOUBLE': ofDouble(logOfNext),
  'log([base, ]number): DOUBLE': (call) => {
    const ln = (at: number): string => `ln(CASE WHEN ${call.double(at)} > 0 THEN ${call.double(at)} END)`;
    return call.has(1) ? `${ln(1)} / ${ln(0)}` : ln(0);
  },
};
