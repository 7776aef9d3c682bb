/** What each operator means, by the types of its operands. */
import { quoteString } from '../../engine/sql.js';
import { asNumber, cast } from './casts.js';
import type { Scope, Sql } from './scope.js';
import { ifPresent, scripted, unless } from './scripted.js';
import {
  BIGINT,
  BOOLEAN,
  boundedDecimal,
  DATE,
  decimalOf,
  DOUBLE,
  INT,
  isFloating,
  isInteger,
  isNumber,
  isTime,
  STRING,
  TIMESTAMP,
  typeName,
  type SqlType,
} from './sql-type.js';
import { clockOf, instantOf, textOf } from './value-text.js';
import { variantNeedsCast } from './variants.js';

type Typed = Sql & { type: SqlType };

const typed = (value: Sql, scope: Scope): Typed => ({ ...value, type: scope.typeOf(value, scope) });

export function arithmetic(operator: string, leftSql: Sql, rightSql: Sql, scope: Scope): Sql {
  const sides = [typed(leftSql, scope), typed(rightSql, scope)] as const;
  if (sides.some(({ type }) => isTime(type) || type.kind === 'interval'))
    return timeArithmetic(operator, ...sides, scope);
  if (scope.synapse && operator === '+' && sides.every(({ type }) => type.kind === 'string'))
    return concatenation(sides, scope);

  // T-SQL reads text as the other side's type.
  const [left, right] = sides.map((side, at) =>
    scope.synapse && side.type.kind === 'string' && isNumber(sides[1 - at]!.type)
      ? typed(cast(side, sides[1 - at]!.type, scope), scope)
      : asNumber(side, scope),
  ) as [Typed, Typed];
  const types = [left.type, right.type];
  const divides = ['/', '%', 'DIV'].includes(operator);
  const plain = (a: string, sign: string, b: string): string => `(${a} ${sign} ${divides ? `nullif(${b}, 0)` : b})`;
  if (types.every(isInteger) && (operator !== '/' || scope.synapse)) {
    // DuckDB would fit a literal to a narrow column, and then overflow.
    const isNarrow =
      types.some(({ kind }) => kind === 'byte' || kind === 'short') && types.some(({ kind }) => kind === 'integer');
    const wide = (side: Typed): string =>
      operator === 'DIV' ? cast(side, BIGINT, scope).text : isNarrow ? `CAST(${side.text} AS INTEGER)` : side.text;
    return { text: plain(wide(left), divides && operator !== '%' ? '//' : operator, wide(right)) };
  }
  if (types.every((type) => isInteger(type) || type.kind === 'decimal') && !types.every(isInteger))
    return decimalArithmetic(operator, left, right);
  const isDouble =
    types.every(isNumber) &&
    (operator === '/' || operator === 'DIV' || types.some(({ kind }) => kind === 'double' || kind === 'decimal'));
  const [a, b] = [left, right].map((side) => (isDouble ? cast(side, DOUBLE, scope).text : side.text)) as [
    string,
    string,
  ];
  if (operator === 'DIV') return { text: `CAST(trunc(${plain(a, '/', b)}) AS BIGINT)`, type: BIGINT };
  return { text: plain(a, operator, b), type: isDouble ? DOUBLE : undefined };
}

function digitsOf({ type, literal }: Typed): { precision: number; scale: number } {
  if (literal === undefined) return decimalOf(type);
  const scale = literal.split('.')[1]?.length ?? 0;
  return { precision: Math.max(1, scale, literal.replace(/^[-0.]+|\./g, '').length), scale };
}

