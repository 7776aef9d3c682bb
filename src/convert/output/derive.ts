/** Adds the columns of `transform.derive`, each of which may use those before it. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { dataTypeOf } from '../../engine/data-type.js';
import { quoteIdentifier } from '../../engine/sql.js';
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

/** `failures` are queries that count the rows on which each expression fails. */
export async function derive(
  connection: DuckDBConnection,
  rows: Rows,
  derivations: Derivation[],
  context: { map: MappedColumn[]; tableColumns: Column[] },
): Promise<Rows & { failures: Map<string, string> }> {
  const isDerived = (name: string): boolean => derivations.some((each) => foldCase(each.name) === foldCase(name));
  // A source field `day` beside a derived `day` is stored as `day_2`. Until `day` is derived, expressions read the field.
  const displaced = context.map.filter(
    ({ flattened, name }) => isDerived(flattened) && rows.columns.some((column) => column.name === name),
  );
  const columns = rows.columns.filter(({ name }) => !isDerived(name));
  const failures = new Map<string, string>();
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
    if (mayFail) failures.set(name, `SELECT count(*) FROM ${input} WHERE TRY([${sql}]) IS NULL`);
    select = `SELECT ${kept.join(', ')}, ${mayFail ? `TRY(${sql})` : sql} AS ${quoteIdentifier(column.name)} FROM ${input}`;
    columns.push(column);
  }
  return { select, columns, failures };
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

export async function failureWarnings(connection: DuckDBConnection, failures: Map<string, string>): Promise<string[]> {
  const warnings: string[] = [];
  for (const [name, sql] of failures) {
    const count = Number((await connection.runAndReadAll(sql)).getRows()[0]![0]);
    if (count > 0)
      warnings.push(
        `transform.derive.${name} failed on ${count} ${count === 1 ? 'row' : 'rows'}, where it is NULL. Use try_cast or CASE if that is expected.`,
      );
  }
  return warnings;
}
