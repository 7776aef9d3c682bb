import { duckType, quoteString } from '../../engine/sql.js';
import { parseSchema, parseType } from '../../schema/ddl.js';
import { datePattern } from '../../values/date-pattern.js';
import { holdsVariant, isScalar, type DataType } from '../../values/types.js';
import { jsonAt, jsonText } from '../dialect/json-at.js';
import type { Sql } from '../dialect/scope.js';
import { scripted } from '../dialect/scripted.js';
import { formatTime } from '../dialect/time-format.js';
import { is, split, SqlError, stringValue } from '../dialect/tokens.js';
import { jsonOf } from '../dialect/value-text.js';
import type { CsvOptions } from '../functions/from-csv.js';
import { parseDollarPath, type JsonPath } from '../functions/json-path.js';
import type { RecordOptions } from '../functions/record-fields.js';
import { objectPath } from '../functions/spark-json.js';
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

const RECORD_OPTIONS = [
  'mode',
  'columnNameOfCorruptRecord',
  'dateFormat',
  'timestampFormat',
  'timestampNTZFormat',
] as const;

function schemaOf(call: Call): DataType {
  const type = call.literal(1, (text): DataType =>
    /^\s*(?:array|map|struct)\s*</i.test(text) ? parseType(text) : { kind: 'struct', fields: parseSchema(text) },
  );
  if (holdsVariant(type)) call.fail(`${call.name.text} gives no VARIANT here. Write parse_json(json) and cast that.`);
  return type;
}

function recordOptions(
  call: Call,
  type: DataType,
  given: Partial<Record<(typeof RECORD_OPTIONS)[number], string>>,
): RecordOptions {
  const { mode = 'PERMISSIVE', columnNameOfCorruptRecord = '_corrupt_record', ...patterns } = given;
  if (!/^(?:PERMISSIVE|FAILFAST)$/i.test(mode)) call.fail(`The mode of ${call.name.text} is PERMISSIVE or FAILFAST.`);
  for (const pattern of Object.values(patterns)) datePattern(pattern);
  const corrupt =
    type.kind === 'struct' ? type.fields.find(({ name }) => name === columnNameOfCorruptRecord) : undefined;
  if (corrupt && corrupt.type.kind !== 'string')
    call.fail(`The field ${corrupt.name} takes the text of a record, so make it a STRING.`);
  return { type, failFast: /^FAILFAST$/i.test(mode), corruptField: corrupt?.name, ...patterns };
}

function record(name: 'from_json' | 'from_csv', text: string, options: RecordOptions): Sql {
  const { type } = options;
  const conformed = scripted(name, text, quoteString(JSON.stringify(options)));
  // Bytes come as text with escapes, which only a cast reads.
  const asText = duckType(type).replace(/"(?:[^"]|"")*"|BLOB/g, (word) => (word === 'BLOB' ? 'VARCHAR' : word));
  return {
    text: `CAST(json_transform(${conformed}, ${quoteString(JSON.stringify(asText))}) AS ${duckType(type)})`,
    type,
  };
}

function fromJson(call: Call): Sql {
  const options = recordOptions(call, schemaOf(call), optionsOf(call, 2, [...RECORD_OPTIONS]));
  return record('from_json', jsonText(call.arg(0), call.scope), options);
}

function fromCsv(call: Call): Sql {
  const type = schemaOf(call);
  if (type.kind !== 'struct' || !type.fields.every((field) => isScalar(field.type)))
    call.fail('The schema of from_csv lists fields of plain types, as in id INT, name STRING.');
  const {
    delimiter = ',',
    sep = delimiter,
    quote = '"',
    escape = '\\',
    nullValue = '',
    ...others
  } = optionsOf(call, 2, [...RECORD_OPTIONS, 'sep', 'delimiter', 'quote', 'escape', 'nullValue']);
  if (sep === '' || quote.length > 1 || escape.length > 1)
    call.fail('In from_csv, sep cannot be empty, and quote and escape are one character at most.');
  const dialect: Omit<CsvOptions, keyof RecordOptions> = { sep: sep.replaceAll('\\t', '\t'), quote, escape, nullValue };
  return record('from_csv', call.text(0), { ...recordOptions(call, type, others), ...dialect });
}

function jsonObjectAt(call: Call): string {
  const { literal } = call.arg(1);
  if (literal !== undefined && !objectPath(literal))
    call.fail(`${literal} is no path of get_json_object, and would find nothing. Write one such as $.a[0]['b c'].`);
  return scripted('json_object_at', jsonText(call.arg(0), call.scope), call.text(1));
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
  'from_csv(text, schema[, options])': fromCsv,
  'get_json_object(json, path): STRING': jsonObjectAt,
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