function decimalArithmetic(operator: string, left: Typed, right: Typed): Sql {
  const [a, b] = [digitsOf(left), digitsOf(right)];
  const [whole, scale] = [Math.max(a.precision - a.scale, b.precision - b.scale), Math.max(a.scale, b.scale)];
  const quotientScale = Math.max(6, a.scale + b.precision + 1);
  const [precision, exactScale] = {
    '*': [a.precision + b.precision + 1, a.scale + b.scale],
    '/': [a.precision - a.scale + b.scale + quotientScale, quotientScale],
    '%': [Math.min(a.precision - a.scale, b.precision - b.scale) + scale, scale],
  }[operator] ?? [whole + scale + 1, scale];
  const decimal = boundedDecimal(precision!, exactScale!);
  const type = operator === 'DIV' ? BIGINT : decimal;
  // DuckDB divides decimals as doubles, and has no room for what Spark rounds away.
  const isNative = ['+', '-', '*'].includes(operator) && precision! <= 38;
  const room = precision! > 18 ? 38 : 18;
  const value = isNative
    ? `CAST(${left.text} AS DECIMAL(${room},${a.scale})) ${operator} ${right.text}`
    : scripted('decimal_operation', left.text, `'${operator}'`, right.text, String(decimal.scale));
  return { text: `CAST(${value} AS ${typeName(type)})`, type };
}

function timeArithmetic(operator: string, left: Typed, right: Typed, scope: Scope): Sql {
  if (operator === '+' && left.type.kind === 'interval' && right.type.kind !== 'interval')
    return timeArithmetic(operator, right, left, scope);
  const isStep = operator === '+' || operator === '-';
  if (isStep && right.type.kind === 'interval' && (isTime(left.type) || left.type.kind === 'string')) {
    const moment = left.type.kind === 'string' ? typed(cast(left, TIMESTAMP, scope), scope) : left;
    const clock = `(${clockOf(moment.text, moment.type)} ${operator} ${right.text})`;
    if (moment.type.kind === 'date' && right.isWholeDays) return { text: `CAST(${clock} AS DATE)`, type: DATE };
    const result =
      moment.type.kind === 'timestamp_ntz'
        ? { text: clock, type: moment.type }
        : { text: instantOf(clock), type: TIMESTAMP };
    return left.type.kind === 'string' ? cast(result, STRING, scope) : result;
  }
  if (isStep && left.type.kind === 'date' && isInteger(right.type))
    return { text: `(${left.text} ${operator} ${cast(right, INT, scope).text})`, type: DATE };
  const [a, b] = [left, right].map((side, at) => {
    const other = [right, left][at]!.type;
    return side.type.kind === 'string' && isTime(other) ? cast(side, other, scope).text : side.text;
  });
  const isWholeDays = [left, right].every((side) => side.isWholeDays || (operator === '*' && isInteger(side.type)));
  return { text: `(${a} ${operator} ${b})`, isWholeDays };
}

/** `||` and concat. */
export function concatenation(values: readonly Sql[], scope: Scope): Sql {
  const parts = values.map((value) => typed(value, scope));
  const kinds = new Set(parts.map(({ type }) => type.kind).filter((kind) => kind !== 'null'));
  if (kinds.size === 1 && (kinds.has('array') || kinds.has('binary'))) {
    const texts = parts.map(({ text }) => text);
    return { text: ifPresent(texts, texts.join(' || ')) };
  }
  return { text: `(${parts.map(({ text, type }) => textOf(text, type)).join(' || ') || "''"})`, type: STRING };
}

/** `operator` is DuckDB's. Text is read as what it is compared with. */
export function comparison(operator: string, leftSql: Sql, rightSql: Sql, scope: Scope): Sql {
  const sides = [typed(leftSql, scope), typed(rightSql, scope)];
  if (sides.some(({ type }) => type.kind === 'variant')) throw variantNeedsCast('compared');
  const compared = (type: SqlType | undefined): string => {
    const [a, b] = sides.map((side) => (type ? cast(side, type, scope) : side).text);
    return `(${a} ${operator} ${b})`;
  };
  const text = sides.find(({ type }) => type.kind === 'string');
  const other = sides.find((side) => side !== text)!.type;
  if (text && other.kind === 'long') {
    // A double would take neighbouring integers for one.
    const isWhole = `regexp_full_match(${textOf(text.text, text.type)}, '-?\\d{1,38}')`;
    return { text: unless(isWhole, compared({ kind: 'other', name: 'HUGEINT' }), compared(DOUBLE)), type: BOOLEAN };
  }
  const mixesFractions =
    sides.some(({ type }) => isFloating(type)) && sides.some(({ type }) => type.kind === 'decimal');
  if (mixesFractions || (text && isNumber(other))) return { text: compared(DOUBLE), type: BOOLEAN };
  return { text: compared(text && (isTime(other) || other.kind === 'boolean') ? other : undefined), type: BOOLEAN };
}

