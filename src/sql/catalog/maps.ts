import { quoteIdentifier } from '../../engine/sql.js';
import { keyFor } from '../dialect/access.js';
import { unified } from '../dialect/casts.js';
import { EACH, ifPresent, mapped } from '../dialect/scripted.js';
import { isFloating } from '../dialect/sql-type.js';
import { is, nameOf, stringValue, type Token } from '../dialect/tokens.js';
import type { Call, Declarations } from './call.js';

/** Such as `a.b['c']`, with no operator. */
function isPath(tokens: Token[]): boolean {
  return tokens.slice(1).every((token, at) => ['(', '['].includes(token.kind) || is(token, '.') || is(tokens[at], '.'));
}

/** A field is named after its alias, its column or its key, and otherwise by its position. */
export function structOf(call: Call, unnamed: (position: number) => string, value: (sql: string) => string): string {
  const fields = call.args.map((tokens, position) => {
    const last = tokens.at(-1)!;
    if (is(last, '*')) call.fail(`${call.name.text} takes no * here. Name the columns.`);
    const hasAlias = is(tokens.at(-2), 'AS');
    const isName = last.kind === 'backticked' || (last.kind === 'word' && !is(last, 'NULL', 'TRUE', 'FALSE'));
    const isNamed = isName && (hasAlias || tokens.length === 1 || (is(tokens.at(-2), '.') && isPath(tokens)));
    const { text } = call.scope.operand(hasAlias ? tokens.slice(0, -2) : tokens, call.scope);
    const isKey = last.kind === '[' && last.inner.length === 1 && last.inner[0]!.kind === 'string' && isPath(tokens);
    const name = isNamed ? nameOf(last) : isKey ? stringValue(last.inner[0]!) : unnamed(position);
    return `${quoteIdentifier(name)} := ${value(text)}`;
  });
  return `struct_pack(${fields.join(', ')})`;
}

const everyOther = (call: Call, parity: number): string =>
  `[${unified(
    call.all().filter((_, at) => at % 2 === parity),
    call.scope,
  ).join(', ')}]`;

/** Spark takes the key -0.0 for 0.0, which adding 0 makes of it. */
function keysOf(call: Call): string {
  const keys = everyOther(call, 0);
  return call.has(0) && isFloating(call.type(0)) ? mapped(keys, `${EACH} + 0`) : keys;
}

export const MAPS: Declarations = {
  'map([key, value, ...])': (call) => `map(${keysOf(call)}, ${everyOther(call, 1)})`,
  'map_from_arrays(keys, values)': (call) => `map(${call.array(0)}, ${call.array(1)})`,
  'map_from_entries(entries)': (call) =>
    `map_from_entries(CASE WHEN list_count(${call.array(0)}) = len(${call.sql(0)}) THEN ${call.sql(0)} END)`,
  'map_keys|map_values|map_entries(map)': (call) => `${call.name.text}(${call.nested(0, 'map') && call.sql(0)})`,
  'map_contains_key(map, key): BOOLEAN': (call) =>
    `map_contains(${call.sql(0)}, ${keyFor(call.arg(1), call.nested(0, 'map').key, call.scope)})`,
  // Made from its entries, so that a key in two maps is an error, as in Spark.
  'map_concat(map, ...)': (call) => {
    const maps = call.all().map(({ text }) => text);
    return ifPresent(maps, `map_from_entries(list_concat(${maps.map((map) => `map_entries(${map})`).join(', ')}))`);
  },
  'struct(value, ...)': (call) => structOf(call, (position) => `col${position + 1}`, String),
  'named_struct(name, value, ...)': (call) =>
    `struct_pack(${call.args.flatMap((_, at) => (at % 2 ? [] : `${call.literal(at, quoteIdentifier)} := ${call.sql(at + 1)}`)).join(', ')})`,
};
