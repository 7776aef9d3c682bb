/** Translates the config's expressions for the types of a batch. Those can change, and the rows must load all the same. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { dataTypeOf } from '../../engine/data-type.js';
import { duckType, quoteIdentifier, quoteString } from '../../engine/sql.js';
import { ConfigError, messageOf } from '../../errors.js';
import { foldCase } from '../../schema/names.js';
import { conditionsOf, type Derivation, type Shape } from '../../schema/rules.js';
import { castText } from '../../sql/dialect/casts.js';
import { scripted } from '../../sql/dialect/scripted.js';
import { isNumber, isTime } from '../../sql/dialect/sql-type.js';
import { nameOf, OperandTypeError, tokenize, type Token } from '../../sql/dialect/tokens.js';
import { translate } from '../../sql/dialect/translate.js';
import { located } from '../../sql/locate-error.js';
import { formatType, isScalar, sameType, type Column, type DataType } from '../../values/types.js';
import { canWiden } from '../../values/widening.js';
import { underGivenNames } from './field-names.js';
import { tried } from './tried.js';

export interface Input {
  name: string;
  /** Undefined stands for any type. */
  type: DataType | undefined;
  isInferred: boolean;
}

export interface Bound {
  /** Undefined while the column has no type. */
  column: Column | undefined;
  sql: string;
  /** Whether it can be `tried`, so that a row on which it fails costs only that value. */
  mayFail: boolean;
  /** For the rows on which it fails. */
  advice: string;
  warning?: string;
}

type Attempt = { sql: string; type: DataType; mayFail: boolean } | { problem: string; isOfTypes: boolean };

const TYPE_PROBLEM =
  /No function matches|Could not choose a best|Cannot (?:compare|mix|extract|concatenate|combine|deduce|create)|Could not find key|not a struct|Unimplemented type/i;

/** Throws a ConfigError for an expression that no data could make work. */
export async function bindDerivation(
  connection: DuckDBConnection,
  { name, expression }: Derivation,
  inputs: Input[],
  inTable: Column | undefined,
  partitions: boolean,
): Promise<Bound> {
  const advice = 'Use try_cast or CASE if that is expected.';
  const attempt = await tryForBatch(connection, `transform.derive.${name}`, expression, inputs);
  if ('problem' in attempt) {
    // A partition column must exist from the first commit on.
    const column = inTable ?? (partitions ? { name, type: { kind: 'string' } as const } : undefined);
    const warning = `transform.derive.${name} is NULL in this batch, as its input has another type than it needs. ${attempt.problem} Give the input a schema hint, or cast it.`;
    return { column, sql: column ? `CAST(NULL AS ${duckType(column.type)})` : 'NULL', mayFail: false, advice, warning };
  }

  const { sql, type, mayFail } = attempt;
  const stored = inTable && { ...inTable, type: underGivenNames(inTable.type, type) };
  // An input without a type would lend a made-up one to a new column.
  const isNamed = (tokens: Token[], input: Input): boolean =>
    tokens.some(
      (token) =>
        (token.kind !== 'string' && foldCase(nameOf(token)) === foldCase(input.name)) || isNamed(token.inner, input),
    );
  if (!stored && !partitions && inputs.some((input) => !input.type && isNamed(tokenize(expression), input)))
    return { column: undefined, sql: 'NULL', mayFail: false, advice };
  const limit = stored?.type.kind === 'string' ? stored.type.maxLength : undefined;
  if (limit !== undefined && isScalar(type)) {
    const text = castText(sql, type, { kind: 'string' }, 'spark');
    const failure = scripted('fail', `${quoteString('The column cannot hold ')} || ${text}`);
    return {
      column: stored,
      sql: `CASE WHEN length(${text}) > ${limit} THEN ${failure} ELSE ${text} END`,
      mayFail,
      advice: `The table's column takes ${limit} characters. ${advice}`,
    };
  }
  if (
    !stored ||
    sameType(type, stored.type) ||
    (isScalar(type) && isScalar(stored.type) && canWiden(type, stored.type))
  )
    return {
      column: stored ?? { name, type },
      sql: stored ? `CAST(${sql} AS ${duckType(stored.type)})` : sql,
      mayFail,
      advice,
    };
  const types = `It gives ${formatType(type)}, but the table's column is ${formatType(stored.type)}.`;
  if (!mayFail || !isConvertible(type, stored.type))
    throw new ConfigError(`transform.derive.${name}: ${types} Cast the result, or use a new name.`);
  return {
    column: stored,
    sql: withoutLoss(sql, type, stored.type),
    mayFail,
    advice: `${types} To keep such values, derive a column of another name.`,
  };
}

