import { amountOf, DAY_TO_SECOND, intervalFrom, YEAR_TO_MONTH } from '../dialect/intervals.js';
import { needsSortKey, sortKey } from '../dialect/ordering.js';
import type { Sql } from '../dialect/scope.js';
import { EACH, scripted, withoutNulls } from '../dialect/scripted.js';
import { BIGINT, boundedDecimal, isInteger, typeName, type Interval } from '../dialect/sql-type.js';
import { is } from '../dialect/tokens.js';
import { refused, unchanged, type Call, type Declarations, type Translator } from './call.js';

const ofDoubles =
  (name?: string): Translator =>
  (call) =>
    call.aggregate(name ?? call.name.text, ...call.all().map((_, at) => call.double(at)));
const listed = (list: string): string => `coalesce(${withoutNulls(list)}, [])`;

/** A sum of decimals has ten more digits. DuckDB's has 38, which would leave a quotient only six places. */
function summed(call: Call, isTry: boolean): Sql | string {
  const { text, type: given } = call.number(0);
  if (given.kind === 'interval') {
    const months = amountOf(text, YEAR_TO_MONTH);
    const rest = amountOf(`${text} - to_months(${months})`, DAY_TO_SECOND);
    const total = (amount: string, like: Interval): string => intervalFrom(call.aggregate('sum', amount), like).text;
    return { text: `(${total(months, YEAR_TO_MONTH)} + ${total(rest, DAY_TO_SECOND)})`, type: given };
  }
  const sum = call.aggregate('sum', text);
  const type =
    given.kind === 'decimal'
      ? { ...given, precision: Math.min(38, given.precision + 10) }
      : isTry && isInteger(given)
        ? BIGINT
        : undefined;
  return type ? { text: `${isTry ? 'TRY_' : ''}CAST(${sum} AS ${typeName(type)})`, type } : sum;
}

/** `min`, `max` and their `_by` forms. With a count they are DuckDB's. */
function extreme(call: Call, keyAt: number): Sql | string {
  if (call.has(keyAt + 1) || call.args[0]!.some((token) => is(token, 'COLUMNS'))) return unchanged(call);
  const type = call.type(keyAt);
  const name = call.name.text.slice(0, 3);
  if (keyAt === 0 && !needsSortKey(type)) return { text: call.aggregate(name, call.sql(0)), type };
  return call.aggregate(`arg_${name}_null`, call.sql(0), sortKey(call.sql(keyAt), type));
}

function groupingId(call: Call): string {
  const { scope } = call;
  const columns = call.count > 0 ? call.args : (scope.grouping ?? []);
  if (columns.length === 0) call.fail('grouping_id needs a GROUP BY with ROLLUP, CUBE or GROUPING SETS.');
  return `grouping(${columns.map((tokens) => scope.translate(tokens, scope)).join(', ')})`;
}

const averaged: Translator = (call) => {
  const { text, type } = call.number(0);
  if (type.kind !== 'decimal') return call.aggregate('avg', text);
  const scale = Math.min(38, type.scale + 4);
  const result = boundedDecimal(Math.min(38, type.precision + 4), scale);
  const quotient = call.scope.isPivot
    ? scripted('decimal_mean', call.aggregate('list', text), String(scale))
    : scripted('decimal_operation', call.aggregate('sum', text), "'/'", call.aggregate('count', text), String(scale));
  return { text: `CAST(${quotient} AS ${typeName(result)})`, type: result };
};

/** A cell of a PIVOT that has no rows is NULL, as a sum of none is. DuckDB allows one aggregate there. */
function countOf(call: Call, value: string): string {
  if (!call.scope.isPivot) return call.aggregate('count', value);
  if (call.isDistinct) return `list_unique(list(${value}))`;
  return `CAST(${call.aggregate('sum', value === '*' ? '1' : `CAST(${value} IS NOT NULL AS INTEGER)`)} AS BIGINT)`;
}

function counted(call: Call): string {
  if (call.count === 0 || is(call.args[0]!.at(-1), '*')) return countOf(call, '*');
  const values = call.all().map(({ text }) => text);
  const isWhole = values.map((value) => `${value} IS NOT NULL`).join(' AND ');
  return countOf(call, values.length === 1 ? values[0]! : `CASE WHEN ${isWhole} THEN row(${values.join(', ')}) END`);
}

/** As an aggregate and as a window function, with or without NULLs. */
function ending(call: Call): string {
  const isLast = /^last/i.test(call.name.text);
  const ignoresNulls = call.clauses.ignoresNulls || (call.has(1) && call.constant(1) === 1);
  const isWindow = /^ OVER|\) OVER/i.test(call.clauses.after);
  call.clauses.ignoresNulls = ignoresNulls && isWindow;
  if (isWindow) return call.aggregate(isLast ? 'last_value' : 'first_value', call.sql(0));
  if (!ignoresNulls) return call.aggregate(isLast ? 'last' : 'first', call.sql(0));
  return isLast ? `${listed(call.aggregate('list', call.sql(0)))}[-1]` : call.aggregate('any_value', call.sql(0));
}

/** The value may stand in `WITHIN GROUP (ORDER BY value)`. */
function ordered(call: Call): { value: string; isDescending: boolean } {
  const tokens = call.clauses.orderBy?.slice(2) ?? call.fail(`${call.name.text} needs WITHIN GROUP (ORDER BY value).`);
  call.clauses.orderBy = undefined;
  const value = call.scope.operand(is(tokens.at(-1), 'ASC', 'DESC') ? tokens.slice(0, -1) : tokens, call.scope).text;
  return { value, isDescending: is(tokens.at(-1), 'DESC') };
}

