/** explode and its kin, as items of a SELECT. Unnests side by side advance together. */
import { quoteIdentifier } from '../../engine/sql.js';
import type { Scope } from './scope.js';
import { is, SqlError, type Token } from './tokens.js';

export function isGenerator(tokens: Token[], at: number): boolean {
  return is(tokens[at], 'EXPLODE', 'EXPLODE_OUTER', 'POSEXPLODE', 'POSEXPLODE_OUTER') && tokens[at + 1]?.kind === '(';
}

export function generatorItems(name: Token, group: Token, aliases: string[], isOuter: boolean, scope: Scope): string {
  const value = `(${scope.translate(group.inner, scope)})`;
  const hasPosition = /^pos/i.test(name.text);
  const valueAliases = aliases.length - Number(hasPosition);
  const isMap = aliases.length > 0 ? valueAliases === 2 : scope.explodesMaps;
  const lists = isMap ? { key: `map_keys(${value})`, value: `map_values(${value})` } : { col: value };
  const columns = Object.entries({ ...(hasPosition && { pos: `range(len(${lists.key ?? value}))` }), ...lists }) as [
    string,
    string,
  ][];
  if (aliases.length > 0 && aliases.length !== columns.length) {
    throw new SqlError(
      `${name.text} gives ${columns.length} columns here, but ${aliases.length} names follow it.`,
      name.start,
    );
  }
  const padded = (list: string): string =>
    isOuter || /outer$/i.test(name.text) ? `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END` : list;
  return columns
    .map(([column, list], at) => `unnest(${padded(list)}) AS ${quoteIdentifier(aliases[at] ?? column)}`)
    .join(', ');
}
