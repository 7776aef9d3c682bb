/** Translates one operand: a literal, name, call or bracket, with the suffixes that follow it. */
import { quoteIdentifier } from '../../engine/sql.js';
import { translateCall } from '../catalog/catalog.js';
import { colonPath, field, item, readColonPath } from './access.js';
import { cast, unified } from './casts.js';
import { KEYWORDS, RESERVED_IN_DUCKDB } from './keywords.js';
import { intervalLiteral, numberLiteral, stringLiteral, typedLiteral, type Parsed } from './literals.js';
import { comparison } from './operators.js';
import { probing } from './probes.js';
import { placeTag, type Scope, type Sql } from './scope.js';
import { BOOLEAN } from './sql-type.js';
import { expected, is, nameOf, split, startsWith, stringValue, type Token } from './tokens.js';
import { readType } from './types.js';

/** Undefined if no operand starts there. */
export function readOperand(tokens: Token[], start: number, scope: Scope): Parsed | undefined {
  let parsed = primary(tokens, start, scope);
  for (let next = parsed; next; next = suffix(tokens, next, scope)) parsed = next;
  return parsed && { ...parsed, sql: { ...parsed.sql, text: placeTag(tokens[start]!) + parsed.sql.text } };
}

function suffix(tokens: Token[], { sql, end }: Parsed, scope: Scope): Parsed | undefined {
  const [token, next, third] = tokens.slice(end, end + 3);
  const step = (length: number, make: () => Sql): Parsed => ({ sql: probing(make), end: end + length });
  if (is(token, '::')) {
    const target = readType(tokens, end + 1, scope.synapse);
    return step(target.end - end, () => cast(sql, target.type, scope));
  }
  const isTable =
    !is(tokens[end - 2], '.') && scope.aliases.has(nameOf(tokens[end - 1]!).toLowerCase()) && sql.type === undefined;
  if (is(token, '.') && is(next, '*'))
    return step(2, () => ({ text: /^[\w"]+$/.test(sql.text) ? `${sql.text}.*` : `unnest(${sql.text})` }));
  if (is(token, '.') && next?.kind === 'word' && third?.kind === '(') {
    // DuckDB's way to call a function on its first argument.
    return step(3, () => ({
      text: `${/^[\w"]+$/.test(sql.text) ? sql.text : `(${sql.text})`}.${next.text}(${scope.translate(third.inner, scope)})`,
    }));
  }
  if (is(token, '.') && next && ['word', 'backticked', 'string', '['].includes(next.kind))
    return step(2, () =>
      isTable ? { text: `${sql.text}.${quoteIdentifier(nameOf(next))}` } : field(sql, nameOf(next), scope),
    );
  if (token?.kind === '[' && token.start === tokens[end - 1]!.end)
    return step(1, () => item(sql, scope.operand(token.inner, scope), scope));
  if (is(token, ':') && next && ['word', 'backticked', '['].includes(next.kind)) {
    const path = readColonPath(tokens, end + 1);
    return step(path.end - end, () => colonPath(sql, path.steps, token!, scope));
  }
  const passed = [['AT', 'TIME', 'ZONE'], ['COLLATE'], ['->', '>'], ['->']].find((words) =>
    startsWith(tokens, end, ...words),
  );
  const argument = passed && primary(tokens, end + passed.length, scope);
  return (
    argument && {
      sql: { text: `(${sql.text} ${passed.join(passed[0] === '->' ? '' : ' ')} ${argument.sql.text})` },
      end: argument.end,
    }
  );
}

function primary(tokens: Token[], at: number, scope: Scope): Parsed | undefined {
  const [token, next] = [tokens[at], tokens[at + 1]];
  const one = (sql: Sql | string): Parsed => ({ sql: typeof sql === 'string' ? { text: sql } : sql, end: at + 1 });
  switch (token?.kind) {
    case undefined:
    case 'symbol':
      return undefined;
    case 'string': {
      const isName = is(tokens[at - 1], 'AS') || (token.text[0] === '"' && (scope.synapse || is(next, '.')));
      if (isName) return one(quoteIdentifier(nameOf(token)));
      // Strings in a row are one.
      let end = at + 1;
      while (!scope.synapse && tokens[end]?.kind === 'string') end++;
      return {
        sql: stringLiteral(
          tokens
            .slice(at, end)
            .map((each) => stringValue(each, !scope.synapse))
            .join(''),
        ),
        end,
      };
    }
    case 'number':
      return one(numberLiteral(token));
    case '(':
      return one(scope.operand(token.inner, scope, true));
    case '[':
      return one(scope.synapse ? quoteIdentifier(nameOf(token)) : `[${scope.translate(token.inner, scope)}]`);
    case '{':
      return one(token.text);
    default:
      return word(tokens, at, scope);
  }
}

function word(tokens: Token[], at: number, scope: Scope): Parsed | undefined {
  const [token, next] = [tokens[at]!, tokens[at + 1]];
  const one = (sql: Sql): Parsed => ({ sql, end: at + 1 });
  if (is(token, 'INTERVAL')) return intervalLiteral(tokens, at + 1, scope);
  if (is(token, 'CASE')) return caseExpression(tokens, at, scope);
  const isCall = token.kind === 'word' && next?.kind === '(';
  const isFunctionToo = isCall && is(token, 'LIKE', 'ILIKE', 'RLIKE', 'REGEXP') && split(next.inner).length > 1;
  if (is(token, ...KEYWORDS) && !isFunctionToo) return undefined;
  if (isCall) return translateCall(tokens, at, scope);
  const literal =
    token.kind === 'word' && next?.kind === 'string' && next.text.endsWith("'") && typedLiteral(token, next, scope);
  if (literal) return { sql: literal, end: at + 2 };
  // DuckDB's own, such as TIME '10:00'.
  if (next?.text[0] === "'" && is(token, 'TIME', 'TIMESTAMPTZ', 'BLOB', 'UUID', 'JSON'))
    return { sql: { text: `${token.text} ${next.text}` }, end: at + 2 };
  if (is(token, 'NULL')) return one({ text: 'NULL', type: { kind: 'null' } });
  if (is(token, 'TRUE', 'FALSE')) return one({ text: token.text, type: BOOLEAN, literal: token.text.toLowerCase() });
  const needsQuotes = token.kind === 'backticked' || /^\d/.test(token.text) || is(token, ...RESERVED_IN_DUCKDB);
  return one(
    scope.parameters.get(nameOf(token).toLowerCase()) ?? {
      text: needsQuotes ? quoteIdentifier(nameOf(token)) : token.text,
    },
  );
}

function caseExpression(tokens: Token[], start: number, scope: Scope): Parsed {
  const parts: { keyword: string; tokens: Token[] }[] = [{ keyword: 'CASE', tokens: [] }];
  for (let at = start + 1, depth = 1; at < tokens.length; at++) {
    const isKeyword = (...words: string[]): boolean => !is(tokens[at - 1], '.', ':') && is(tokens[at], ...words);
    depth += isKeyword('CASE') ? 1 : isKeyword('END') ? -1 : 0;
    if (depth === 0) return { sql: probing(() => caseOf(parts, scope)), end: at + 1 };
    if (depth === 1 && isKeyword('WHEN', 'THEN', 'ELSE'))
      parts.push({ keyword: tokens[at]!.text.toUpperCase(), tokens: [] });
    else parts.at(-1)!.tokens.push(tokens[at]!);
  }
  return expected('END', undefined, tokens.at(-1)!);
}

function caseOf(parts: { keyword: string; tokens: Token[] }[], scope: Scope): Sql {
  const isResult = ({ keyword }: (typeof parts)[number]): boolean => keyword === 'THEN' || keyword === 'ELSE';
  const results = unified(
    parts.filter(isResult).map(({ tokens }) => scope.operand(tokens, scope)),
    scope,
  );
  const [head, ...branches] = parts;
  const subject = head!.tokens.length > 0 ? scope.operand(head!.tokens, scope) : undefined;
  const condition = (tokens: Token[]): string =>
    subject ? comparison('=', subject, scope.operand(tokens, scope), scope).text : scope.translate(tokens, scope);
  const texts = branches.map((part) => `${part.keyword} ${isResult(part) ? results.shift() : condition(part.tokens)}`);
  return { text: `(CASE ${texts.join(' ')} END)` };
}
