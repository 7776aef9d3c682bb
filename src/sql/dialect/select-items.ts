/** The items of a SELECT: their expressions, and the names of their columns. */
import { quoteIdentifier } from '../../engine/sql.js';
import { withoutSecrets } from '../secrets.js';
import { translateExpression } from './expression.js';
import { generatorItems, isGenerator } from './generators.js';
import { KEYWORDS } from './keywords.js';
import { isIntervalUnit } from './literals.js';
import { placeTag, type Scope } from './scope.js';
import { expected, is, nameOf, spelling, split, type Token } from './tokens.js';

const NAME_KINDS = ['word', 'backticked', 'string', '['];

export interface Item {
  tokens: Token[];
  name: string;
  hasAlias: boolean;
}

/** Undefined for a star or a generator, which may stand for several columns. */
export function itemOf(tokens: Token[]): Item | undefined {
  if (isStar(tokens) || isGenerator(tokens, 0)) return undefined;
  const aliasLength = aliasLengthOf(tokens);
  const name = (aliasLength === 0 && defaultName(tokens)) || nameOf(tokens.at(-1)!);
  return { tokens: tokens.slice(0, tokens.length - aliasLength), name, hasAlias: aliasLength > 0 };
}

function isStar(tokens: Token[]): boolean {
  return tokens.some((token, at) => (is(token, '*') && (at === 0 || is(tokens[at - 1], '.'))) || is(token, 'COLUMNS'));
}

export function selectItem(tokens: Token[], scope: Scope): string {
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
    (!is(before, ...KEYWORDS) || is(tokens.at(-3), '::')) &&
    !tokens.some((token) => is(token, 'EXCLUDE') || (is(token, 'INTERVAL') && isIntervalUnit(last)));
  const isBareName =
    last.kind === 'backticked' ||
    (last.kind === 'word' && !is(last, 'END', 'NULL', 'TRUE', 'FALSE', 'PRECISION', 'NULLS'));
  return followsOperand && isBareName ? 1 : 0;
}

/** The last name of a path, or else the item as the user wrote it: DuckDB would name it after the translation. */
function defaultName(tokens: Token[]): string | undefined {
  if (isStar(tokens) || (tokens.length === 1 && !['(', 'number', 'string'].includes(tokens[0]!.kind))) return undefined;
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
