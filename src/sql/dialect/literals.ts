/** Strings, numbers, and the literals that start with their type. */
import { quoteString } from '../../engine/sql.js';
import { cast } from './casts.js';
import { FIELDS, intervalOf } from './intervals.js';
import type { Scope, Sql } from './scope.js';
import {
  BIGINT,
  BINARY,
  DATE,
  DOUBLE,
  INT,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  typeName,
  type IntervalField,
  type SqlType,
} from './sql-type.js';
import { is, SqlError, stringValue, type Token } from './tokens.js';

export interface Parsed {
  sql: Sql;
  /** The position after its last token. */
  end: number;
}

const SUFFIXES: Record<string, SqlType> = {
  L: BIGINT,
  S: { kind: 'short' },
  Y: { kind: 'byte' },
  D: DOUBLE,
  F: { kind: 'float' },
};
const TIMES: Record<string, SqlType> = { DATE, TIMESTAMP, TIMESTAMP_LTZ: TIMESTAMP, TIMESTAMP_NTZ };
const UNIT = /^(?:YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND|MILLISECOND|MICROSECOND)S?$/i;
const SPELLINGS: Record<IntervalField, RegExp> = {
  YEAR: /year/i,
  MONTH: /month|quarter/i,
  DAY: /day|week/i,
  HOUR: /hour|:/i,
  MINUTE: /minute/i,
  SECOND: /second|:/i,
};

export function stringLiteral(value: string): Sql {
  return { text: quoteString(value), type: STRING, literal: value };
}

export function numberLiteral({ text }: Token): Sql {
  const digits = text.replace(/[a-z]+$/i, '');
  const suffixed = /BD$/i.test(text)
    ? undefined
    : (SUFFIXES[text.at(-1)!.toUpperCase()] ?? (/e/i.test(digits) ? DOUBLE : undefined));
  if (suffixed)
    return {
      text: `CAST('${digits}' AS ${typeName(suffixed)})`,
      type: suffixed,
      ...(/[LS]$/i.test(text) && { literal: digits }),
    };
  if (/^\d+$/.test(text) && BigInt(text) < 2n ** 63n)
    return { text, type: BigInt(text) < 2n ** 31n ? INT : BIGINT, literal: text };
  const [whole = '', fraction = ''] = digits.split('.');
  const precision = Math.max(1, whole.replace(/^0+/, '').length + fraction.length);
  if (precision > 38 || /e/i.test(digits)) return { text: digits };
  const type = { kind: 'decimal', precision, scale: fraction.length } as const;
  return { text: `CAST('${digits}' AS ${typeName(type)})`, type, literal: digits };
}

/** Such as `DATE '2031-01-02'` or `x'4F4B'`. */
export function typedLiteral(word: Token, text: Token, scope: Scope): Sql | undefined {
  const value = stringValue(text, !scope.synapse);
  if (is(word, 'X') && word.end === text.start) {
    if (!/^[\da-f]*$/i.test(value)) throw new SqlError('Expected hexadecimal digits here.', text.start);
    return { text: `unhex('${value}')`, type: BINARY };
  }
  const type = Object.hasOwn(TIMES, word.text.toUpperCase()) ? TIMES[word.text.toUpperCase()] : undefined;
  return type && cast(stringLiteral(value), type, scope);
}

export function isIntervalUnit({ kind, text }: Token): boolean {
  return kind === 'word' && UNIT.test(text);
}

/** `at` is the position after INTERVAL. */
export function intervalLiteral(tokens: Token[], at: number, scope: Scope): Parsed | undefined {
  const terms: string[] = [];
  let units = '';
  for (;;) {
    const sign = is(tokens[at], '-', '+') ? tokens[at]!.text : '';
    const [amount, unit, to, lastUnit] = tokens.slice(at + sign.length);
    const hasUnit = unit !== undefined && isIntervalUnit(unit);
    if (!amount || !['number', 'string', '('].includes(amount.kind)) break;
    if (!hasUnit && (terms.length > 0 || amount.kind !== 'string')) break;
    const isRange = hasUnit && is(to, 'TO') && lastUnit !== undefined;
    const text = amount.kind === 'string' ? stringValue(amount) : amount.text;
    const spelt = isRange ? rangeText(amount, unit, lastUnit) : hasUnit ? `${text} ${unit.text}` : text;
    const term =
      amount.kind === '('
        ? `INTERVAL (${scope.translate(amount.inner, scope)}) ${unit!.text}`
        : `CAST(${quoteString(spelt)} AS INTERVAL)`;
    terms.push(sign === '-' ? `(- ${term})` : term);
    units += amount.kind === '(' ? unit!.text : spelt;
    at += sign.length + (isRange ? 4 : hasUnit ? 2 : 1);
  }
  const type = intervalOf(FIELDS.filter((field) => SPELLINGS[field].test(units)));
  if (!type.fields && !/hour|minute|second|:/i.test(units)) type.isCalendar = true;
  return terms.length === 0 ? undefined : { sql: { text: `(${terms.join(' + ')})`, type }, end: at };
}

/** `'1 02:03' DAY TO MINUTE` as `1 DAY 02 HOUR 03 MINUTE`. */
function rangeText(amount: Token, first: Token, last: Token): string {
  const [from, to] = [first, last].map(({ text }) => FIELDS.indexOf(text.toUpperCase() as IntervalField)) as [
    number,
    number,
  ];
  const [, sign = '', rest = ''] =
    /^\s*([+-]?)(.*?)\s*$/s.exec(amount.kind === 'string' ? stringValue(amount) : '') ?? [];
  const parts = rest.split(/[-: ]/);
  if (from < 0 || parts.length !== to - from + 1 || !parts.every((part) => /^\d+(?:\.\d+)?$/.test(part)))
    throw new SqlError(`This is no interval from ${first.text} to ${last.text}.`, amount.start);
  return parts.map((part, at) => `${sign === '-' ? sign : ''}${part} ${FIELDS[from + at]}`).join(' ');
}