export function membership(value: Sql, list: Sql[], scope: Scope): Sql {
  if (scope.typeOf(value, scope).kind === 'variant') throw variantNeedsCast('compared');
  const areText = [value, ...list]
    .map((each) => scope.typeOf(each, scope))
    .flatMap(({ kind }) => (kind === 'null' ? [] : kind === 'string'));
  const text =
    new Set(areText).size > 1
      ? list.map((each) => comparison('=', value, each, scope).text).join(' OR ')
      : `${value.text} IN (${list.map((each) => each.text).join(', ')})`;
  return { text: `(${text})`, type: BOOLEAN };
}

/** Spark's escape is a backslash. T-SQL has none, but has sets such as [0-9]. */
export function likeness(keyword: string, value: Sql, pattern: Sql, escape: Sql | undefined, scope: Scope): Sql {
  const [text, wanted] = [value, pattern].map((each) => cast(each, STRING, scope).text) as [string, string];
  if (scope.synapse && pattern.literal?.includes('[') !== false)
    return {
      text: `regexp_full_match(${text}, ${scripted('tsql_like_pattern', wanted, escape?.text ?? "''")})`,
      type: BOOLEAN,
    };
  const escaping =
    escape?.text ?? (scope.synapse || pattern.literal?.includes('\\') === false ? undefined : quoteString('\\'));
  return { text: `(${text} ${keyword} ${wanted}${escaping ? ` ESCAPE ${escaping}` : ''})`, type: BOOLEAN };
}

/** Whether RE2, which DuckDB uses, reads the pattern as Java does. It lacks lookaround, and its `$` ignores a last line end. */
export function isPlainPattern({ literal }: Sql): boolean {
  return literal !== undefined && !/\(\?[=!<>]|\\[1-9hHRZkGuv]|\\p\{(?:Is|[A-Z][a-z]{2})|[*+?}]\+|&&|\$/.test(literal);
}

export function matching(value: Sql, pattern: Sql, scope: Scope): Sql {
  const [text, wanted] = [value, pattern].map((each) => cast(each, STRING, scope).text) as [string, string];
  const slow = `CAST(${scripted('regexp_like', text, wanted)} AS BOOLEAN)`;
  const native = `regexp_matches(${text}, ${wanted})`;
  if (isPlainPattern(pattern)) return { text: native, type: BOOLEAN };
  const needsOnlyEnd =
    pattern.literal !== undefined && isPlainPattern({ ...pattern, literal: pattern.literal.replaceAll('$', '') });
  return {
    text: needsOnlyEnd ? unless(`NOT regexp_matches(${text}, '[\\n\\r]$')`, native, slow) : slow,
    type: BOOLEAN,
  };
}

/** Java shifts by the count's last five or six bits, and lets bits fall off. */
export function shift(operator: string, value: Sql, count: Sql, scope: Scope): Sql {
  const type = scope.typeOf(value, scope).kind === 'long' ? BIGINT : INT;
  const shifted = scripted(
    'shift',
    cast(value, type, scope).text,
    `'${operator}'`,
    cast(count, INT, scope).text,
    type === INT ? '32' : '64',
  );
  return { text: `CAST(${shifted} AS ${typeName(type)})`, type };
}
