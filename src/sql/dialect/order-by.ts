/** The ORDER BY of a query. Spark looks a name up among the query's results first, also within an expression. */
import { FUNCTIONS } from '../catalog/catalog.js';
import { isStable } from './conjuncts.js';
import { translateExpression } from './expression.js';
import { KEYWORDS } from './keywords.js';
import { orderingBy } from './ordering.js';
import type { Scope } from './scope.js';
import type { Item } from './select-items.js';
import { is, nameOf, split, type Token } from './tokens.js';

/** `items` has a gap for each star, and is empty where the results are the columns of FROM. */
export function translateOrder(keys: Token[], items: (Item | undefined)[], scope: Scope): string {
  const known = items.filter((item) => item !== undefined);
  const named = (token: Token): Item | undefined =>
    token.kind === 'backticked' || (token.kind === 'word' && !is(token, ...KEYWORDS))
      ? known.find(({ name }) => name.toLowerCase() === nameOf(token).toLowerCase())
      : undefined;
  const numbered = ({ text }: Token): Item | undefined =>
    items.slice(0, Number(text)).includes(undefined) ? undefined : items[Number(text) - 1];
  const isAll = is(keys[0], 'ALL') && known.length === items.length && known.length > 0;
  const numbers = items.map((_, at): Token[] => [
    { ...keys[0]!, kind: 'number', text: String(at + 1) },
    ...keys.slice(1),
  ]);
  return (isAll ? numbers : split(keys))
    .map((key) => {
      const end = key.findIndex(
        (token, at) => at > 0 && is(token, 'ASC', 'DESC', 'NULLS') && !is(key[at - 1], '.', ':'),
      );
      const [written, direction] = end < 0 ? [key, []] : [key.slice(0, end), key.slice(end)];
      const [first] = written as [Token];
      const tokens = written.length === 1 ? written : withItems(written, named);
      const value = written.length > 1 ? tokens : ((named(first) ?? numbered(first))?.tokens ?? tokens);
      const isKey = isStable(value) && !is(first, 'ALL');
      const isPosition = items.length === 0 && written.length === 1 && first.kind === 'number';
      const sql = isKey
        ? orderingBy(isPosition ? { text: `#${first.text}` } : scope.operand(value, scope), scope)
        : undefined;
      return `${sql ?? translateExpression(tokens, scope)} ${direction.map(({ text }) => text).join(' ')}`;
    })
    .join(',');
}

/** Puts each item in place of its alias. An aggregate, a lambda and a subquery have names of their own. */
function withItems(tokens: Token[], named: (token: Token) => Item | undefined): Token[] {
  if (tokens.some((token) => is(token, 'SELECT', '->'))) return tokens;
  return tokens.map((token, at) => {
    const [previous, next] = [tokens[at - 1], tokens[at + 1]];
    if (token.kind === '(')
      return FUNCTIONS.get(previous?.text.toLowerCase() ?? '')?.isAggregate
        ? token
        : { ...token, inner: withItems(token.inner, named) };
    const isName =
      !is(previous, '.', ':', '::', 'AS') && !is(next, 'FROM', '.') && !['(', 'string'].includes(next?.kind ?? '');
    const item = isName ? named(token) : undefined;
    return item?.hasAlias && isStable(item.tokens) ? { ...token, kind: '(', inner: item.tokens } : token;
  });
}
