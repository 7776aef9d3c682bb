/** The table of functions. A name in it means what it means in Spark; any other that DuckDB has goes to DuckDB. */
import { parseType } from '../../schema/ddl.js';
import { isStable } from '../dialect/conjuncts.js';
import { GENERATORS } from '../dialect/generators.js';
import { KEYWORDS } from '../dialect/keywords.js';
import type { Parsed } from '../dialect/literals.js';
import { probing } from '../dialect/probes.js';
import type { Scope, Sql } from '../dialect/scope.js';
import type { SqlType } from '../dialect/sql-type.js';
import { is, nameOf, split, startsWith, type Token } from '../dialect/tokens.js';
import { variantNeedsCast } from '../dialect/variants.js';
import { AGGREGATES, WINDOWS } from './aggregates.js';
import { ARRAYS } from './arrays.js';
import { BYTES } from './bytes.js';
import { Call, NullArgument, type Clauses, type Declarations, type Translator } from './call.js';
import { CONDITIONS, CONVERSIONS } from './conditions.js';
import { FORMATS } from './formats.js';
import { JSON_FUNCTIONS } from './json.js';
import { LAMBDAS } from './lambdas.js';
import { MAPS } from './maps.js';
import { NUMBERS } from './numbers.js';
import { PATTERNS } from './patterns.js';
import { SPARK_NAMES } from './spark-names.js';
import { T_SQL_CASTS } from './t-sql-casts.js';
import { T_SQL } from './t-sql.js';
import { TEXT } from './text.js';
import { TIME_ARITHMETIC } from './time-arithmetic.js';
import { TIMES } from './times.js';
import { VARIANTS } from './variants.js';

export const SUBJECTS: Record<string, Declarations> = {
  Conversions: CONVERSIONS,
  Conditions: CONDITIONS,
  Numbers: NUMBERS,
  Text: TEXT,
  Patterns: PATTERNS,
  'Numbers as text': FORMATS,
  'Bytes and hashes': BYTES,
  'Dates and times': TIMES,
  'Arithmetic on times': TIME_ARITHMETIC,
  Arrays: ARRAYS,
  'Maps and structs': MAPS,
  Lambdas: LAMBDAS,
  'JSON and CSV': JSON_FUNCTIONS,
  Variants: VARIANTS,
  Aggregates: AGGREGATES,
  'Window functions': WINDOWS,
};

export interface Form {
  names: string[];
  /** As written, without the brackets around them. */
  parameters: string;
  result: string | undefined;
}

interface Entry extends Form {
  translate: Translator;
  isAggregate: boolean;
}

export function parseForm(form: string): Form {
  const [, names, parameters, result] = /^([\w|]+)\((.*)\)(?:: (.+))?$/.exec(form)!;
  return { names: names!.split('|'), parameters: parameters!, result };
}

function byName(tables: Declarations[]): Map<string, Entry> {
  return new Map(
    tables.flatMap((table) =>
      Object.entries(table).flatMap(([text, translate]) => {
        const form = parseForm(text);
        return form.names.map(
          (name) => [name, { ...form, translate, isAggregate: table === AGGREGATES || name === 'avg' }] as const,
        );
      }),
    ),
  );
}

export const FUNCTIONS = byName(Object.values(SUBJECTS));
const T_SQL_FUNCTIONS = byName([T_SQL, T_SQL_CASTS]);

/** Takes the call's FILTER and OVER too, so that a cast after them takes the whole. */
export function translateCall(tokens: Token[], at: number, scope: Scope): Parsed {
  const { clauses, end } = readClauses(tokens, at + 2, scope);
  const call = new Call(tokens[at]!, tokens[at + 1]!, scope, clauses);
  const name = call.name.text.toLowerCase();
  const entry = (scope.synapse ? T_SQL_FUNCTIONS.get(name) : undefined) ?? FUNCTIONS.get(name);
  if (!entry) return { sql: foreignCall(call, name), end };
  checkArity(call, entry);
  // Outside an aggregate, its argument would have to be grouped.
  const around = entry.isAggregate ? (probe: string): string => `max(${probe})${clauses.after}` : String;
  return { sql: probing(() => resultOf(call, entry), around), end };
}

/** By the argument whose values they put in order. DuckDB would order variants by their bytes. */
const ORDERING: Record<string, number> = {
  min: 0,
  max: 0,
  min_by: 1,
  max_by: 1,
  least: 0,
  greatest: 0,
  array_min: 0,
  array_max: 0,
  sort_array: 0,
  array_sort: 0,
};

