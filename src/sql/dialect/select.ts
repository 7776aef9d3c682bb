/** Finds the clauses of a query, and translates each in its way. */
import { quoteIdentifier } from '../../engine/sql.js';
import { withoutSecrets } from '../secrets.js';
import { translateExpression } from './expression.js';
import { FromClause } from './from-clause.js';
import { generatorItems, isGenerator } from './generators.js';
import { KEYWORDS } from './keywords.js';
import { isIntervalUnit } from './literals.js';
import { placeTag, type Scope } from './scope.js';
import { expected, is, nameOf, spelling, split, type Token } from './tokens.js';
import { variantNeedsCast } from './variants.js';

const SET_OPERATORS = ['UNION', 'INTERSECT', 'EXCEPT', 'MINUS'];
const NAME_KINDS = ['word', 'backticked', 'string', '['];

export function translateTokens(tokens: Token[], scope: Scope): string {
  const starts = tokens.flatMap((_, at) => (startsClause(tokens, at) ? [at] : []));
  if (!is(tokens[0], 'FROM') && !starts.some((at) => is(tokens[at], 'SELECT')))
    return translateExpression(tokens, scope);
  if (tokens.length === 1) return translateExpression(tokens, scope);

  const isCompound = starts.some((at) => is(tokens[at], ...SET_OPERATORS));
  let sql = translateExpression(tokens.slice(0, starts[0]), scope);
  let limit: string | undefined;
  let selected: Token[][] = [];
  const endSelect = (): void => {
    if (limit !== undefined) sql += ` LIMIT ${limit}${isCompound ? ')' : ''}`;
    limit = undefined;
  };
  starts.forEach((start, index) => {
    const keyword = tokens[start]!;
    const body = tokens.slice(start + 1, starts[index + 1]);
    if (is(keyword, ...SET_OPERATORS) || (isCompound && is(keyword, 'ORDER'))) endSelect();
    if (is(keyword, 'SELECT') || index === 0) scope = { ...scope, place: String(keyword.start) };
    if (is(keyword, 'ORDER')) refuseVariantOrder(split(body.slice(1)), selected, scope);
    if (is(keyword, 'SELECT')) {
      const quantifier = is(body[0], 'DISTINCT', 'ALL') ? body.shift()!.text : '';
      if (isTop(body)) limit = translateExpression(body.splice(0, 2).slice(1), scope);
      selected = split(body);
      const items = selected.map((item) => selectItem(item, scope));
      sql += `${limit !== undefined && isCompound ? ' (' : ''}${placeTag(keyword)}SELECT ${quantifier} ${items.join(',')}`;
    } else if (is(keyword, 'FROM')) {
      const next = starts[index + 1] ?? tokens.length;
      const where = is(tokens[next], 'WHERE') ? tokens.slice(next + 1, starts[index + 2]) : [];
      sql += `${placeTag(keyword)}FROM ${body.length > 0 ? new FromClause(body, scope, where).translate() : expected('a table', tokens[start + 1], keyword)}`;
    } else
      sql += `${placeTag(keyword)}${is(keyword, 'MINUS') ? 'EXCEPT' : keyword.text} ${translateExpression(body, scope)}`;
  });
  endSelect();
  return sql;
}

/** DuckDB would sort a variant by its bytes. */
function refuseVariantOrder(keys: Token[][], selected: Token[][], scope: Scope): void {
  for (const key of keys) {
    const end = key.findIndex((token) => is(token, 'ASC', 'DESC', 'NULLS'));
    const [first, ...rest] = end > 0 ? key.slice(0, end) : key;
    const isItem = (item: Token[], at: number): boolean =>
      first!.text === String(at + 1) || nameOf(item.at(-1)!).toLowerCase() === nameOf(first!).toLowerCase();
    const item = rest.length === 0 ? selected.find(isItem) : undefined;
    const tokens = item ? item.slice(0, item.length - aliasLengthOf(item)) : [first!, ...rest];
    const mayBeVariant = tokens.some((token) => is(token, ':') || /variant|parse_json/i.test(token.text));
    if (
      mayBeVariant &&
      !isGenerator(tokens, 0) &&
      scope.operand(tokens, { ...scope, relations: [] }).type?.kind === 'variant'
    )
      throw variantNeedsCast('sorted', first!.start);
  }
}

