/** A regular expression runs in DuckDB where that gives Java's answer, and otherwise in JavaScript. */
import { quoteString } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import { javaRegex } from '../functions/java-regex.js';
import { spelt } from '../functions/regex/spell.js';
import { nodesOf, type Pattern } from '../functions/regex/tree.js';
import { cast } from './casts.js';
import type { Scope, Sql } from './scope.js';
import { isAscii, scripted, unless } from './scripted.js';
import { BOOLEAN, STRING } from './sql-type.js';
import { SqlError } from './tokens.js';

export interface NativePattern extends Pattern {
  sql: string;
}

/** Undefined unless it is a literal that DuckDB can run. A literal with a fault is refused here, before any row. */
export function nativePattern({ literal, type }: Sql): NativePattern | undefined {
  if (literal === undefined || type?.kind !== 'string') return undefined;
  try {
    const pattern = javaRegex(literal);
    const source = spelt(pattern.tree, 're2');
    return source === undefined ? undefined : { ...pattern, sql: quoteString(source) };
  } catch (error) {
    throw error instanceof ConfigError ? new SqlError(error.message, undefined) : error;
  }
}

/** `native` for each text on which DuckDB reads the pattern's anchors as Java does, and `slow` for the others. */
export function preferring(
  pattern: NativePattern | undefined,
  text: string,
  native: (pattern: string) => string,
  slow: string,
): string {
  if (!pattern) return slow;
  const needs = new Set(nodesOf(pattern.tree).flatMap((node) => (node.kind === 'anchor' && node.needs) || []));
  const tests = [...needs].map((need) =>
    need === 'ascii' ? isAscii(text) : `NOT regexp_matches(${text}, '[\\n\\r\\x{85}\\x{2028}\\x{2029}]$')`,
  );
  return tests.length === 0 ? native(pattern.sql) : unless(tests.join(' AND '), native(pattern.sql), slow);
}

export function matching(value: Sql, pattern: Sql, scope: Scope): Sql {
  const [text, wanted] = [value, pattern].map((each) => cast(each, STRING, scope).text) as [string, string];
  const slow = `CAST(${scripted('regexp_like', text, wanted)} AS BOOLEAN)`;
  return {
    text: preferring(nativePattern(pattern), text, (sql) => `regexp_matches(${text}, ${sql})`, slow),
    type: BOOLEAN,
  };
}
