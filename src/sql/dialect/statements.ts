/** Tells the statements that Landfall answers itself from those that DuckDB runs. */
import { quoteIdentifier } from '../../engine/sql.js';
import {
  expected,
  is,
  nameOf,
  spelling,
  split,
  SqlError,
  startsWith,
  stringValue,
  tokenize,
  type Token,
} from './tokens.js';

export type Statement =
  /** `prefix` is DuckDB SQL that goes before the translated tokens. */
  | { kind: 'query'; tokens: Token[]; prefix?: string }
  | { kind: 'showTables' }
  | { kind: 'set'; name: string; value: string }
  | { kind: 'describe'; tokens: Token[] }
  | { kind: 'history'; name: string; isPath: boolean; limit: number; offset: number }
  | { kind: 'createTable'; name: string; location: string; ifExists: 'fail' | 'keep' | 'replace'; offset: number };

const WRITING =
  'INSERT UPDATE DELETE MERGE TRUNCATE ALTER DROP COPY OPTIMIZE VACUUM RESTORE REPLACE GRANT REVOKE'.split(' ');

export function parseStatement(tokens: Token[]): Statement {
  if (is(tokens[0], 'DESCRIBE', 'DESC')) return describe(tokens[0]!, tokens.slice(1));
  if (is(tokens[0], 'CREATE')) return create(tokens);
  if (is(tokens[0], 'SHOW') && is(tokens[1], 'TABLES') && tokens.length === 2) return { kind: 'showTables' };
  if (is(tokens[0], 'SET')) return assignment(tokens);
  if (is(tokens[0], ...WRITING) && !startsWith(tokens, 0, 'DROP', 'VIEW'))
    throw new SqlError(
      `landfall query only reads, so it cannot run ${tokens[0]!.text.toUpperCase()}. A query cannot change anything.`,
      tokens[0]!.start,
    );
  return { kind: 'query', tokens };
}

/** As in a notebook, the value is the text after the equals sign, with any quotes. */
function assignment(tokens: Token[]): Statement {
  const equals = tokens.findIndex((token) => is(token, '='));
  const name = spelling(tokens.slice(1, equals));
  if (equals < 2 || !/^[\w.]+$/.test(name)) throw new SqlError('Write it as SET name = value.', tokens[0]!.start);
  if (/^(?:spark\.|ansi_mode$|timezone$)/i.test(name))
    throw new SqlError(
      `${name} is a setting of Databricks, which has no effect here. Remove this statement.`,
      tokens[1]!.start,
    );
  return { kind: 'set', name, value: spelling(tokens.slice(equals + 1)) };
}

function describe(keyword: Token, rest: Token[]): Statement {
  if (is(rest[0], 'HISTORY') && rest[1]) {
    const hasLimit = is(rest.at(-2), 'LIMIT') && rest.at(-1)!.kind === 'number';
    const target = rest.slice(1, hasLimit ? -2 : undefined);
    const isPath = startsWith(target, 0, 'DELTA', '.') || target[0]?.text[0] === "'";
    const name = isPath ? nameOf(target.at(-1)!) : target.map(nameOf).join('');
    return {
      kind: 'history',
      name,
      isPath,
      limit: hasLimit ? Number(rest.at(-1)!.text) : Infinity,
      offset: rest[1].start,
    };
  }
  const target = rest.length > 1 && is(rest[0], 'TABLE', 'QUERY') ? rest.slice(1) : rest;
  if (target.length === 0) expected('a table', undefined, keyword);
  const from = { ...tokenize('FROM')[0]!, start: keyword.start, end: keyword.start };
  return { kind: 'describe', tokens: is(target[0], 'SELECT', 'WITH', 'FROM') ? target : [from, ...target] };
}

function create(tokens: Token[]): Statement {
  const replaces = startsWith(tokens, 1, 'OR', 'REPLACE');
  let at = replaces ? 3 : 1;
  while (is(tokens[at], 'EXTERNAL', 'TEMP', 'TEMPORARY')) at++;
  const kind = tokens[at++];
  const keeps = startsWith(tokens, at, 'IF', 'NOT', 'EXISTS');
  if (keeps) at += 3;
  const first = tokens[at++] ?? expected('a name', undefined, tokens.at(-1)!);
  let name = nameOf(first);

  if (is(kind, 'VIEW')) {
    const columns =
      tokens[at]?.kind === '('
        ? `(${split(tokens[at++]!.inner)
            .map(([column]) => quoteIdentifier(nameOf(column!)))
            .join(', ')})`
        : '';
    if (!is(tokens[at], 'AS')) expected('AS', tokens[at], first);
    const prefix = `CREATE ${replaces ? 'OR REPLACE ' : ''}VIEW ${keeps ? 'IF NOT EXISTS ' : ''}${quoteIdentifier(name)}${columns} AS `;
    return { kind: 'query', tokens: tokens.slice(at + 1), prefix };
  }
  for (; is(tokens[at], '.') && tokens[at + 1]; at += 2) name += `.${nameOf(tokens[at + 1]!)}`;
  if (startsWith(tokens, at, 'USING', 'DELTA')) at += 2;
  if (
    !is(kind, 'TABLE') ||
    !is(tokens[at], 'LOCATION') ||
    tokens[at + 1]?.kind !== 'string' ||
    tokens.length > at + 2
  ) {
    const found = spelling(tokens.slice(0, 2));
    throw new SqlError(
      `A query cannot change anything, so ${found} can only name a table that exists: CREATE TABLE name LOCATION 'path'.`,
      tokens[0]!.start,
    );
  }
  return {
    kind: 'createTable',
    name,
    location: stringValue(tokens[at + 1]!),
    ifExists: replaces ? 'replace' : keeps ? 'keep' : 'fail',
    offset: first.start,
  };
}
