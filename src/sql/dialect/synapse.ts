/** OPENROWSET and OPENJSON, as subqueries. */
import { quoteIdentifier, quoteString } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import { parseDollarPath, type JsonPath } from '../functions/json-path.js';
import { cast } from './casts.js';
import { containerIn } from './cosmos-rowset.js';
import { jsonAt, jsonText } from './json-at.js';
import { probing } from './probes.js';
import { placeTag, type Scope } from './scope.js';
import { scripted } from './scripted.js';
import { STRING } from './sql-type.js';
import { expected, is, nameOf, split, SqlError, startsWith, type Token } from './tokens.js';
import { readType } from './types.js';

export function openRowset(group: Token, columns: Token | undefined, scope: Scope): string {
  const view = scope.uniqueName();
  const place = containerIn(group);
  scope.relations.push({
    view,
    offset: group.start,
    ...(place ? { kind: 'cosmos', place, asText: !!columns } : filesIn(group)),
  });
  if (!columns) return `(FROM ${view})`;
  // As JSON, names keep their case and a missing one is NULL, as in Synapse.
  const rows = place ? view : `(SELECT CAST(to_json(${view}) AS VARCHAR) AS landfall_row FROM ${view})`;
  return `(SELECT ${withColumns(columns, 'landfall_row', (name) => name.split('.'), 'any', scope)} FROM ${rows})`;
}

function filesIn(group: Token): { kind: 'parquet' | 'delta'; path: string } {
  const settings = new Map<string, string>();
  for (const tokens of split(group.inner)) {
    const [name, value] = [tokens[0]!, tokens.at(-1)!];
    if (!is(name, 'BULK', 'FORMAT'))
      throw new SqlError(
        `OPENROWSET takes BULK and FORMAT, or names 'CosmosDB'. It does not take ${name.text}.`,
        name.start,
      );
    settings.set(
      name.text.toUpperCase(),
      value.kind === 'string' ? nameOf(value) : expected('text in quotes', value, name),
    );
  }
  const [path, kind] = [settings.get('BULK'), settings.get('FORMAT')?.toLowerCase()];
  if (path === undefined || (kind !== 'parquet' && kind !== 'delta')) {
    throw new SqlError("Write it as OPENROWSET(BULK 'path', FORMAT = 'PARQUET' or 'DELTA').", group.start);
  }
  return { kind, path: storeUrlOf(path) };
}

/** Synapse names a storage account's files by HTTPS. */
function storeUrlOf(path: string): string {
  const [, host, service, container, rest = ''] =
    /^https:\/\/([\w-]+\.(dfs|blob)\.[\w.-]+)\/([^/]+)(\/.*)?$/is.exec(path) ?? [];
  return host === undefined
    ? path
    : `${service!.toLowerCase() === 'dfs' ? 'abfss' : 'wasbs'}://${container}@${host}${rest}`;
}

export function openJson(group: Token, columns: Token | undefined, scope: Scope): string {
  const [json = expected('JSON text', undefined, group), path] = split(group.inner);
  const settings = { ...(path ? pathIn(path[0]!) : { steps: [] }), wholeObject: columns !== undefined };
  const entries = scripted(
    'json_entries',
    probing(() => ({ text: jsonText(scope.operand(json, scope), scope) })).text,
    quoteString(JSON.stringify(settings)),
  );
  const rows = `(SELECT unnest(from_json(${entries}, '[["VARCHAR"]]')) AS landfall_entry)`;
  if (columns)
    return `(SELECT ${withColumns(columns, 'landfall_entry[4]', (name) => [name], 'scalar', scope)} FROM ${rows})`;
  return `(SELECT landfall_entry[1] AS "key", landfall_entry[2] AS "value", CAST(landfall_entry[3] AS INTEGER) AS "type" FROM ${rows})`;
}

/** Each is `name type [COLLATE x] ['path'] [AS JSON]`. */
function withColumns(
  group: Token,
  json: string,
  keysOf: (name: string) => string[],
  want: JsonPath['want'],
  scope: Scope,
): string {
  const items = split(group.inner).map((tokens) => {
    const name = nameOf(tokens[0]!);
    const { type, end } = readType(tokens, 1, true);
    let at = is(tokens[end], 'COLLATE') ? end + 2 : end;
    const path =
      tokens[at]?.kind === 'string' ? pathIn(tokens[at++]!) : { steps: keysOf(name).map((key) => ({ key })) };
    const asJson = startsWith(tokens, at, 'AS', 'JSON');
    if (tokens.length > at + (asJson ? 2 : 0)) expected('a path in quotes, AS JSON or a comma', tokens[at], group);
    const text = jsonAt({ text: json, type: STRING }, { ...path, want: asJson ? 'nested' : want }, scope);
    return `${placeTag(tokens[0]!)}${cast(text, type, scope).text} AS ${quoteIdentifier(name)}`;
  });
  return items.join(',');
}

function pathIn(token: Token): Omit<JsonPath, 'want'> {
  try {
    return parseDollarPath(token.kind === 'string' ? nameOf(token) : '');
  } catch (error) {
    throw error instanceof ConfigError ? new SqlError(`In this text, ${error.message}.`, token.start) : error;
  }
}
