/** The functions that DuckDB lacks, or has with another meaning. Any other call passes with its arguments translated. */
import { duckType, quoteIdentifier, quoteString } from '../../engine/sql.js';
import { ConfigError } from '../../errors.js';
import { parseSchema, parseType } from '../../schema/ddl.js';
import { datePattern } from '../../values/date-pattern.js';
import type { DataType } from '../../values/types.js';
import { parseDollarPath, type JsonPath } from '../functions/json-path.js';
import { jsonAt } from './json-at.js';
import { overElements, readLambda, reduce } from './lambdas.js';
import type { Scope } from './scope.js';
import { formatTime } from './time-format.js';
import { expected, is, nameOf, split, SqlError, stringValue, type Token } from './tokens.js';
import { cast, readType } from './types.js';

class Call {
  readonly args: Token[][];

  constructor(
    readonly name: Token,
    readonly group: Token,
    readonly scope: Scope,
  ) {
    this.args = split(group.inner);
  }

  tokens(at: number): Token[] {
    return this.args[at] ?? this.fail(`${this.name.text} needs at least ${at + 1} arguments.`);
  }

  sql(at: number): string {
    return `(${this.scope.translate(this.tokens(at), this.scope)})`;
  }

  all(): string[] {
    return this.args.map((_, at) => this.sql(at));
  }

  /** An argument that must be a string literal, read by a parser that throws ConfigError. */
  literal<T>(at: number, parse: (text: string) => T): T {
    const [token, ...others] = this.tokens(at);
    if (token!.kind !== 'string' || others.length > 0) expected('text in quotes', token, this.name);
    try {
      return parse(stringValue(token!, !this.scope.synapse));
    } catch (error) {
      throw error instanceof ConfigError && !(error instanceof SqlError)
        ? new SqlError(`In this text, ${error.message}.`, token!.start)
        : error;
    }
  }

  fail(message: string): never {
    throw new SqlError(message, this.name.start);
  }
}

const time = (call: Call, at: number = 0): string => cast(call.sql(at), 'TIMESTAMPTZ');
const day = (call: Call, at: number = 0): string => `CAST(${time(call, at)} AS DATE)`;
const lambda = (call: Call, at: number): ReturnType<typeof readLambda> => readLambda(call.tokens(at), call.scope);
const each = (verb: string, call: Call): string => overElements(verb, call.sql(0), lambda(call, 1), call.scope);
const printed = (moment: string, call: Call): string =>
  formatTime(moment, call.args[1] ? call.literal(1, String) : 'yyyy-MM-dd HH:mm:ss', call.args[1]?.[0]!.start ?? 0);
const atPath =
  (want: JsonPath['want']) =>
  (call: Call): string =>
    jsonAt(call.sql(0), { ...(call.args[1] ? call.literal(1, parseDollarPath) : { steps: [] }), want });

/** Text that is no time gives NULL. */
function parsedTime(call: Call): string {
  if (!call.args[1]) return cast(call.sql(0), 'TIMESTAMPTZ', 'TRY_CAST');
  const { pattern } = call.literal(1, datePattern);
  return `make_timestamptz(CAST(landfall_parse_time(CAST(${call.sql(0)} AS VARCHAR), ${quoteString(pattern)}) AS BIGINT))`;
}

function castCall(call: Call): string {
  const { inner } = call.group;
  const as = inner.findLastIndex((token) => is(token, 'AS'));
  if (as < 1) call.fail(`Write it as ${call.name.text}(value AS type).`);
  const { type, end } = readType(inner, as + 1, call.scope.synapse);
  if (end < inner.length && !is(inner[end], 'PRECISION')) expected(')', inner[end], call.name);
  return cast(`(${call.scope.translate(inner.slice(0, as), call.scope)})`, type, call.name.text.toUpperCase());
}

function fromJson(call: Call): string {
  const type = call.literal(1, (text): DataType =>
    /^\s*(?:array|map|struct)\s*</i.test(text) ? parseType(text) : { kind: 'struct', fields: parseSchema(text) },
  );
  const options = call.args[2]
    ?.flatMap((token) => token.inner)
    .filter(({ kind }) => kind === 'string')
    .map((token) => stringValue(token).toUpperCase());
  if (options && !/^MODE,(?:PERMISSIVE|FAILFAST)$/.test(options.join()))
    call.fail("The only option of from_json is map('mode', 'PERMISSIVE' or 'FAILFAST').");
  const settings = JSON.stringify({ type, failFast: options?.[1] === 'FAILFAST' });
  return `json_transform(landfall_json_as(landfall_json_text(${call.sql(0)}), ${quoteString(settings)}), ${quoteString(JSON.stringify(duckType(type)))})`;
}

