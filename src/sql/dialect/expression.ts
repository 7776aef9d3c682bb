/** Translates a run of tokens, one operand with its suffixes at a time. Operators and keywords mostly pass as they are. */
import { quoteIdentifier, quoteString } from '../../engine/sql.js';
import type { JsonPath } from '../functions/json-path.js';
import { translateCall } from './functions.js';
import { jsonAt } from './json-at.js';
import { mark, type Scope } from './scope.js';
import { expected, is, nameOf, stringValue, type Token } from './tokens.js';
import { cast, readType } from './types.js';

const words = (text: string): string[] => text.split(/\s+/);

/** They never start an operand, so a bracket after one is no call. */
export const KEYWORDS =
  words(`SELECT FROM WHERE GROUP BY HAVING ORDER LIMIT OFFSET QUALIFY WINDOW UNION INTERSECT EXCEPT MINUS ALL DISTINCT AS ON USING
  JOIN INNER OUTER FULL CROSS NATURAL LATERAL AND OR NOT IN IS LIKE ILIKE RLIKE REGEXP BETWEEN WHEN THEN ELSE OVER PARTITION WITH VALUES DIV
  INTERVAL ESCAPE ASC DESC`);
/** Ordinary names in Spark that DuckDB reserves. */
const RESERVED_IN_DUCKDB =
  words(`ANALYSE ASYMMETRIC AT AUTHORIZATION BINARY CHECK COLLATION COLUMN CONCURRENTLY CONSTRAINT DEFAULT DEFERRABLE DO
  FOREIGN FREEZE INITIALLY LAMBDA ONLY OVERLAPS PLACING POSITIONAL PRIMARY REFERENCES RETURNING SYMMETRIC UNIQUE VARIADIC VERBOSE`);
const OPERATORS = new Map([
  ['<=>', 'IS NOT DISTINCT FROM'],
  ['DIV', '//'],
  ['MINUS', 'EXCEPT'],
]);
const NUMBER_TYPES = new Map([
  ['L', 'BIGINT'],
  ['S', 'SMALLINT'],
  ['Y', 'TINYINT'],
  ['D', 'DOUBLE'],
  ['F', 'FLOAT'],
]);

interface Operand {
  sql: string;
  end: number;
}

export function translateExpression(tokens: Token[], scope: Scope): string {
  // Alone, even a keyword can only be a name.
  if (tokens.length === 1 && is(tokens[0], ...KEYWORDS, 'END', 'TO', 'TABLE', 'LEFT', 'RIGHT') && !is(tokens[0], 'ALL'))
    return quoteIdentifier(tokens[0]!.text);
  const parts: string[] = [];
  for (let at = 0; at < tokens.length;) {
    const token = tokens[at]!;
    const previous = tokens[at - 1];
    if (is(token, 'RLIKE', 'REGEXP') && previous && tokens[at + 1]) {
      const negation = is(previous, 'NOT') ? parts.pop()! : '';
      const pattern = operand(tokens, at + 1, scope);
      parts.push(`${mark(token)}(${negation} regexp_matches(${parts.pop()}, ${pattern.sql}))`);
      at = pattern.end;
    } else if (is(token, 'EXCEPT') && is(previous, '*')) {
      parts.push(' EXCLUDE');
      at++;
    } else if (token.kind === 'symbol' || is(token, ...KEYWORDS)) {
      const replacement = OPERATORS.get(token.text.toUpperCase());
      const joined = token.kind === 'symbol' && previous?.end === token.start && !replacement;
      parts.push((joined ? '' : mark(token)) + (replacement ?? token.text));
      at++;
    } else {
      const { sql, end } = operand(tokens, at, scope);
      parts.push(mark(token) + (meetsNumber(tokens, at, end) ? `landfall_number(${sql})` : sql));
      at = end;
    }
  }
  return parts.join('');
}

/** Spark reads text as a number where it is compared or computed with one. */
function meetsNumber(tokens: Token[], start: number, end: number): boolean {
  const isLiteral = (token: Token | undefined): boolean => token?.kind === 'number' || token?.kind === 'string';
  if (isLiteral(tokens[start]) && end === start + 1) return false;
  // The unit of an interval, or the text of a typed literal, is no operand.
  if (isLiteral(tokens[start - 1]) || is(tokens[start], 'NULL')) return false;
  const across = (from: number, step: number): boolean => {
    let at = from;
    while (is(tokens[at], '<', '>', '=', '+', '-', '*', '/', '%')) at += step;
    return at !== from && tokens[at]?.kind === 'number' && !(at === from + step && is(tokens[from], '='));
  };
  return across(end, 1) || across(start - 1, -1) || (is(tokens[end], 'BETWEEN') && tokens[end + 1]?.kind === 'number');
}

