import { alike, cast } from '../dialect/casts.js';
import { comparison } from '../dialect/operators.js';
import { needsSortKey, sortKey } from '../dialect/ordering.js';
import type { Sql } from '../dialect/scope.js';
import { scripted } from '../dialect/scripted.js';
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  DOUBLE,
  INT,
  isFloating,
  sparkName,
  STRING,
  TIMESTAMP,
  type SqlType,
} from '../dialect/sql-type.js';
import { refused, type Call, type Declarations, type Translator } from './call.js';
import { conversionOf, converted } from './cast-call.js';

const castTo =
  (type: SqlType): Translator =>
  (call) =>
    cast(call.arg(0), type, call.scope);

/** One of the values, in their common type. */
function chosen(call: Call, values: Sql[], choose: (texts: string[], type: SqlType | undefined) => string): Sql {
  const { texts, type } = alike(values, call.scope);
  return { text: `(${choose(texts, type)})`, type };
}
const firstPresent = (call: Call, values: Sql[] = call.all()): Sql =>
  chosen(call, values, (texts) => `coalesce(${texts.join(', ')})`);
const branched = (call: Call, condition: string): Sql =>
  chosen(call, call.all(1), (texts) => `CASE WHEN ${condition} THEN ${texts.join(' ELSE ')} END`);
const without = (call: Call, unwanted: Sql): string =>
  `CASE WHEN ${comparison('=', call.arg(0), unwanted, call.scope).text} THEN NULL ELSE ${call.sql(0)} END`;
const ZERO: Sql = { text: '0', type: INT, literal: '0' };

/** DuckDB's own would turn -0.0 into 0.0. */
function extreme(call: Call): Sql {
  return chosen(call, call.all(), (texts, type) => {
    if (!type || !(needsSortKey(type) || isFloating(type))) return `${call.name.text}(${texts.join(', ')})`;
    const keys = texts.map((text) => sortKey(text, type));
    return `CASE ${call.name.text}(${keys.join(', ')}) ${keys.map((key, at) => `WHEN ${key} THEN ${texts[at]}`).join(' ')} END`;
  });
}

function notNan(call: Call): string {
  const type = call.type(0).kind === 'float' && ['float', 'null'].includes(call.type(1).kind) ? call.type(0) : DOUBLE;
  return `CASE WHEN isnan(${call.as(0, type)}) THEN ${call.as(1, type)} ELSE ${call.as(0, type)} END`;
}

export const CONVERSIONS: Declarations = {
  'cast|try_cast(value AS type)': (call) => converted(call, conversionOf(call)),
  'string(value)': castTo(STRING),
  'binary(value)': castTo(BINARY),
  'boolean(value)': castTo(BOOLEAN),
  'tinyint(value)': castTo({ kind: 'byte' }),
  'smallint(value)': castTo({ kind: 'short' }),
  'int(value)': castTo(INT),
  'bigint(value)': castTo(BIGINT),
  'float(value)': castTo({ kind: 'float' }),
  'double(value)': castTo(DOUBLE),
  'decimal(value)': castTo({ kind: 'decimal', precision: 10, scale: 0 }),
  'date(value)': castTo(DATE),
  'timestamp(value)': castTo(TIMESTAMP),
  'typeof(value): STRING': (call) => `'${sparkName(call.type(0)).replaceAll("'", "''")}'`,
};

export const CONDITIONS: Declarations = {
  'coalesce(value, ...)': (call) => firstPresent(call),
  'nvl|ifnull(value, otherwise)': (call) => firstPresent(call),
  'nvl2(value, if_present, if_null)': (call) => branched(call, `${call.sql(0)} IS NOT NULL`),
  'if|iff(condition, if_true, otherwise)': (call) => branched(call, call.sql(0)),
  'nullif(value, unwanted)': (call) => without(call, call.arg(1)),
  'nullifzero(number)': (call) => without(call, ZERO),
  'zeroifnull(number)': (call) => firstPresent(call, [call.arg(0), ZERO]),
  'nanvl(number, otherwise)': notNan,
  'isnull(value[, otherwise])': (call) => (call.has(1) ? firstPresent(call) : `${call.sql(0)} IS NULL`),
  'isnotnull(value): BOOLEAN': (call) => `${call.sql(0)} IS NOT NULL`,
  'isnan(number): BOOLEAN': (call) => `coalesce(isnan(${call.double(0)}), false)`,
  'equal_null(a, b)': (call) => comparison('IS NOT DISTINCT FROM', call.arg(0), call.arg(1), call.scope),
  'greatest|least(value, ...)': extreme,
  'raise_error(message)': (call) => ({ text: scripted('fail', call.text(0)), type: { kind: 'null' } }),
  'uuid(): STRING': () => 'CAST(uuid() AS VARCHAR)',
  'current_user|current_catalog|current_database|current_schema|session_user|user|version()': refused(
    'It describes a Databricks session, which a query here does not have.',
  ),
};
