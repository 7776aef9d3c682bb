/** Type names of Spark and T-SQL, and casts with Spark's meaning. */
import { duckType } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import { parseType } from '../../schema/ddl.js';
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
export function readType(tokens: Token[], at: number, synapse: boolean): { type: string; end: number } {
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
  return { type, end };
}

export function cast(value: string, type: string, verb: string = 'CAST'): string {
  const plain = `${verb}(${value} AS ${type})`;
  const by = (macro: string): string =>
    `CASE WHEN ${macro}_applies(${value}) THEN ${verb}(${macro}(${value}) AS ${type}) ELSE ${plain} END`;
  if (/^(?:TINYINT|SMALLINT|INTEGER|BIGINT)$/.test(type)) return by('landfall_whole');
  if (type === 'TIMESTAMPTZ') return by('landfall_from_seconds');
  return type === 'VARCHAR' ? by('landfall_time_text') : plain;
}
