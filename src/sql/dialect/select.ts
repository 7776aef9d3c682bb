/** Finds the clauses of a query, and translates each in its way. */
import { quoteIdentifier } from '../../engine/sql.js';
import { translateExpression } from './expression.js';
import { FromClause } from './from-clause.js';
import { translateLogic } from './logic.js';
import { translateOrder } from './order-by.js';
import { probing } from './probes.js';
import { placeTag, type Scope } from './scope.js';
import { itemOf, selectItem } from './select-items.js';
import { alikeQueries } from './set-operations.js';
import { expected, is, nameOf, spelling, split, startsWith, type Token } from './tokens.js';

const SET_OPERATORS = ['UNION', 'INTERSECT', 'EXCEPT', 'MINUS'];

export function translateTokens(tokens: Token[], scope: Scope): string {
  const starts = clauseStarts(tokens);
  const cuts = starts.filter((at) => is(tokens[at], ...SET_OPERATORS));
  const isQuery = is(tokens[0], 'FROM') || starts.some((at) => is(tokens[at], 'SELECT')) || cuts.length > 0;
  if (is(tokens[0], 'VALUES') && tokens[1] && starts.length === 0)
    return `FROM ${new FromClause(tokens, scope).translate()}`;
  if (!isQuery || tokens.length === 1) return translateExpression(tokens, scope);
  // A first side in brackets starts no clause.
  const start = starts[0] === cuts[0] ? (is(tokens[0], 'VALUES') ? 0 : cuts[0]! - 1) : starts[0]!;
  const body = tokens.slice(start);
  return `${translateExpression(tokens.slice(0, start), scope)} ${(cuts.length > 0 ? compound : select)(body, scope)}`;
}

function compound(tokens: Token[], scope: Scope): string {
  const starts = clauseStarts(tokens);
  const cuts = starts.filter((at) => is(tokens[at], ...SET_OPERATORS));
  const end = starts.find((at) => at > cuts.at(-1)! && is(tokens[at], 'ORDER', 'LIMIT', 'OFFSET')) ?? tokens.length;
  const afterOperator = (at: number): number =>
    is(tokens[at + 1], 'ALL', 'DISTINCT', 'BY', 'NAME') ? afterOperator(at + 1) : at + 1;
  const operators = cuts.map((at) => spelling(tokens.slice(at, afterOperator(at))).replace(/^MINUS/i, 'EXCEPT'));
  const sides = [0, ...cuts.map(afterOperator)].map((from, at) => {
    const side = tokens.slice(from, cuts[at] ?? end);
    const sql = translateTokens(side, scope);
    // The LIMIT that stands for TOP belongs to its own side.
    return side.some((_, place) => isTop(side.slice(place, place + 2))) ? `(${sql})` : sql;
  });
  const alike = operators.some((operator) => /NAME$/i.test(operator)) ? sides : alikeQueries(sides, scope);
  const sql = alike.map((side, at) => `${operators[at - 1] ?? ''} ${side}`).join(' ');
  // DuckDB orders a set operation only by its bare columns.
  return end === tokens.length ? sql : `SELECT * FROM (${sql}) ${select(tokens.slice(end), scope)}`;
}

