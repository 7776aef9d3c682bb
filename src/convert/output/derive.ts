/** Adds the columns of `transform.derive`, each of which may use those before it. */
import type { DuckDBConnection } from '@duckdb/node-api';
import type { ParquetFile } from '../../engine/parquet-file.js';
import { quoteIdentifier } from '../../engine/sql.js';
import { foldCase } from '../../schema/names.js';
import type { Derivation } from '../../schema/rules.js';
import type { MappedColumn } from '../../schema/state.js';
import type { Column } from '../../values/types.js';
import { bindDerivation, type Input } from './bind-derivation.js';
import { tried } from './tried.js';
import { limitOf } from './value-limits.js';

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

export interface DeriveContext {
  map: MappedColumn[];
  tableColumns: Column[];
  partitionBy?: string[];
  /** The columns whose type the data has chosen, and so may be another than an expression needs. */
  inferred?: string[];
}

/** The rows with their derived columns. The hidden ones are still there. */
export interface Derived extends Rows {
  /** What an expression may read, all of which `select` gives. */
  inputs: Input[];
  /** Each derived column's SQL. */
  expressions: string[];
  failures: Failure[];
  warnings: string[];
}

export async function derive(
  connection: DuckDBConnection,
  rows: Rows,
  derivations: Derivation[],
  context: DeriveContext,
): Promise<Derived> {
  const isDerived = (name: string): boolean => derivations.some((each) => foldCase(each.name) === foldCase(name));
  // A source field `day` beside a derived `day` is stored as `day_2`. Until `day` is derived, expressions read the field.
  const displaced = context.map.flatMap(({ flattened, name }) =>
    isDerived(flattened)
      ? rows.columns.filter((column) => column.name === name).map((column) => ({ ...column, flattened }))
      : [],
  );
  const columns = rows.columns.filter(({ name }) => !isDerived(name));
  const inferred = [...(context.inferred ?? [])];
  const absent: string[] = [];
  const [failures, warnings]: [Failure[], string[]] = [[], []];
  let { select } = rows;
  const expressions: string[] = [];
  const scope = (): { kept: string[]; input: string; inputs: Input[] } => {
    const waiting = displaced.filter(
      ({ flattened }) => !columns.some((column) => foldCase(column.name) === foldCase(flattened)),
    );
    const kept = columns.map((column) => quoteIdentifier(column.name));
    const others = [
      ...waiting.map((column) => `${quoteIdentifier(column.name)} AS ${quoteIdentifier(column.flattened)}`),
      ...absent.map((each) => `NULL AS ${quoteIdentifier(each)}`),
    ];
    const input = `(SELECT ${[...kept, ...others].join(', ')} FROM (${select}))`;
    const inputs: Input[] = [
      ...columns.map((column) => ({ ...column, isInferred: inferred.includes(column.name) })),
      ...waiting.map((column) => ({
        name: column.flattened,
        type: column.type,
        isInferred: inferred.includes(column.name),
      })),
      ...absent.map((each) => ({ name: each, type: undefined, isInferred: true })),
    ];
    return { kept, input, inputs };
  };
  for (const derivation of derivations) {
    const { name } = derivation;
    const { kept, input, inputs } = scope();
    const stored = context.tableColumns.find((column) => foldCase(column.name) === foldCase(name));
    const partitions = context.partitionBy?.some((each) => foldCase(each) === foldCase(name)) ?? false;
    const bound = await bindDerivation(connection, derivation, inputs, stored, partitions);
    if (bound.warning) warnings.push(bound.warning);
    const { column, sql, mayFail } = bound;
    if (!column) {
      absent.push(name);
      continue;
    }
    if (mayFail) {
      failures.push({
        column: column.name,
        // TRY([x]) is [NULL] for a NULL result, and NULL for a failure.
        count: `SELECT count(*) FROM ${input} WHERE ${tried(`[${sql}]`)} IS NULL`,
        warning: (counted) => `transform.derive.${name} failed on ${counted}, where it is NULL. ${bound.advice}`,
      });
    }
    select = `SELECT ${kept.join(', ')}, ${mayFail ? tried(sql) : sql} AS ${quoteIdentifier(column.name)} FROM ${input}`;
    const value = quoteIdentifier(column.name);
    const limit = limitOf(value, column.type, partitions);
    if (limit) {
      const exceeded = `${value} IS NOT NULL AND (${limit.exceeded})`;
      failures.push({
        column: column.name,
        count: `SELECT count(*) FILTER (${exceeded}) FROM (${select})`,
        warning: (counted) =>
          `transform.derive.${name} gave ${limit.what} on ${counted}, where it is NULL: ${limit.reason}. Check the expression's input, or use CASE if that is expected.`,
      });
      select = `SELECT * REPLACE (CASE WHEN ${exceeded} THEN NULL ELSE ${value} END AS ${value}) FROM (${select})`;
    }
    expressions.push(sql);
    columns.push(column);
    inferred.push(column.name);
  }
  const { input, inputs } = scope();
  return { select: `FROM ${input}`, columns, inputs, expressions, failures, warnings };
}

export async function failureWarnings(
  connection: DuckDBConnection,
  failures: Failure[],
  written: ParquetFile[],
): Promise<string[]> {
  const warnings: string[] = [];
  for (const failure of failures) {
    // Counting reads the rows again, which a column without a NULL does not need.
    const hasNoNull = ({ partitionValues, stats }: ParquetFile): boolean =>
      typeof partitionValues[failure.column] === 'string' ||
      stats.some(({ path, nullCount }) => path[0] === failure.column && nullCount === 0);
    if (written.every(hasNoNull)) continue;
    const count = Number((await connection.runAndReadAll(failure.count)).getRows()[0]![0]);
    if (count > 0) warnings.push(failure.warning(`${count} ${count === 1 ? 'row' : 'rows'}`));
  }
  return warnings;
}