/** A field is named after its alias or its column, and otherwise by its position. */
function struct(call: Call, unnamed: (position: number) => string, value: (sql: string) => string): string {
  const fields = call.args.map((tokens, position) => {
    const last = tokens.at(-1)!;
    const hasAlias = is(tokens.at(-2), 'AS');
    const isNamed =
      (last.kind === 'word' || last.kind === 'backticked') &&
      (hasAlias || tokens.length === 1 || is(tokens.at(-2), '.'));
    const sql = call.scope.translate(hasAlias ? tokens.slice(0, -2) : tokens, call.scope);
    return `${quoteIdentifier(isNamed ? nameOf(last) : unnamed(position))} := ${value(`(${sql})`)}`;
  });
  return `struct_pack(${fields.join(', ')})`;
}

function arraysZip(call: Call): string {
  const at = call.scope.uniqueName();
  const zipped = `list_transform(range(1, 1 + greatest(${call
    .all()
    .map((array) => `len(${array})`)
    .join(', ')})), lambda ${at}: ${struct(call, String, (array) => `${array}[${at}]`)})`;
  return `(CASE WHEN ${call
    .all()
    .map((array) => `${array} IS NOT NULL`)
    .join(' AND ')} THEN ${zipped} END)`;
}

/** Spark reads text as a number here. */
function numeric(call: Call): string {
  const quantifier = is(call.tokens(0)[0], 'DISTINCT', 'ALL') ? call.tokens(0).shift()!.text : '';
  return `${call.name.text}(${quantifier} ${[`landfall_number(${call.sql(0)})`, ...call.all().slice(1)].join(', ')})`;
}

const alternate = (call: Call, parity: number): string =>
  call
    .all()
    .filter((_, at) => at % 2 === parity)
    .join(', ');
const collected =
  (distinct: string) =>
  (call: Call): string =>
    `coalesce(list_filter(list(${distinct} ${call.scope.translate(call.group.inner, call.scope)})/*clauses*/, lambda item: item IS NOT NULL), [])`;