export function isTop(afterSelect: Token[]): boolean {
  return is(afterSelect[0], 'TOP') && (afterSelect[1]?.kind === 'number' || afterSelect[1]?.kind === '(');
}

function startsClause(tokens: Token[], at: number): boolean {
  const [previous, token, next] = [tokens[at - 1], tokens[at], tokens[at + 1]];
  if (is(previous, '.', ':') || (is(previous, 'AS') && !is(token, 'SELECT', 'FROM'))) return false;
  if (is(token, 'GROUP', 'ORDER')) return is(next, 'BY');
  if (is(token, 'FROM')) return !is(previous, 'DISTINCT');
  if (is(token, 'EXCEPT')) return !is(previous, '*');
  return (
    is(token, 'SELECT', 'WHERE', 'HAVING', 'QUALIFY', 'WINDOW', 'LIMIT', ...SET_OPERATORS) &&
    next !== undefined &&
    !is(next, ',', 'FROM', 'AS')
  );
}

function selectItem(tokens: Token[], scope: Scope): string {
  if (isGenerator(tokens, 0)) {
    const last = tokens.at(-1)!;
    const aliases = tokens.length === 2 ? [] : last.kind === '(' ? split(last.inner).map(([name]) => name!) : [last];
    if (tokens.length > (is(tokens[2], 'AS') ? 4 : 3)) expected('an alias or a comma', tokens[2], last);
    return placeTag(tokens[0]!) + generatorItems(tokens[0]!, tokens[1]!, aliases.map(nameOf), false, scope);
  }
  const aliasLength = aliasLengthOf(tokens);
  const sql = translateExpression(tokens.slice(0, tokens.length - aliasLength), scope);
  const name = aliasLength > 0 ? nameOf(tokens.at(-1)!) : defaultName(tokens);
  return name === undefined ? sql : `${sql} AS ${quoteIdentifier(name)}`;
}

function aliasLengthOf(tokens: Token[]): number {
  const [before, last] = [tokens.at(-2), tokens.at(-1)!];
  if (!before || !NAME_KINDS.includes(last.kind)) return 0;
  if (is(before, 'AS')) return 2;
  const followsOperand =
    before.kind !== 'symbol' &&
    !is(before, ...KEYWORDS) &&
    !tokens.some((token) => is(token, 'EXCLUDE') || (is(token, 'INTERVAL') && isIntervalUnit(last)));
  const isBareName =
    last.kind === 'backticked' ||
    (last.kind === 'word' && !is(last, 'END', 'NULL', 'TRUE', 'FALSE', 'PRECISION', 'NULLS'));
  return followsOperand && isBareName ? 1 : 0;
}

/** The last name of a path, or else the item as the user wrote it: DuckDB would name it after the translation. */
function defaultName(tokens: Token[]): string | undefined {
  const isStar = tokens.some(
    (token, at) => (is(token, '*') && (at === 0 || is(tokens[at - 1], '.'))) || is(token, 'COLUMNS'),
  );
  if (isStar || (tokens.length === 1 && !['(', 'number', 'string'].includes(tokens[0]!.kind))) return undefined;
  if (tokens.length === 1 && tokens[0]!.text[0] === '"') return nameOf(tokens[0]!);
  const castAt = tokens.findIndex((token) => is(token, '::'));
  const path = castAt < 0 ? tokens : tokens.slice(0, castAt);
  const isPath = path.every((token) =>
    token.kind === 'symbol'
      ? is(token, '.', ':')
      : ['word', 'backticked', '['].includes(token.kind) && !is(token, ...KEYWORDS),
  );
  const last = path.findLast(
    (token) => token.kind !== 'symbol' && (token.kind !== '[' || token.inner[0]?.kind === 'string'),
  );
  return isPath && last ? nameOf(last.inner[0] ?? last) : withoutSecrets(spelling(tokens));
}
