/** What each operator means, by the types of its operands. */
import { quoteString } from '../../engine/sql.js';
import { asNumber, cast, unified } from './casts.js';
import { commonType } from './common-type.js';
import { besideIntervals } from './intervals.js';
import { needsSortKey, sortKey } from './ordering.js';
import type { Scope, Sql, Typed } from './scope.js';
import { ifPresent, scripted, unless } from './scripted.js';
import {
  BIGINT,
  BOOLEAN,
  boundedDecimal,
  decimalOf,
  DOUBLE,
  INT,
  isFloating,
  isInteger,
  isNumber,
  isTime,
  STRING,
  typeName,
  type SqlType,
} from './sql-type.js';
import { timeArithmetic } from './time-operators.js';
import { textOf } from './value-text.js';
import { variantNeedsCast } from './variants.js';

const typed = (value: Sql, scope: Scope): Typed => ({ ...value, type: scope.typeOf(value, scope) });

export function arithmetic(operator: string, leftSql: Sql, rightSql: Sql, scope: Scope): Sql {
  const sides = [typed(leftSql, scope), typed(rightSql, scope)] as const;
  if (sides.some(({ type }) => isTime(type) || type.kind === 'interval')) return timeArithmetic(operator, sides, scope);
  if (scope.synapse && operator === '+' && sides.every(({ type }) => type.kind === 'string'))
    return concatenation(sides, scope);

  const [left, right] = sides.map((side, at) => {
    const other = sides[1 - at]!.type;
    // T-SQL reads text as the other side's type.
    if (isNumber(other) && (side.type.kind === 'null' || (scope.synapse && side.type.kind === 'string')))
      return typed(cast(side, other, scope), scope);
    const isWhole = side.type.kind === 'string' && operator === 'DIV' && isInteger(other);
    return isWhole ? typed(cast(side, BIGINT, scope), scope) : asNumber(side, scope);
  }) as [Typed, Typed];
  const types = [left.type, right.type];
  const divides = ['/', '%', 'DIV'].includes(operator);
  const plain = (a: string, sign: string, b: string): string => `(${a} ${sign} ${divides ? `nullif(${b}, 0)` : b})`;
  if (types.every(isInteger) && (operator !== '/' || scope.synapse)) {
    const wide = (side: Typed): Sql => (operator === 'DIV' ? cast(side, BIGINT, scope) : side);
    const [a, b] = unified([wide(left), wide(right)], scope) as [string, string];
    // The least integer overflows in DuckDB's remainder by -1.
    const divisor = operator === '%' && (right.literal ?? '-1') === '-1' ? `if(${b} = -1, 1, ${b})` : b;
    return { text: plain(a, divides && operator !== '%' ? '//' : operator, divisor) };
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

/** `||` and concat. */
export function concatenation(values: readonly Sql[], scope: Scope): Sql {
  const parts = values.map((value) => typed(value, scope));
  const kinds = new Set(parts.map(({ type }) => type.kind).filter((kind) => kind !== 'null'));
  if (kinds.size === 1 && (kinds.has('array') || kinds.has('binary'))) {
    const texts = unified(parts, scope);
    return { text: ifPresent(texts, texts.join(' || ')) };
  }
  // DuckDB gives text joined with a NULL the type of a NULL.
  return {
    text: `CAST(${parts.map(({ text, type }) => textOf(text, type)).join(' || ') || "''"} AS VARCHAR)`,
    type: STRING,
  };
}

/** `operator` is DuckDB's. Text is read as what it is compared with. */
export function comparison(operator: string, leftSql: Sql, rightSql: Sql, scope: Scope): Sql {
  const sides = besideIntervals([typed(leftSql, scope), typed(rightSql, scope)]);
  if (sides.some(({ type }) => type.kind === 'variant')) throw variantNeedsCast('compared');
  if (sides.every(({ type }) => needsSortKey(type))) {
    const common = commonType(
      sides.map(({ type }) => type),
      true,
    );
    const [a, b] = sides.map((side) => {
      const { text, type } = common ? typed(cast(side, common, scope), scope) : side;
      return /^[<>]=?$/.test(operator) ? sortKey(text, type) : text;
    });
    return { text: `(${a} ${operator} ${b})`, type: BOOLEAN };
  }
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
    new Set(areText).size > 1 || needsSortKey(scope.typeOf(value, scope))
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
  const like = (a: string, verb: string, b: string): string =>
    `(${a} ${verb} ${b}${escaping ? ` ESCAPE ${escaping}` : ''})`;
  if (keyword !== 'ILIKE') return { text: like(text, keyword, wanted), type: BOOLEAN };
  // Spark compares the texts in lower case, where İ is two characters and Σ has two forms.
  const lowered = like(scripted('lower', text), 'LIKE', scripted('lower', wanted));
  return {
    text: unless(`NOT regexp_matches(${text} || ${wanted}, '[İΣς]')`, like(text, keyword, wanted), lowered),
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
