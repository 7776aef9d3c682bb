/** Casts with Spark's meaning. DuckDB's own round, read more spellings, and carry a time zone from one row to the next. */
import { quoteIdentifier } from '../../engine/sql.js';
import type { ScriptedName } from '../functions/scripted-functions.js';
import type { Scope, Sql } from './scope.js';
import { EACH, ifPresent, mapped, scripted, unless } from './scripted.js';
import { BIGINT, DOUBLE, isFloating, isInteger, isNumber, isTime, typeName, type SqlType } from './sql-type.js';
import { clockOf, instantOf, textOf } from './value-text.js';
import { fromVariant, toVariant, variantNeedsCast } from './variants.js';

/** `try` gives NULL where the others fail. Only `spark` takes a fraction in the text of an integer. */
export type CastMode = 'spark' | 'try' | 'tsql' | 'tsqlTry';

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

  if (from.kind === 'string') {
    const text = textOf(value, from);
    const [ordinary, others] = readingOf(to, mode) ?? [];
    if (!others) return to.kind === 'binary' ? `encode(${text})` : plain(value);
    const spelt = unless(`regexp_full_match(${text}, '${ordinary}')`, text, scripted(others, text));
    return to.kind === 'timestamp' ? instantOf(plain(spelt, 'TIMESTAMP')) : plain(spelt);
  }
  if (isTime(from) && isTime(to))
    return to.kind === 'timestamp' ? instantOf(clockOf(value, from)) : plain(clockOf(value, from));
  if (from.kind === 'timestamp' && isNumber(to)) {
    const seconds = `(CAST(epoch_us(${value}) AS DECIMAL(19,0)) * 0.000001)`;
    return castText(
      isInteger(to) ? `floor(${seconds})` : seconds,
      { kind: 'decimal', precision: 26, scale: 6 },
      to,
      mode,
    );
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
    return plain(`CAST(${castText(value, from, DOUBLE, mode)} AS VARCHAR)`);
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

/** Struct fields pair by position, where DuckDB pairs them by name. */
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
  if (from.kind !== 'struct' || to.kind !== 'struct' || from.fields.length !== to.fields.length) return undefined;
  const fields = to.fields.map(
    ({ name, type }, at) =>
      `${quoteIdentifier(name)} := ${castText(`struct_extract_at(${value}, ${at + 1})`, from.fields[at]!.type, type, mode)}`,
  );
  return ifPresent([value], `struct_pack(${fields.join(', ')})`);
}

/** Spark reads text as a DOUBLE where a number is wanted. */
export function asNumber(value: Sql, scope: Scope): Sql & { type: SqlType } {
  const type = scope.typeOf(value, scope);
  if (type.kind === 'variant') throw variantNeedsCast('used as a number');
  return type.kind === 'string' ? { ...cast(value, DOUBLE, scope), type: DOUBLE } : { ...value, type };
}

/** The branches of CASE, coalesce and their kin. A column of text beside a number or time makes all of them text. */
export function unified(values: Sql[], scope: Scope): string[] {
  const typed = values.map((value) => ({ ...value, type: scope.typeOf(value, scope) }));
  const hasText = typed.some(({ type, literal }) => type.kind === 'string' && literal === undefined);
  const other = typed.find(({ type }) => isNumber(type) || isTime(type))?.type;
  return typed.map(({ text, type }) => {
    if (hasText && other) return textOf(text, type);
    return other && type.kind === 'string' && isTime(other) ? castText(text, type, other, 'spark') : text;
  });
}