export interface BoundCondition {
  /** Undefined where the batch's types do not suit it. */
  sql: string | undefined;
  mayFail: boolean;
  warning?: string;
}

/** The filter, if there is one, and then the checks. Throws a ConfigError for one that no data could make work. */
export async function bindConditions(
  connection: DuckDBConnection,
  shape: Shape,
  inputs: Input[],
): Promise<BoundCondition[]> {
  const bound: BoundCondition[] = [];
  for (const { option, expression } of conditionsOf(shape)) {
    const attempt = await tryForBatch(connection, option, expression, inputs);
    if ('problem' in attempt) {
      const effect = option === 'transform.filter' ? 'keeps every row' : 'fails on every row';
      const warning = `${option} ${effect} of this batch, as its input has another type than it needs. ${attempt.problem} Give the input a schema hint, or cast it.`;
      bound.push({ sql: undefined, mayFail: false, warning });
    } else if (attempt.type.kind === 'boolean') bound.push(attempt);
    else
      throw new ConfigError(
        `${option}: It gives ${formatType(attempt.type)}, and not true or false. Compare it with a value, or cast it to BOOLEAN.`,
      );
  }
  return bound;
}

/** Gives a problem only if inputs of other types would mend it. */
async function tryForBatch(
  connection: DuckDBConnection,
  option: string,
  expression: string,
  inputs: Input[],
): Promise<Attempt> {
  const attempt = await tryWith(connection, expression, inputs);
  if (!('problem' in attempt)) return attempt;
  const anyTypes = inputs.map((input) => (input.isInferred ? { ...input, type: undefined } : input));
  if (attempt.isOfTypes && !('problem' in (await tryWith(connection, expression, anyTypes)))) return attempt;
  throw new ConfigError(`${option}: ${attempt.problem}`);
}

async function tryWith(connection: DuckDBConnection, expression: string, inputs: Input[]): Promise<Attempt> {
  const values = inputs.map(
    ({ name, type }) => `${type ? `CAST(NULL AS ${duckType(type)})` : 'NULL'} AS ${quoteIdentifier(name)}`,
  );
  const from = `FROM (SELECT ${values.join(', ')})`;
  const errorOf = (sql: string): Promise<string | undefined> =>
    connection.prepare(sql).then(() => undefined, messageOf);
  try {
    const translation = await translate(tokenize(expression), ({ sql }) => errorOf(`SELECT (${sql}) ${from}`), {
      isDerivation: true,
    });
    const sql = `(${translation.sql})`;
    // WHERE refuses aggregates, windows and unnests, none of which gives one value for each row.
    const duckResult = (await connection.prepare(`SELECT ${sql} ${from} WHERE ${sql} IS NULL`)).columnType(0);
    const type = dataTypeOf(duckResult);
    if (!type) return { problem: `Delta has no type like ${String(duckResult)}. Cast the result.`, isOfTypes: false };
    return { sql, type, mayFail: (await errorOf(`SELECT ${tried(`[${sql}]`)} ${from}`)) === undefined };
  } catch (error) {
    if (error instanceof ConfigError)
      return { problem: messageOf(located(error, expression)), isOfTypes: error instanceof OperandTypeError };
    const cause = messageOf(error)
      .split(/\n\nLINE |\n\s*Candidate functions/)[0]!
      .replace('WHERE clause', 'an expression');
    const hint = /Referenced column/.test(cause)
      ? '\nIf the field has not come yet, give it a schema hint. A field that transform.drop names cannot be used.'
      : '';
    return { problem: cause + hint, isOfTypes: TYPE_PROBLEM.test(cause) };
  }
}

/** Whether another type of input could account for the difference. */
function isConvertible(from: DataType, to: DataType): boolean {
  if (from.kind === 'string' || to.kind === 'string') return isScalar(from) && isScalar(to);
  return (isNumber(from) && isNumber(to)) || (isTime(from) && isTime(to)) || (from.kind === to.kind && !isScalar(from));
}

/** SQL that fails for a value which the column would change. A DOUBLE takes the nearest number to a fraction. */
function withoutLoss(sql: string, from: DataType, to: DataType): string {
  const converted = castText(sql, from, to, 'named');
  if (to.kind === 'string' || (to.kind === 'double' && from.kind === 'decimal' && from.scale > 0)) return converted;
  const failure = `CAST(${scripted('fail', `${quoteString('The column cannot hold ')} || CAST(${sql} AS VARCHAR)`)} AS ${duckType(to)})`;
  return `CASE WHEN ${castText(converted, to, from, 'named')} IS NOT DISTINCT FROM ${sql} THEN ${converted} ELSE ${failure} END`;
}