function refuseVariantOrder(call: Call): void {
  const at = ORDERING[call.name.text.toLowerCase()];
  if (at === undefined || !call.has(at) || call.isLambda(1)) return;
  const type = call.type(at);
  if ((type.kind === 'array' ? type.element : type).kind === 'variant')
    throw variantNeedsCast('sorted', call.name.start);
}

function resultOf(call: Call, { translate, result }: Entry): Sql {
  try {
    refuseVariantOrder(call);
    const sql = translate(call);
    if (typeof sql !== 'string') return sql;
    return { text: `(${sql})`, type: result === undefined ? undefined : (parseType(result) as SqlType) };
  } catch (error) {
    if (error instanceof NullArgument) return { text: 'NULL', type: { kind: 'null' } };
    throw error;
  }
}

function checkArity(call: Call, { parameters }: Form): void {
  const count = (text: string): number => text.split(',').filter((part) => /\w/.test(part)).length;
  const bare = parameters.replace(/\([^()]*\)/g, 'lambda');
  const [least, most] = [count(bare.split('[')[0]!), bare.includes('...') ? Infinity : count(bare)];
  const hasWords = call.count === 1 && call.args[0]!.some((token) => is(token, 'FROM', 'IN', 'SELECT'));
  if ((call.count < least && !hasWords) || call.count > most)
    call.fail(`Write it as ${call.name.text}(${parameters}).`);
}

function readClauses(tokens: Token[], start: number, scope: Scope): { clauses: Clauses; end: number } {
  const clauses: Clauses = { after: '', orderBy: undefined, ignoresNulls: false };
  for (let end = start; ; end += 2) {
    const next = tokens[end + 1];
    if (is(tokens[end], 'FILTER') && next && is(next.inner[0], 'WHERE') && isStable(next.inner))
      clauses.filter = scope.operand(next.inner.slice(1), scope).text;
    if (startsWith(tokens, end, 'WITHIN', 'GROUP') && tokens[end + 2]) clauses.orderBy = tokens[++end + 1]!.inner;
    else if (is(tokens[end], 'IGNORE', 'RESPECT') && is(next, 'NULLS'))
      clauses.ignoresNulls = is(tokens[end], 'IGNORE');
    else if (is(tokens[end], 'FILTER', 'OVER') && next)
      clauses.after += ` ${tokens[end]!.text} ${next.kind === '(' ? `(${scope.translate(next.inner, scope)})` : next.text}`;
    else return { clauses, end };
  }
}

/** The functions that an expression calls and only DuckDB has. */
export function foreignFunctionsIn(tokens: Token[]): string[] {
  const names = tokens.flatMap((token, at) => {
    const isCall =
      token.kind === 'word' &&
      tokens[at + 1]?.kind === '(' &&
      !is(token, ...KEYWORDS, 'CASE') &&
      !is(tokens[at - 1], 'AS', '::', '<', ':');
    const name = token.text.toLowerCase();
    return [...(isCall && !FUNCTIONS.has(name) ? [name] : []), ...foreignFunctionsIn(token.inner)];
  });
  return [...new Set(names)];
}

function foreignCall(call: Call, name: string): Sql {
  const { scope, group } = call;
  if (is(call.name, ...GENERATORS))
    call.fail(`${call.name.text} must be a whole item of SELECT, or stand in FROM or LATERAL VIEW.`);
  if (SPARK_NAMES.has(name))
    call.fail(`${call.name.text} is a function of Databricks that Landfall does not have. See docs/functions.md.`);
  const args = call.args.map((tokens, at) => {
    const [head, arrow, ...body] = tokens;
    if (
      !is(arrow, '->') ||
      is(body[0], '>') ||
      !/list|array|apply|columns/.test(name) ||
      (at === 0 && name !== 'columns')
    )
      return scope.translate(tokens, scope);
    // DuckDB binds the lambda's parameters, which hide any others of their names.
    const hidden = (head!.kind === '(' ? split(head!.inner).flat() : [head!]).map((token) =>
      nameOf(token).toLowerCase(),
    );
    const parameters = new Map([...scope.parameters].filter(([each]) => !hidden.includes(each)));
    return `${head!.text} -> ${scope.translate(body, { ...scope, parameters, place: `${scope.place} ${group.start}` })}`;
  });
  return { text: call.aggregate(call.name.text, ...args) };
}