function select(tokens: Token[], outer: Scope): string {
  const starts = clauseStarts(tokens);
  const clauses = starts.map((start, at) => ({
    keyword: tokens[start]!,
    body: tokens.slice(start + 1, starts[at + 1]),
  }));
  const bodyOf = (word: string): Token[] | undefined => clauses.find(({ keyword }) => is(keyword, word))?.body;
  const grouped = bodyOf('GROUP') ?? [];
  // In `BY a, b GROUPING SETS (...)`, the first list only declares the columns.
  const declared =
    is(grouped.at(-3), 'GROUPING') && !is(grouped.at(-4), ',') ? grouped.splice(1, grouped.length - 4) : [];
  const grouping = groupingOf(declared.length > 0 ? declared : grouped.slice(1));
  // Spark gives no row of totals over no rows.
  const hasTotals = !outer.synapse && grouped.some((token) => is(token, 'ROLLUP', 'CUBE', 'SETS'));
  const scope: Scope = { ...outer, place: String(tokens[0]!.start), grouping };

  const selected = bodyOf('SELECT') ?? [];
  const quantifier = is(selected[0], 'DISTINCT', 'ALL') ? selected.shift()!.text : '';
  const limit = isTop(selected) ? ` LIMIT ${translateExpression(selected.splice(0, 2).slice(1), scope)}` : '';
  const items = split(selected);
  const tables = bodyOf('FROM') ?? [];
  const from = new FromClause(tables, scope, bodyOf('WHERE'));
  const sources = tables.length > 0 ? from.translate() : undefined;

  const translated = ({ keyword, body }: (typeof clauses)[number]): string => {
    switch (keyword.text.toUpperCase()) {
      case 'SELECT':
        return `${quantifier} ${items.map((item) => star(item, from, scope) ?? selectItem(item, scope)).join(',')}`;
      case 'FROM':
        return sources ?? expected('a table', tokens[tokens.indexOf(keyword) + 1], keyword);
      case 'WHERE':
        return (
          translateLogic(
            body,
            scope,
            tables.some((token) => is(token, ',', 'CROSS')),
          ) ?? translateExpression(body, scope)
        );
      case 'ORDER':
        return `BY ${translateOrder(body.slice(1), spelling(selected) === '*' && !from.hasSharedColumns ? [] : items.map(itemOf), scope)}`;
      case 'GROUP': {
        const isSuffixed = is(body.at(-2), 'WITH');
        const keys = isSuffixed
          ? `BY ${body.at(-1)!.text}(${translateExpression(body.slice(1, -2), scope)})`
          : translateExpression(body, scope);
        return hasTotals && !bodyOf('HAVING') ? `${keys} HAVING count(*) > 0` : keys;
      }
      case 'HAVING':
        return `${hasTotals ? 'count(*) > 0 AND' : ''} (${translateExpression(body, scope)})`;
      default:
        return translateExpression(body, scope);
    }
  };
  return (
    clauses.map((clause) => `${placeTag(clause.keyword)}${clause.keyword.text} ${translated(clause)}`).join('') + limit
  );
}

/** `*` or `table.*` over a join with shared columns, which Spark puts first. Undefined for any other item. */
function star(item: Token[], from: FromClause, scope: Scope): string | undefined {
  const isQualified = item.length === 3 && is(item[1], '.') && scope.aliases.has(nameOf(item[0]!).toLowerCase());
  if (!is(item.at(-1), '*') || !(isQualified || item.length === 1)) return undefined;
  const table = isQualified ? `${quoteIdentifier(nameOf(item[0]!))}.` : '';
  const { text } = probing(() => {
    const binds = (name: string): boolean => scope.typeOf({ text: table + name }, scope, true).kind !== 'other';
    const keys = from.sharedColumns().map(quoteIdentifier).filter(binds);
    const first = keys.map((name) => table + name).join(', ');
    return { text: first && `${first}, ${table}* EXCLUDE (${keys.join(', ')})` };
  });
  return text ? placeTag(item[0]!) + text : undefined;
}

/** The expressions of a GROUP BY, each once, from within any ROLLUP, CUBE or GROUPING SETS. */
function groupingOf(body: Token[]): Token[][] {
  const all = split(is(body.at(-2), 'WITH') ? body.slice(0, -2) : body).flatMap((item) => {
    const isSet = item.length === 1 || is(item[0], 'ROLLUP', 'CUBE') || startsWith(item, 0, 'GROUPING', 'SETS');
    return isSet && item.at(-1)!.kind === '(' ? groupingOf(item.at(-1)!.inner) : [item];
  });
  return [...new Map(all.map((item) => [spelling(item).toLowerCase(), item])).values()];
}

export function isTop(afterSelect: Token[]): boolean {
  return is(afterSelect[0], 'TOP') && (afterSelect[1]?.kind === 'number' || afterSelect[1]?.kind === '(');
}

function clauseStarts(tokens: Token[]): number[] {
  return tokens.flatMap((_, at) => (startsClause(tokens, at) ? [at] : []));
}

function startsClause(tokens: Token[], at: number): boolean {
  const [previous, token, next] = [tokens[at - 1], tokens[at], tokens[at + 1]];
  if (is(previous, '.', ':') || (is(previous, 'AS') && !is(token, 'SELECT', 'FROM'))) return false;
  if (is(token, 'GROUP', 'ORDER')) return is(next, 'BY');
  if (is(token, 'OFFSET')) return next?.kind === 'number';
  if (is(token, 'FROM')) return !is(previous, 'DISTINCT');
  if (is(token, 'EXCEPT')) return !is(previous, '*');
  return (
    is(token, 'SELECT', 'WHERE', 'HAVING', 'QUALIFY', 'WINDOW', 'LIMIT', ...SET_OPERATORS) &&
    next !== undefined &&
    !is(next, ',', 'FROM', 'AS')
  );
}
