/** Casts with Spark's meaning. DuckDB's own round, read more spellings, and carry a time zone from one row to the next. */
import { quoteIdentifier } from '../../engine/sql.js';
import { foldCase } from '../../schema/names.js';
import type { ScriptedName } from '../functions/scripted-functions.js';
import { readDouble, readInteger } from '../functions/spark-numbers.js';
import { readTime } from '../functions/spark-times.js';
import { commonType } from './common-type.js';
import { besideIntervals, inSeconds, intervalNumber } from './intervals.js';
import type { Scope, Sql } from './scope.js';
import { EACH, fieldAt, ifPresent, mapped, scripted, unless } from './scripted.js';
import {
  BIGINT,
  DOUBLE,
  isFloating,
  isInteger,
  isNumber,
  isTime,
  sparkName,
  STRING,
  typeName,
  type SqlType,
} from './sql-type.js';
import { clockOf, instantOf, textOf } from './value-text.js';
import { fromVariant, toVariant, variantNeedsCast } from './variants.js';

/** `try` gives NULL where the others fail. Only `spark` takes a fraction in the text of an integer. `named` is `spark` with fields paired by name. */
export type CastMode = 'spark' | 'named' | 'try' | 'tsql' | 'tsqlTry';

const DAY = '[1-9]\\d{3}-\\d\\d-\\d\\d';
const CLOCK = `${DAY}([ T]([01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(\\.\\d{1,6})?Z?)?`;

/** The spellings that both engines read alike, and the function that spells the others for DuckDB. */
function readingOf(type: SqlType, mode: CastMode): [ordinary: string, others: ScriptedName] | undefined {
  if (isInteger(type))
    return [
      '-?\\d+',
      mode.startsWith('tsql') ? 'tsql_integer_text' : mode === 'try' ? 'strict_integer_text' : 'integer_text',
    ];
  if (isNumber(type)) return ['-?\\d+(\\.\\d+)?', type.kind === 'decimal' ? 'decimal_text' : 'double_text'];
  if (type.kind === 'boolean') return ['true|false', 'boolean_text'];
  if (type.kind === 'date') return [CLOCK, 'date_text'];
  return isTime(type) ? [CLOCK, type.kind === 'timestamp' ? 'instant_text' : 'clock_text'] : undefined;
}

export function cast(value: Sql, to: SqlType, scope: Scope, isTry: boolean = false): Sql {
  const mode = scope.synapse ? (isTry ? 'tsqlTry' : 'tsql') : isTry ? 'try' : 'spark';
  return { text: castText(value.text, scope.typeOf(value, scope), to, mode), type: to };
}

export function castText(value: string, from: SqlType, to: SqlType, mode: CastMode): string {
  const plain = (sql: string, type: string = typeName(to)): string =>
    `${/try/i.test(mode) ? 'TRY_CAST' : 'CAST'}(${sql} AS ${type})`;
  if (from.kind === 'variant') return fromVariant(value, to, /try/i.test(mode));
  if (to.kind === 'variant' && from.kind !== 'null') return toVariant(value, from);
  if (to.kind === 'string' && !to.isForeign) return (mode.startsWith('tsql') ? tSqlTextOf : textOf)(value, from);
  if (to.kind === 'other' || 'isForeign' in to) return plain(value);
  if (typeName(from) === typeName(to) && from.kind !== 'null' && !('isForeign' in from)) return value;
  // DuckDB fails where a number is too large for a FLOAT.
  const single = (sql: string): string =>
    `coalesce(TRY_CAST(${sql} AS FLOAT), CAST(${plain(sql, 'DOUBLE')} * CAST('inf' AS DOUBLE) AS FLOAT))`;

  if (from.kind === 'string') {
    const text = textOf(value, from);
    const [ordinary, others] = readingOf(to, mode) ?? [];
    if (!others) return to.kind === 'binary' ? `encode(${text})` : plain(value);
    const spelt = unless(`regexp_full_match(${text}, '${ordinary}')`, text, scripted(others, text));
    if (to.kind === 'float') return single(spelt);
    return to.kind === 'timestamp' ? instantOf(plain(spelt, 'TIMESTAMP')) : plain(spelt);
  }
  if (from.kind === 'boolean' && to.kind === 'decimal') return plain(`CAST(${value} AS INTEGER)`);
  if (from.kind === 'double' && to.kind === 'float') return single(value);
  if (from.kind === 'interval' && isNumber(to)) return castText(...intervalNumber(value, from), to, mode);
  if (isTime(from) && isTime(to))
    return to.kind === 'timestamp' ? instantOf(clockOf(value, from)) : plain(clockOf(value, from));
  if (from.kind === 'timestamp' && isNumber(to)) {
    const [seconds, decimal] = inSeconds(value);
    return castText(isInteger(to) ? `floor(${seconds})` : seconds, decimal, to, mode);
  }
  if (isNumber(from) && to.kind === 'timestamp') {
    const micros = isFloating(from)
      ? `trunc(CAST(${value} AS DOUBLE) * 1e6)`
      : `trunc(${plain(value, 'DECIMAL(30,9)')} * 1000000)`;
    return `make_timestamptz(${plain(isInteger(from) ? `CAST(${value} AS HUGEINT) * 1000000` : micros, typeName(BIGINT))})`;
  }
  if (isInteger(to) && isNumber(from) && !isInteger(from)) return plain(`trunc(${value})`);
  // Through the digits, since DuckDB scales in binary and so can miss the last one.
  if (isFloating(from) && to.kind === 'decimal')
    return castText(
      `CAST(CASE WHEN isfinite(${value}) THEN CAST(${value} AS DOUBLE) END AS VARCHAR)`,
      STRING,
      to,
      mode,
    );
  if (from.kind === 'decimal' && isFloating(to) && (from.precision > 15 || to.kind === 'float'))
    return plain(`CAST(${value} AS VARCHAR)`);
  return castNested(value, from, to, mode) ?? plain(value);
}

