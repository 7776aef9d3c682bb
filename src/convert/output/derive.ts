/** Adds the columns of `transform.derive`, each of which may use those before it. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { dataTypeOf } from '../../engine/data-type.js';
import type { ParquetFile } from '../../engine/parquet-file.js';
import { partitionLimit } from '../../engine/partition-text.js';
import { duckType, quoteIdentifier } from '../../engine/sql.js';
import { ConfigError, messageOf } from '../../errors.js';
import { foldCase } from '../../schema/names.js';
import type { MappedColumn } from '../../schema/state.js';
import { formatType, isScalar, sameType, type Column } from '../../values/types.js';
import { canWiden } from '../../values/widening.js';
import type { Derivation } from '../job.js';

export interface Rows {
  select: string;
  columns: Column[];
}

/** A reason why a derived column may be NULL where its expression is not. */
export interface Failure {
  column: string;
  /** A query that counts the rows. */
  count: string;
  /** Gets their number in words, such as `2 rows`. */
  warning(rows: string): string;
}

export async function derive(
  connection: DuckDBConnection,
  rows: Rows,
  derivations: Derivation[],
  context: { map: MappedColumn[]; tableColumns: Column[]; partitionBy?: string[] },
): Promise<Rows & { failures: Failure[] }> {
  const isDerived = (name: string): boolean => derivations.some((each) => foldCase(each.name) === foldCase(name));
  // A source field `day` beside a derived `day` is stored as `day_2`. Until `day` is derived, expressions read the field.
  const displaced = context.map.filter(
    ({ flattened, name }) => isDerived(flattened) && rows.columns.some((column) => column.name === name),
  );
  const columns = rows.columns.filter(({ name }) => !isDerived(name));
  const failures: Failure[] = [];
  let { select } = rows;
  for (const { name, sql } of derivations) {
    const waiting = displaced.filter(
      ({ flattened }) => !columns.some((column) => foldCase(column.name) === foldCase(flattened)),
    );
    const kept = columns.map((column) => quoteIdentifier(column.name));
    const input = `(SELECT ${[...kept, ...waiting.map((column) => `${quoteIdentifier(column.name)} AS ${quoteIdentifier(column.flattened)}`)].join(', ')} FROM (${select}))`;
    const column = await typed(connection, name, sql, input, context.tableColumns);
    // TRY([x]) is [NULL] for a NULL result, and NULL for a failure. DuckDB refuses TRY only around random functions.
    const mayFail = await connection.prepare(`SELECT TRY([${sql}]) FROM ${input}`).then(
      () => true,
      () => false,
    );
    if (mayFail) {
      failures.push({
        column: column.name,
        count: `SELECT count(*) FROM ${input} WHERE TRY([${sql}]) IS NULL`,
        warning: (counted) =>
          `transform.derive.${name} failed on ${counted}, where it is NULL. Use try_cast or CASE if that is expected.`,
      });
    }
    select = `SELECT ${kept.join(', ')}, ${mayFail ? `TRY(${sql})` : sql} AS ${quoteIdentifier(column.name)} FROM ${input}`;
    if (context.partitionBy?.some((each) => foldCase(each) === foldCase(name))) {
      const limited = withinPartitionLimit(select, name, column);
      select = limited.select;
      failures.push(...limited.failures);
    }
    columns.push(column);
  }
  return { select, columns, failures };
}

/** Puts NULL in place of the values of a partition column that Delta's log cannot carry. */
function withinPartitionLimit(select: string, name: string, column: Column): { select: string; failures: Failure[] } {
  const value = quoteIdentifier(column.name);
  // The table's type may be wider than the expression's, and yet not hold a date in a far year.
  const stored = `TRY_CAST(${value} AS ${duckType(column.type)})`;
  const limit = partitionLimit(stored, column.type);
  if (!limit) return { select, failures: [] };
  const exceeded = `${value} IS NOT NULL AND (${stored} IS NULL OR ${limit.exceeded})`;
  const failure: Failure = {
    column: column.name,
    count: `SELECT count(*) FILTER (${exceeded}) FROM (${select})`,
    warning: (counted) =>
      `transform.derive.${name} gave ${limit.what} on ${counted}, where it is NULL: Delta has no such partition value. Check the expression's input, or use CASE if that is expected.`,
  };
  return {
    select: `SELECT * REPLACE (CASE WHEN ${exceeded} THEN NULL ELSE ${value} END AS ${value}) FROM (${select})`,
    failures: [failure],
  };
}

async function typed(
  connection: DuckDBConnection,
  name: string,
  sql: string,
  input: string,
  tableColumns: Column[],
): Promise<Column> {
  const refusal = (cause: string): ConfigError => new ConfigError(`transform.derive.${name}: ${cause}`);
  // WHERE refuses aggregates, windows and unnests, none of which gives one value for each row.
  const prepared = await connection
    .prepare(`SELECT ${sql} FROM ${input} WHERE (${sql}) IS NULL`)
    .catch((error: unknown) => {
      const cause = messageOf(error)
        .split(/\n\nLINE |\n\s*Candidate functions/)[0]!
        .replace('WHERE clause', 'an expression');
      throw refusal(
        `${cause}${/Referenced column/.test(cause) ? '\nIf the field has not come yet, give it a schema hint.' : ''}`,
      );
    });
  const type = dataTypeOf(prepared.columnType(0));
  if (!type) throw refusal(`Delta has no type like ${String(prepared.columnType(0))}. Cast the result.`);
  const stored = tableColumns.find((column) => foldCase(column.name) === foldCase(name));
  if (
    !stored ||
    sameType(type, stored.type) ||
    (isScalar(type) && isScalar(stored.type) && canWiden(type, stored.type))
  )
    return stored ?? { name, type };
  throw refusal(
    `it gives ${formatType(type)}, but the table's column is ${formatType(stored.type)}. Cast the result, or use a new name.`,
  );
}

export async function failureWarnings(
  connection: DuckDBConnection,
  failures: Failure[],
  written: ParquetFile[],
): Promise<string[]> {
  const warnings: string[] = [];
  for (const failure of failures) {
    // Counting reads the rows again, which a partition column without a NULL does not need.
    if (written.every(({ partitionValues }) => typeof partitionValues[failure.column] === 'string')) continue;
    const count = Number((await connection.runAndReadAll(failure.count)).getRows()[0]![0]);
    if (count > 0) warnings.push(failure.warning(`${count} ${count === 1 ? 'row' : 'rows'}`));
  }
  return warnings;
}
