/** Asks DuckDB's planner what each table of a statement is filtered by, through joins, subqueries and views. */
import type { DuckDBConnection } from '@duckdb/node-api';
import { ANY_ROW, type Filter, type Key, type Operator } from '../delta/read/skipping.js';

/** The rules that only move and simplify filters. Others would draw conclusions from a stand-in's being empty. */
const OPTIMIZERS = ['expression_rewriter', 'filter_pullup', 'filter_pushdown', 'cte_filter_pusher', 'cte_inlining'];

const OPERATORS: Record<string, Operator> = {
  COMPARE_EQUAL: '=',
  COMPARE_LESSTHAN: '<',
  COMPARE_LESSTHANOREQUALTO: '<=',
  COMPARE_GREATERTHAN: '>',
  COMPARE_GREATERTHANOREQUALTO: '>=',
};
const NULL_TESTS: Record<string, 'null' | 'notNull'> = { OPERATOR_IS_NULL: 'null', OPERATOR_IS_NOT_NULL: 'notNull' };
const COUNTED = /^(?:(?:TINY|SMALL|BIG)INT|INTEGER|DATE|TIMESTAMP(?: WITH TIME ZONE)?)$/;

/** DuckDB's JSON, as far as it is read here. Every number is text. */
interface Constant {
  type: { id: string; type_info?: { scale?: string } | null };
  is_null: boolean;
  value: string | boolean | { upper: string; lower: string };
}

interface TableFilter {
  filter_type: string;
  comparison_type: string;
  constant: Constant;
  values: Constant[];
  child_filter: TableFilter;
  child_filters: TableFilter[];
  child_name: string;
  expr: { type: string; children?: { type: string }[] };
}

interface PlanNode {
  type?: string;
  function_data?: { schema?: string; table?: string };
  table_filters?: { filters: { key: string; value: TableFilter }[] };
}

/** One for each scan of a table: its filters, given the names of the table's columns. */
export type PlannedScans = Map<string, ((columns: string[]) => Filter)[]>;

/** By the tables of `schema` that the query scans. Text is DuckDB's reason for giving no plan. */
export async function planScans(
  connection: DuckDBConnection,
  sql: string,
  schema: string,
): Promise<PlannedScans | string> {
  const others = await connection.runAndReadAll('SELECT name FROM duckdb_optimizers()');
  const disabled = (others.getRows().flat() as string[]).filter((name) => !OPTIMIZERS.includes(name));
  const before = await connection.runAndReadAll("SELECT current_setting('disabled_optimizers')");
  await connection.run(`SET disabled_optimizers = '${disabled.join()}'`);
  let json: string;
  try {
    const result = await connection.runAndReadAll('SELECT json_serialize_plan(CAST($1 AS VARCHAR), optimize := true)', [
      sql,
    ]);
    json = result.getRows()[0]![0] as string;
  } catch {
    return '';
  } finally {
    await connection.run(`SET disabled_optimizers = '${String(before.getRows()[0]![0])}'`);
  }
  // A long would not survive a JavaScript number, and JSON has no NaN.
  const quoted = json.replace(/"(?:[^"\\]+|\\.)*"|-?(?:\d[\d.eE+-]*|NaN|Infinity)/g, (token) =>
    token[0] === '"' ? token : `"${token}"`,
  );
  const plan = JSON.parse(quoted) as { error: boolean; error_message?: string };
  if (plan.error) return plan.error_message ?? '';

  const scans: PlannedScans = new Map();
  const visit = (node: unknown): void => {
    if (typeof node !== 'object' || node === null) return;
    const { type, function_data: source, table_filters: filters } = node as PlanNode;
    if (type === 'LOGICAL_GET' && source?.schema === schema) {
      const filterFor = (columns: string[]): Filter => ({
        kind: 'and',
        parts: (filters?.filters ?? []).map(({ key, value }) =>
          Number(key) < columns.length ? filterOf(value, [columns[Number(key)]!]) : ANY_ROW,
        ),
      });
      scans.set(source.table!, [...(scans.get(source.table!) ?? []), filterFor]);
    }
    Object.values(node).forEach(visit);
  };
  visit(plan);
  return scans;
}

/** What is not understood lets every row through. */
function filterOf(filter: TableFilter, path: string[]): Filter {
  const compared = (operator: Operator | undefined, constant: Constant): Filter => {
    const key = keyOf(constant);
    return operator === undefined || key === undefined ? ANY_ROW : { kind: 'compare', path, operator, key };
  };
  switch (filter.filter_type) {
    case 'CONSTANT_COMPARISON':
      return compared(OPERATORS[filter.comparison_type], filter.constant);
    case 'IN_FILTER':
      return { kind: 'or', parts: filter.values.map((value) => compared('=', value)) };
    case 'CONJUNCTION_AND':
    case 'CONJUNCTION_OR': {
      const parts = filter.child_filters.map((child) => filterOf(child, path));
      return { kind: filter.filter_type === 'CONJUNCTION_AND' ? 'and' : 'or', parts };
    }
    case 'OPTIONAL_FILTER':
      return filterOf(filter.child_filter, path);
    case 'STRUCT_EXTRACT':
      return filterOf(filter.child_filter, [...path, filter.child_name]);
    case 'EXPRESSION_FILTER': {
      const kind = NULL_TESTS[filter.expr.type];
      return kind && filter.expr.children?.[0]?.type === 'BOUND_REF' ? { kind, path } : ANY_ROW;
    }
    default:
      return ANY_ROW;
  }
}

function keyOf({ type, is_null: isNull, value }: Constant): Key | undefined {
  if (isNull) return undefined;
  if (typeof value === 'boolean') return BigInt(value);
  const text = typeof value === 'string' ? value : String((BigInt(value.upper) << 64n) + BigInt(value.lower));
  if (type.id === 'VARCHAR') return text;
  if (COUNTED.test(type.id)) return BigInt(text);
  const number = Number(type.id === 'DECIMAL' ? `${text}e-${type.type_info?.scale ?? 0}` : text);
  return ['DECIMAL', 'FLOAT', 'DOUBLE'].includes(type.id) && Number.isFinite(number) ? number : undefined;
}
