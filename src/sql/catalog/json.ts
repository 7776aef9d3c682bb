import { duckType, quoteString } from '../../engine/sql.js';
import { parseSchema, parseType } from '../../schema/ddl.js';
import { datePattern } from '../../values/date-pattern.js';
import { holdsVariant, type DataType } from '../../values/types.js';
import { jsonAt, jsonText } from '../dialect/json-at.js';
import type { Sql } from '../dialect/scope.js';
import { scripted } from '../dialect/scripted.js';
import { formatTime } from '../dialect/time-format.js';
import { is, split, SqlError, stringValue } from '../dialect/tokens.js';
import { jsonOf } from '../dialect/value-text.js';
import type { JsonOptions } from '../functions/json-functions.js';
import { parseDollarPath, type JsonPath } from '../functions/json-path.js';
import type { Call, Declarations, Translator } from './call.js';

/** An option that is not among `known` is refused, since ignoring it could give another value. */
function optionsOf<Name extends string>(call: Call, at: number, known: Name[]): Partial<Record<Name, string>> {
  if (!call.has(at)) return {};
  const [word, group] = call.args[at]!;
  const parts = split(group?.inner ?? []);
  if (!is(word, 'MAP') || parts.length % 2 === 1 || parts.some((part) => part.length > 1 || part[0]!.kind !== 'string'))
    throw new SqlError("Write the options as map('name', 'value').", word!.start);
  const texts = parts.map(([token]) => stringValue(token!));
  const options: Partial<Record<Name, string>> = {};
  for (let pair = 0; pair < texts.length; pair += 2) {
    const name = known.find((each) => each.toLowerCase() === texts[pair]!.toLowerCase());
    options[name ?? call.fail(`The options of ${call.name.text} are ${known.join(', ')}.`)] = texts[pair + 1]!;
  }
  return options;
}

function fromJson(call: Call): Sql {
  const type = call.literal(1, (text): DataType =>
    /^\s*(?:array|map|struct)\s*</i.test(text) ? parseType(text) : { kind: 'struct', fields: parseSchema(text) },
  );
  if (holdsVariant(type)) call.fail('from_json gives no VARIANT here. Write parse_json(json) and cast that.');
  const {
    mode = 'PERMISSIVE',
    dateFormat,
    timestampFormat,
  } = optionsOf(call, 2, ['mode', 'dateFormat', 'timestampFormat']);
  if (!/^(?:PERMISSIVE|FAILFAST)$/i.test(mode)) call.fail('The mode of from_json is PERMISSIVE or FAILFAST.');
  for (const pattern of [dateFormat, timestampFormat]) if (pattern !== undefined) datePattern(pattern);
  const settings: JsonOptions = { type, failFast: /^FAILFAST$/i.test(mode), dateFormat, timestampFormat };
  const conformed = scripted('json_as', jsonText(call.arg(0), call.scope), quoteString(JSON.stringify(settings)));
  // Bytes come as text with escapes, which only a cast reads.
  const asText = duckType(type).replace(/"(?:[^"]|"")*"|BLOB/g, (word) => (word === 'BLOB' ? 'VARCHAR' : word));
  return {
    text: `CAST(json_transform(${conformed}, ${quoteString(JSON.stringify(asText))}) AS ${duckType(type)})`,
    type,
  };
}

function toJson(call: Call): string {
  const options = optionsOf(call, 1, [
    'dateFormat',
    'timestampFormat',
    'timestampNTZFormat',
    'ignoreNullFields',
    'sortKeys',
  ]);
  const by =
    (pattern: string) =>
    (clock: string): string =>
      formatTime(clock, pattern, call.name.start);
  return jsonOf(call.sql(0), call.type(0), {
    date: by(options.dateFormat ?? 'yyyy-MM-dd'),
    timestamp: by(options.timestampFormat ?? "yyyy-MM-dd'T'HH:mm:ss.SSSXXX"),
    timestampNtz: by(options.timestampNTZFormat ?? "yyyy-MM-dd'T'HH:mm:ss.SSS"),
    keepsNulls: /^false$/i.test(options.ignoreNullFields ?? ''),
    sortsKeys: /^true$/i.test(options.sortKeys ?? ''),
  });
}

const atPath =
  (want: JsonPath['want']): Translator =>
  (call) =>
    jsonAt(call.arg(0), { ...(call.has(1) ? call.literal(1, parseDollarPath) : { steps: [] }), want }, call.scope);

export const JSON_FUNCTIONS: Declarations = {
  'from_json(json, schema[, options])': fromJson,
  'to_json(value[, options]): STRING': toJson,
  'get_json_object(json, path)': atPath('matches'),
  'json_value(json, path)': atPath('scalar'),
  'json_query(json[, path])': atPath('nested'),
  'json_array_length(json): INT': (call) =>
    `CAST(${scripted('json_length', jsonText(call.arg(0), call.scope))} AS INTEGER)`,
  'json_object_keys(json): ARRAY<STRING>': (call) =>
    `from_json(${scripted('json_keys', jsonText(call.arg(0), call.scope))}, '["VARCHAR"]')`,
  'input_file_name(): STRING': (call) =>
    call.scope.isDerivation
      ? '_metadata.file_path'
      : call.fail('input_file_name() is for transform.derive. In a query, read the column _source_file.'),
};