/** T-SQL writes a bit as a digit, and a float with six digits and an exponent of three. */
function tSqlTextOf(value: string, from: SqlType): string {
  if (from.kind === 'boolean') return `CAST(CAST(${value} AS INTEGER) AS VARCHAR)`;
  if (!isFloating(from)) return textOf(value, from);
  return `regexp_replace(printf('%g', ${value}), 'e([-+])(\\d\\d)$', 'e\\10\\2')`;
}

/** In a cast, struct fields pair by position, where DuckDB pairs them by name. */
function castNested(value: string, from: SqlType, to: SqlType, mode: CastMode): string | undefined {
  if (from.kind === 'array' && to.kind === 'array')
    return `CAST(${mapped(value, castText(EACH, from.element, to.element, mode))} AS ${typeName(to)})`;
  if (from.kind === 'map' && to.kind === 'map') {
    const [key, item] = [
      castText(`${EACH}.key`, from.key, to.key, mode),
      castText(`${EACH}.value`, from.value, to.value, mode),
    ];
    return `map_from_entries(${mapped(`map_entries(${value})`, `{key: ${key}, value: ${item}}`)})`;
  }
  if (from.kind !== 'struct' || to.kind !== 'struct') return undefined;
  if (mode !== 'named' && from.fields.length !== to.fields.length) return undefined;
  const fields = to.fields.map(({ name, type }, position) => {
    const at = mode === 'named' ? placeOf(name, from.fields) : position;
    const field =
      at < 0 ? `CAST(NULL AS ${typeName(type)})` : castText(fieldAt(value, at), from.fields[at]!.type, type, mode);
    return `${quoteIdentifier(name)} := ${field}`;
  });
  return ifPresent([value], `struct_pack(${fields.join(', ')})`);
}

function placeOf(name: string, fields: { name: string }[]): number {
  const exact = fields.findIndex((field) => field.name === name);
  return exact >= 0 ? exact : fields.findIndex((field) => foldCase(field.name) === foldCase(name));
}

/** Spark reads text as a DOUBLE where a number is wanted. */
export function asNumber(value: Sql, scope: Scope): Sql & { type: SqlType } {
  const type = scope.typeOf(value, scope);
  if (type.kind === 'variant') throw variantNeedsCast('used as a number');
  return type.kind === 'string' ? { ...cast(value, DOUBLE, scope), type: DOUBLE } : { ...value, type };
}

/** The branches of CASE, coalesce and their kin, in their common type. Without one, DuckDB decides. */
export function alike(values: Sql[], scope: Scope): { texts: string[]; type: SqlType | undefined } {
  const typed = besideIntervals(values.map((value) => ({ ...value, type: scope.typeOf(value, scope) })));
  const other = typed.find(({ type }) => isNumber(type) || isTime(type))?.type;
  const types = typed.map(({ type, literal }) =>
    other && literal !== undefined && type.kind === 'string' ? literalBeside(other, literal) : type,
  );
  const hasText = other && types.some(({ kind }) => kind === 'string');
  const type = hasText ? STRING : commonType(types);
  const differs = (own: SqlType): boolean => type !== undefined && sparkName(own) !== sparkName(type);
  return {
    texts: typed.map((each) => (differs(each.type) ? castText(each.text, each.type, type!, 'spark') : each.text)),
    type,
  };
}

export function unified(values: Sql[], scope: Scope): string[] {
  return alike(values, scope).texts;
}

/** Text in quotes that spells a number or time, beside one, is one too. */
function literalBeside(other: SqlType, literal: string): SqlType {
  if (isTime(other)) return readTime(literal, true) === undefined ? STRING : other;
  if (isInteger(other)) return readInteger(literal, false) === undefined ? STRING : BIGINT;
  return readDouble(literal) === undefined ? STRING : DOUBLE;
}