/** Of several values that are as frequent, the least or the greatest. */
function commonest(call: Call): string {
  if (call.has(1) && !call.constant(1))
    call.fail('mode with false picks among equals by chance, which cannot be repeated here. Give true.');
  const { value, isDescending } = call.has(0) ? { value: call.sql(0), isDescending: false } : ordered(call);
  const counts = `map_entries(${call.aggregate('histogram', value)})`;
  const most = `list_max(list_transform(${counts}, lambda ${EACH}: ${EACH}.value))`;
  const modes = `list_transform(list_filter(${counts}, lambda landfall_mode: landfall_mode.value = ${most}), lambda ${EACH}: ${EACH}.key)`;
  return `list_${isDescending ? 'max' : 'min'}(${modes})`;
}

/** DuckDB corrects for a sample, and Spark does not. Two values, which DuckDB gives up on, have none. */
function skewness(call: Call): string {
  const [n, spread] = [call.aggregate('count', call.double(0)), call.aggregate('var_pop', call.double(0))];
  return `CASE WHEN ${spread} > 0 THEN coalesce(${call.aggregate('skewness', call.double(0))} * (${n} - 2) / sqrt(${n} * (${n} - 1)), 0) END`;
}

export const AGGREGATES: Declarations = {
  'count([value, ...]): BIGINT': counted,
  'count_if(condition): BIGINT': (call) => countOf(call, `CASE WHEN ${call.sql(0)} THEN 1 END`),
  'approx_count_distinct(value[, error]): BIGINT': (call) => `count(DISTINCT ${call.sql(0)})${call.clauses.after}`,
  'sum(number)': (call) => summed(call, false),
  'try_sum(number)': (call) => summed(call, true),
  'avg|mean|try_avg(number)': averaged,
  'min|max(value[, count])': (call) => extreme(call, 0),
  'bit_and|bit_or|bit_xor|bool_and|bool_or(value)': unchanged,
  'every(condition): BOOLEAN': (call) => call.aggregate('bool_and', call.sql(0)),
  'any|some(condition)': (call) =>
    is(call.group.inner[0], 'SELECT', 'WITH') ? { text: `ANY ${call.sql(0)}` } : call.aggregate('bool_or', call.sql(0)),
  'max_by|min_by(value, ordering[, count])': (call) => extreme(call, 1),
  'first|first_value|any_value|last|last_value(value[, ignores_nulls])': ending,
  'collect_list|array_agg(value)': (call) => listed(call.aggregate('list', call.sql(0))),
  'collect_set(value)': (call) => listed(`list(DISTINCT ${call.sql(0)})${call.clauses.after}`),
  'listagg|string_agg(value[, separator])': (call) => {
    const isBinary = call.type(0).kind === 'binary';
    const part = (at: number): string => (isBinary ? `hex(${call.bytes(at)})` : call.text(at));
    const joined = call.aggregate('string_agg', part(0), call.has(1) ? `coalesce(${part(1)}, '')` : "''");
    return isBinary ? `unhex(${joined})` : joined;
  },
  'median(number): DOUBLE': ofDoubles(),
  'mode([value[, is_deterministic]])': commonest,
  'percentile(number, fraction)': (call) => call.aggregate('quantile_cont', call.double(0), call.sql(1)),
  'percentile_cont|percentile_disc(fraction): DOUBLE': (call) => {
    const { value, isDescending } = ordered(call);
    const sign = isDescending ? '-' : '';
    return `${sign} ${call.aggregate(call.name.text.replace(/percentile/i, 'quantile'), `${sign} CAST(${value} AS DOUBLE)`, call.sql(0))}`;
  },
  'stddev|stddev_samp|stddev_pop|variance|var_samp|var_pop(number): DOUBLE': ofDoubles(),
  'std(number): DOUBLE': ofDoubles('stddev'),
  'skewness(number): DOUBLE': skewness,
  'kurtosis(number): DOUBLE': ofDoubles('kurtosis_pop'),
  'corr|regr_slope|regr_intercept(y, x): DOUBLE': (call) =>
    `nullif(${ofDoubles()(call) as string}, CAST('NaN' AS DOUBLE))`,
  'covar_pop|covar_samp|regr_avgx|regr_avgy|regr_r2|regr_sxx|regr_sxy|regr_syy(y, x): DOUBLE': ofDoubles(),
  'regr_count(y, x): BIGINT': (call) => `CAST(${ofDoubles()(call) as string} AS BIGINT)`,
  'grouping(column, ...)': (call) => (call.count === 1 ? `CAST(${groupingId(call)} AS TINYINT)` : groupingId(call)),
  'grouping_id([column, ...]): BIGINT': groupingId,
  'approx_top_k([value, ...])': refused('Use GROUP BY with count(*), ORDER BY and LIMIT.'),
};

export const WINDOWS: Declarations = {
  'row_number|rank|dense_rank([value, ...]): INT': (call) => `CAST(${call.aggregate(call.name.text)} AS INTEGER)`,
  'percent_rank|cume_dist([value, ...]): DOUBLE': (call) => call.aggregate(call.name.text),
  'ntile(buckets): INT': (call) => `CAST(${call.aggregate('ntile', call.sql(0))} AS INTEGER)`,
  'lag|lead(value[, offset[, otherwise]])': unchanged,
  'nth_value(value, position)': unchanged,
};
