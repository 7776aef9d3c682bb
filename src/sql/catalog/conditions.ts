import { cast, unified } from '../dialect/casts.js';
import { comparison } from '../dialect/operators.js';
import { scripted } from '../dialect/scripted.js';
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  DOUBLE,
  INT,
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
const alike = (call: Call, from: number = 0): string[] => unified(call.all(from), call.scope);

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
  'coalesce(value, ...)': (call) => `coalesce(${alike(call).join(', ')})`,
  'nvl|ifnull(value, otherwise)': (call) => `coalesce(${alike(call).join(', ')})`,
  'nvl2(value, if_present, if_null)': (call) =>
    `CASE WHEN ${call.sql(0)} IS NOT NULL THEN ${alike(call, 1).join(' ELSE ')} END`,
  'if|iff(condition, if_true, otherwise)': (call) =>
    `CASE WHEN ${call.sql(0)} THEN ${alike(call, 1).join(' ELSE ')} END`,
  'nullif(value, unwanted)': (call) =>
    `CASE WHEN ${comparison('=', call.arg(0), call.arg(1), call.scope).text} THEN NULL ELSE ${call.sql(0)} END`,
  'nullifzero(number)': (call) => `nullif(${call.sql(0)}, 0)`,
  'zeroifnull(number)': (call) => `coalesce(${call.sql(0)}, 0)`,
  'nanvl(number, otherwise): DOUBLE': (call) =>
    `CASE WHEN isnan(${call.double(0)}) THEN ${call.double(1)} ELSE ${call.double(0)} END`,
  'isnull(value[, otherwise])': (call) =>
    call.has(1) ? `coalesce(${alike(call).join(', ')})` : `${call.sql(0)} IS NULL`,
  'isnotnull(value): BOOLEAN': (call) => `${call.sql(0)} IS NOT NULL`,
  'isnan(number): BOOLEAN': (call) => `coalesce(isnan(${call.double(0)}), false)`,
  'equal_null(a, b)': (call) => comparison('IS NOT DISTINCT FROM', call.arg(0), call.arg(1), call.scope),
  'greatest|least(value, ...)': (call) => `${call.name.text}(${alike(call).join(', ')})`,
  'raise_error(message): STRING': (call) => scripted('fail', call.text(0)),
  'uuid(): STRING': () => 'CAST(uuid() AS VARCHAR)',
  'current_user|current_catalog|current_database|current_schema|session_user|user|version()': refused(
    'It describes a Databricks session, which a query here does not have.',
  ),
};
