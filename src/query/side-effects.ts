/** Some of DuckDB's table functions write files or change settings, though they stand in a SELECT. */
import { ConfigError } from '../errors.js';
import { withoutMarks } from '../sql/dialect/scope.js';
import { is, nameOf, stringValue, tokenize, type Token } from '../sql/dialect/tokens.js';

const WRITING =
  /^(?:(?:en|dis)able_(?:profiling|logging)|truncate_duckdb_logs|write_log|(?:force_)?checkpoint|json_execute_serialized_sql)$/i;

/** They act while DuckDB binds them, so call this before it sees the SQL. */
export function refuseSideEffects(sql: string): void {
  sql = withoutMarks(sql);
  // DuckDB reads these in a way of its own, which could hide a call from the tokens.
  if (
    /(?:en|dis)able_(?:profiling|logging)|json_execute_serialized|\bquery\b/i.test(sql) &&
    /\b[eE]'|\/\*(?:(?!\*\/)[^])*\/\*/.test(sql)
  )
    refuse("SQL that names such a function beside an E'' string or a nested comment");
  check(tokenize(sql, false));
}

function check(tokens: Token[]): void {
  tokens.forEach((token, at) => {
    const group = tokens[at + 1]?.kind === '(' && ['word', 'string'].includes(token.kind) ? tokens[at + 1]! : undefined;
    const name = group ? nameOf(token) : '';
    if (WRITING.test(name)) refuse(name);
    // `query` runs the SQL in its text. A name with a list of columns, as in a WITH clause, has no text.
    if (/^query$/i.test(name) && !is(tokens[at - 1], 'AS', 'WITH') && !is(tokens[at + 2], 'AS')) {
      const [text, ...others] = group!.inner;
      if (text?.text[0] !== "'" || others.length > 0) refuse('query() with anything but one text in quotes');
      refuseSideEffects(stringValue(text, false));
    }
    check(token.inner);
  });
}

function refuse(what: string): never {
  throw new ConfigError(`landfall query only reads, so it does not run ${what}. A query cannot change anything.`);
}