const FUNCTIONS: Record<string, (call: Call) => string> = {
  cast: castCall,
  try_cast: castCall,
  string: (call) => cast(call.sql(0), 'VARCHAR'),
  int: (call) => cast(call.sql(0), 'INTEGER'),
  bigint: (call) => cast(call.sql(0), 'BIGINT'),
  double: (call) => cast(call.sql(0), 'DOUBLE'),
  boolean: (call) => cast(call.sql(0), 'BOOLEAN'),
  sum: numeric,
  avg: numeric,
  round: numeric,
  abs: numeric,
  nvl: (call) => `coalesce(${call.all().join(', ')})`,
  isnull: (call) => (call.args[1] ? `coalesce(${call.all().join(', ')})` : `(${call.sql(0)} IS NULL)`),
  isnotnull: (call) => `(${call.sql(0)} IS NOT NULL)`,
  log: (call) => (call.args[1] ? `log(${call.all().join(', ')})` : `ln(${call.sql(0)})`),

  from_json: fromJson,
  to_json: (call) => `landfall_without_nulls(CAST(to_json(${call.sql(0)}) AS VARCHAR))`,
  get_json_object: atPath('matches'),
  json_value: atPath('scalar'),
  json_query: atPath('nested'),

  array: (call) => `[${call.all().join(', ')}]`,
  map: (call) => `map([${alternate(call, 0)}], [${alternate(call, 1)}])`,
  struct: (call) => struct(call, (position) => `col${position + 1}`, String),
  named_struct: (call) =>
    `struct_pack(${call.args.flatMap((_, at) => (at % 2 ? [] : `${call.literal(at, quoteIdentifier)} := ${call.sql(at + 1)}`)).join(', ')})`,
  size: (call) => `landfall_size(${call.sql(0)})`,
  cardinality: (call) => `landfall_size(${call.sql(0)})`,
  array_size: (call) => `len(${call.sql(0)})`,
  element_at: (call) => `${call.sql(0)}[${call.sql(1)}]`,
  arrays_zip: arraysZip,
  flatten: (call) => `(CASE WHEN list_count(${call.sql(0)}) = len(${call.sql(0)}) THEN flatten(${call.sql(0)}) END)`,
  array_position: (call) =>
    `(CASE WHEN ${call.sql(0)} IS NOT NULL THEN coalesce(list_position(${call.all().join(', ')}), 0) END)`,
  array_distinct: (call) =>
    overElements(
      'list_filter',
      call.sql(0),
      (item, at) => `list_position(${call.sql(0)}, ${item}) = ${at} + 1`,
      call.scope,
    ),
  array_join: (call) => `array_to_string(${call.sql(0)}, ${call.sql(1)})`,
  array_max: (call) => `list_max(${call.sql(0)})`,
  array_min: (call) => `list_min(${call.sql(0)})`,
  sort_array: (call) =>
    is(call.args[1]?.[0], 'FALSE')
      ? `list_sort(${call.sql(0)}, 'DESC', 'NULLS LAST')`
      : `list_sort(${call.sql(0)}, 'ASC', 'NULLS FIRST')`,
  sequence: (call) => `generate_series(${call.all().join(', ')})`,
  collect_list: collected(''),
  array_agg: collected(''),
  collect_set: collected('DISTINCT'),
  transform: (call) => each('list_transform', call),
  filter: (call) => each('list_filter', call),
  forall: (call) => `(NOT list_contains(${each('list_transform', call)}, false))`,
  exists: (call) =>
    call.args[1] && is(call.args[1][1], '->')
      ? `list_contains(${each('list_transform', call)}, true)`
      : `EXISTS (${call.scope.translate(call.group.inner, call.scope)})`,
  reduce: (call) => reduce(call.sql(0), call.sql(1), lambda(call, 2), call.args[3] && lambda(call, 3), call.scope),
  aggregate: (call) => FUNCTIONS['reduce']!(call),

  concat: (call) => (call.scope.synapse ? `concat(${call.all().join(', ')})` : `(${call.all().join(' || ')})`),
  split: (call) => `regexp_split_to_array(${call.all().join(', ')})`,
  regexp_extract: (call) => `regexp_extract(${call.sql(0)}, ${call.sql(1)}, ${call.args[2] ? call.sql(2) : 1})`,
  regexp_replace: (call) =>
    `regexp_replace(${call.sql(0)}, ${call.sql(1)}, regexp_replace(${call.sql(2)}, '\\$(\\d)', '\\\\\\1', 'g'), 'g')`,

  from_unixtime: (call) =>
    printed(`make_timestamptz(TRY(CAST(trunc(CAST(${call.sql(0)} AS DOUBLE)) AS BIGINT) * 1000000))`, call),
  date_format: (call) => printed(time(call), call),
  date: day,
  timestamp: time,
  to_date: (call) => `CAST(${parsedTime(call)} AS DATE)`,
  to_timestamp: parsedTime,
  try_to_timestamp: parsedTime,
  unix_timestamp: (call) => `CAST(floor(epoch(${call.args[0] ? parsedTime(call) : 'now()'})) AS BIGINT)`,
  timestamp_seconds: (call) => `to_timestamp(${call.sql(0)})`,
  timestamp_millis: (call) => `make_timestamptz(CAST(${call.sql(0)} AS BIGINT) * 1000)`,
  current_timestamp: () => 'now()',
  date_add: (call) => `(${day(call)} + CAST(${call.sql(1)} AS INTEGER))`,
  date_sub: (call) => `(${day(call)} - CAST(${call.sql(1)} AS INTEGER))`,
  datediff: (call) =>
    call.args[2]
      ? `date_sub(${quoteString(nameOf(call.tokens(0)[0]!))}, ${time(call, 1)}, ${time(call, 2)})`
      : `(${day(call)} - ${day(call, 1)})`,
  dayofweek: (call) => `(dayofweek(${day(call)}) + 1)`,
  weekday: (call) => `(isodow(${day(call)}) - 1)`,
  ...Object.fromEntries(
    ['year', 'quarter', 'month', 'day', 'hour', 'minute', 'second'].map((part) => [
      part,
      (call: Call): string => `${part}(${time(call)})`,
    ]),
  ),
};

export function translateCall(name: Token, group: Token, scope: Scope): string {
  const call = new Call(name, group, scope);
  const key = name.text.toLowerCase();
  if (Object.hasOwn(FUNCTIONS, key)) return FUNCTIONS[key]!(call);
  if (/^(?:pos)?explode(?:_outer)?$/.test(key))
    call.fail(`${name.text} must be a whole item of SELECT, or stand in FROM or LATERAL VIEW.`);
  const isQuery = is(group.inner[0], 'SELECT', 'WITH');
  return `${name.text}(${(isQuery ? [group.inner] : call.args).map((tokens) => scope.translate(tokens, scope)).join(',')})`;
}
