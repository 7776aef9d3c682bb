/** The functions that give rows or several columns, as items of a SELECT. Unnests side by side advance together. */
import { quoteIdentifier } from '../../engine/sql.js';
import { cast } from './casts.js';
import { jsonText } from './json-at.js';
import { TypeWanted } from './probes.js';
import type { Scope } from './scope.js';
import { EACH, fieldAt, mapped, scripted } from './scripted.js';
import { STRING } from './sql-type.js';
import { expected, is, split, SqlError, type Token } from './tokens.js';

export const GENERATORS = [
  'EXPLODE',
  'EXPLODE_OUTER',
  'POSEXPLODE',
  'POSEXPLODE_OUTER',
  'INLINE',
  'INLINE_OUTER',
  'JSON_TUPLE',
  'VARIANT_EXPLODE',
  'VARIANT_EXPLODE_OUTER',
];

export function isGenerator(tokens: Token[], at: number): boolean {
  return is(tokens[at], ...GENERATORS) && tokens[at + 1]?.kind === '(';
}

export function generatorItems(name: Token, group: Token, aliases: string[], isOuter: boolean, scope: Scope): string {
  let columns: [name: string, sql: string][];
  try {
    columns = is(name, 'JSON_TUPLE') ? jsonTuple(group, scope) : unnested(name, group, isOuter, scope);
  } catch (error) {
    if (error instanceof TypeWanted) return error.probe;
    throw error;
  }
  if (aliases.length > 0 && aliases.length !== columns.length)
    throw new SqlError(
      `${name.text} gives ${columns.length} columns here, but ${aliases.length} names follow it.`,
      name.start,
    );
  return columns.map(([column, sql], at) => `${sql} AS ${quoteIdentifier(aliases[at] ?? column)}`).join(', ');
}

function jsonTuple(group: Token, scope: Scope): [string, string][] {
  const [json, ...keys] = split(group.inner).map((tokens) => scope.operand(tokens, scope));
  if (keys.length === 0) expected('JSON text and its keys', group, group);
  return keys.map((key, at) => [
    `c${at}`,
    scripted('json_member', jsonText(json!, scope), cast(key, STRING, scope).text),
  ]);
}

function unnested(name: Token, group: Token, isOuter: boolean, scope: Scope): [string, string][] {
  const operand = scope.operand(group.inner, scope);
  const [value, type] = [operand.text, scope.typeOf(operand, scope)];
  let lists: [string, string][] =
    type.kind === 'map'
      ? [
          ['key', `map_keys(${value})`],
          ['value', `map_values(${value})`],
        ]
      : [['col', value]];
  if (/^variant/i.test(name.text) !== (type.kind === 'variant') && type.kind !== 'null')
    throw new SqlError(
      type.kind === 'variant' ? 'Use variant_explode for a VARIANT, or cast it.' : `${name.text} takes a VARIANT.`,
      name.start,
    );
  if (/^variant/i.test(name.text))
    lists = ['key', 'value'].map((part) => [part, mapped(`landfall_variant_entries(${value})`, `${EACH}.${part}`)]);
  if (/^inline/i.test(name.text)) {
    if (type.kind !== 'array' || type.element.kind !== 'struct')
      throw new SqlError(`${name.text} takes an array of structs.`, name.start);
    lists = type.element.fields.map((field, at) => [field.name, mapped(value, fieldAt(EACH, at))]);
  }
  if (/^pos|^variant/i.test(name.text)) lists.unshift(['pos', `CAST(range(len(${lists[0]![1]})) AS INTEGER[])`]);
  const padded = (list: string): string =>
    isOuter || /outer$/i.test(name.text) ? `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END` : list;
  return lists.map(([column, list]) => [column, `unnest(${padded(list)})`]);
}