function operand(tokens: Token[], start: number, scope: Scope): Operand {
  let { sql, end } = primary(tokens, start, scope);
  for (;;) {
    const [token, next] = [tokens[end], tokens[end + 1]];
    if (is(token, '::')) {
      const target = readType(tokens, end + 1, scope.synapse);
      [sql, end] = [cast(sql, target.type), target.end];
    } else if (is(token, '.') && next && ['word', 'backticked', 'string', '['].includes(next.kind)) {
      // DuckDB takes a field only of a name or of brackets.
      sql = `${/^[\w."]+$/.test(sql) || /^"[^(]*"$/.test(sql) ? sql : `(${sql})`}.${quoteIdentifier(nameOf(next))}`;
      end += 2;
    } else if (token?.kind === '[' && token.start === tokens[end - 1]!.end) {
      const index = scope.translate(token.inner, scope);
      sql =
        token.inner.length === 1 && token.inner[0]!.kind === 'string'
          ? `(${sql})[${index}]`
          : `landfall_item(${sql}, ${index})`;
      end++;
    } else if (is(token, ':') && next && ['word', 'backticked', '['].includes(next.kind)) {
      const steps = readColonPath(tokens, end + 1);
      [sql, end] = [jsonAt(sql, { steps: steps.steps, want: 'any' }), steps.end];
    } else return { sql, end };
  }
}

function primary(tokens: Token[], at: number, scope: Scope): Operand {
  const token = tokens[at]!;
  const next = tokens[at + 1];
  const one = (sql: string): Operand => ({ sql, end: at + 1 });
  switch (token.kind) {
    case 'string': {
      const isName = is(tokens[at - 1], 'AS') || (token.text[0] === '"' && (scope.synapse || is(next, '.')));
      return one(isName ? quoteIdentifier(nameOf(token)) : quoteString(stringValue(token, !scope.synapse)));
    }
    case 'number': {
      const type = /BD$/i.test(token.text) ? undefined : NUMBER_TYPES.get(token.text.at(-1)!.toUpperCase());
      const digits = token.text.replace(/[a-z]+$/i, '');
      return one(type ? `CAST(${digits} AS ${type})` : digits);
    }
    case '(':
      return one(`(${scope.translate(token.inner, scope)})`);
    case '[':
      return one(scope.synapse ? quoteIdentifier(nameOf(token)) : `[${scope.translate(token.inner, scope)}]`);
    case '{':
      return one(token.text);
    default:
      if (is(token, 'CASE')) return caseExpression(tokens, at, scope);
      if (token.kind === 'word' && next?.kind === '(') return call(tokens, at, scope);
      return one(scope.parameters.get(nameOf(token).toLowerCase()) ?? name(token, next));
  }
}

function name(token: Token, next: Token | undefined): string {
  const needsQuotes =
    token.kind === 'backticked' || /^\d/.test(token.text) || (is(token, ...RESERVED_IN_DUCKDB) && !is(next, 'TIME'));
  return needsQuotes ? quoteIdentifier(nameOf(token)) : token.text;
}

/** With its FILTER and OVER, so that a cast after them takes the whole. */
function call(tokens: Token[], at: number, scope: Scope): Operand {
  const translated = translateCall(tokens[at]!, tokens[at + 1]!, scope);
  let end = at + 2;
  let clauses = '';
  for (; is(tokens[end], 'FILTER', 'OVER') && tokens[end + 1]; end += 2)
    clauses += ` ${tokens[end]!.text} ${primary(tokens, end + 1, scope).sql}`;
  // An aggregate that is wrapped in another function says where its clauses go.
  return {
    sql: translated.includes('/*clauses*/') ? translated.replace('/*clauses*/', () => clauses) : translated + clauses,
    end,
  };
}

function caseExpression(tokens: Token[], start: number, scope: Scope): Operand {
  for (let at = start, depth = 0; at < tokens.length; at++) {
    if (!is(tokens[at - 1], '.', ':')) depth += is(tokens[at], 'CASE') ? 1 : is(tokens[at], 'END') ? -1 : 0;
    if (depth === 0)
      return { sql: `(CASE ${translateExpression(tokens.slice(start + 1, at), scope)} END)`, end: at + 1 };
  }
  return expected('END', undefined, tokens.at(-1)!);
}

/** Names ignore case, unless they stand in brackets. */
function readColonPath(tokens: Token[], at: number): { steps: JsonPath['steps']; end: number } {
  const steps: JsonPath['steps'] = [];
  for (; ; at++) {
    if (steps.length > 0 && is(tokens[at], '.')) at++;
    else if (steps.length > 0 && (tokens[at]?.kind !== '[' || tokens[at]!.start > tokens[at - 1]!.end))
      return { steps, end: at };
    const token = tokens[at];
    const [only, ...others] = token?.inner ?? [];
    if (token?.kind === 'word' || token?.kind === 'backticked') steps.push({ key: nameOf(token), anyCase: true });
    else if (token?.kind !== '[' || !only || others.length > 0)
      expected("a field, [0], [*] or ['name']", token, tokens[at - 1]!);
    else if (only.kind === 'string') steps.push({ key: stringValue(only) });
    else if (is(only, '*')) steps.push('*');
    else
      steps.push(
        /^\d+$/.test(only.text) ? Number(only.text) : expected('an index from 0, * or a quoted name', only, token),
      );
  }
}
