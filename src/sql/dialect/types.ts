/** Type names of Spark and T-SQL. */
import { duckType } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import { parseType } from '../../schema/ddl.js';
import { parseDuckType, type SqlType } from './sql-type.js';
import { expected, spelling, SqlError, typeNameEnd, type Token } from './tokens.js';

const T_SQL_TYPES: [RegExp, string][] = [
  [/^(?:n?varchar|n?char|n?text|uniqueidentifier)\b/i, 'VARCHAR'],
  [/^varbinary\b/i, 'BLOB'],
  [/^bit$/i, 'BOOLEAN'],
  [/^datetimeoffset\b/i, 'TIMESTAMPTZ'],
  [/^(?:small)?datetime2?\b/i, 'TIMESTAMP'],
  [/^money$/i, 'DECIMAL(19,4)'],
];

/** Reads the type at `at`. A name that only DuckDB knows passes unchanged. */
export function readType(tokens: Token[], at: number, synapse: boolean): { type: SqlType; end: number } {
  const first = tokens[at]?.kind === 'word' ? tokens[at] : expected('a type', tokens[at], tokens[at - 1]!);
  let end = typeNameEnd(tokens, at);
  if (tokens[end]?.kind === '(') end++;
  const text = spelling(tokens.slice(at, end));
  let type = synapse && /^float\b/i.test(text) ? 'DOUBLE' : T_SQL_TYPES.find(([pattern]) => pattern.test(text))?.[1];
  try {
    type ??= duckType(parseType(text));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    if (text.includes('<')) throw new SqlError(`In this type, ${error.message}.`, first.start);
    type = text;
  }
  for (; tokens[end]?.text === '[]'; end++) type += '[]';
  return { type: parseDuckType(type), end };
}
