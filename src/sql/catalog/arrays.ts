import { keyFor } from '../dialect/access.js';
import { unified } from '../dialect/casts.js';
import { EACH, ifPresent, mapped, scripted } from '../dialect/scripted.js';
import { BIGINT, DATE, isInteger, typeName } from '../dialect/sql-type.js';
import { is } from '../dialect/tokens.js';
import { textOf } from '../dialect/value-text.js';
import { unchanged, type Call, type Declarations } from './call.js';
import { structOf } from './maps.js';

const AT = `${EACH}_at`;
const kept = (list: string, condition: string): string => `list_filter(${list}, lambda ${EACH}, ${AT}: ${condition})`;
/** DuckDB's list_position finds a NULL too, as Spark's set functions do. */
const distinct = (list: string): string => kept(list, `list_position(${list}, ${EACH}) = ${AT}`);
const hasNull = (list: string): string => `list_count(${list}) < len(${list})`;
const fromZero = (name: string, position: string): string =>
  `CASE WHEN ${position} = 0 THEN CAST(${scripted('fail', `'${name} counts from 1, not from ' || ${position}`)} AS BIGINT) ELSE ${position} END`;

function setOf(call: Call, isIn: boolean): string {
  const [a, b] = [call.array(0), call.array(1)];
  return ifPresent(
    [b],
    kept(a, `list_position(${a}, ${EACH}) = ${AT} AND list_position(${b}, ${EACH}) IS ${isIn ? 'NOT ' : ''}NULL`),
  );
}

function slice(call: Call): string {
  const [list, start, length] = [call.array(0), fromZero('slice', call.as(1, BIGINT)), call.as(2, BIGINT)];
  const first = `(CASE WHEN ${start} < 0 THEN len(${list}) + 1 + ${start} ELSE ${start} END)`;
  const count = `CASE WHEN ${length} < 0 THEN CAST(${scripted('fail', `'slice takes no length of ' || ${length}`)} AS BIGINT) ELSE ${length} END`;
  return ifPresent([start, length], kept(list, `${first} >= 1 AND ${AT} >= ${first} AND ${AT} < ${first} + ${count}`));
}

function sequence(call: Call): string {
  const isDate = call.type(0).kind === 'date';
  const unit = isInteger(call.type(0)) ? '1' : 'INTERVAL 1 DAY';
  const step = call.has(2) ? call.sql(2) : `CASE WHEN ${call.sql(0)} <= ${call.sql(1)} THEN ${unit} ELSE - ${unit} END`;
  // DuckDB gives nothing for a step of 0, or for one that leads away from the end.
  const steps = `generate_series(${call.sql(0)}, ${call.sql(1)}, ${step})`;
  const refusal = scripted('fail', `'The step of sequence does not lead to ' || ${call.text(1)}`);
  const series = `CASE WHEN len(${steps}) > 0 THEN ${steps} WHEN len(${steps}) = 0 AND (${call.sql(0)} = ${call.sql(1)} OR ${refusal} IS NULL) THEN [${call.sql(0)}] END`;
  if (isDate) return `CAST(${series} AS ${typeName(DATE)}[])`;
  return call.type(0).kind === 'integer' && call.type(1).kind === 'integer' ? `CAST(${series} AS INTEGER[])` : series;
}

export const ARRAYS: Declarations = {
  'array([value, ...])': (call) =>
    is(call.group.inner[0], 'SELECT') ? unchanged(call) : `[${unified(call.all(), call.scope).join(', ')}]`,
  'size|cardinality|array_size(array or map): INT': (call) =>
    `CAST(${call.nested(0, 'array', 'map').kind === 'map' ? 'cardinality' : 'len'}(${call.sql(0)}) AS INTEGER)`,
  'element_at|try_element_at(array or map, position or key)': (call) => {
    const type = call.nested(0, 'array', 'map');
    if (type.kind === 'map')
      return { text: `(${call.sql(0)})[${keyFor(call.arg(1), type.key, call.scope)}]`, type: type.value };
    return { text: `(${call.sql(0)})[${fromZero('element_at', call.as(1, BIGINT))}]`, type: type.element };
  },
  'get(array, index)': (call) => `(${call.array(0)})[CASE WHEN ${call.int(1)} >= 0 THEN ${call.int(1)} + 1 END]`,
  'slice(array, start, length)': slice,
  'array_contains(array, value): BOOLEAN': (call) =>
    `list_contains(${call.array(0)}, ${call.sql(1)}) OR (${hasNull(call.sql(0))} AND NULL)`,
  'array_position(array, value): BIGINT': (call) =>
    ifPresent(
      [call.array(0), call.sql(1)],
      `CAST(coalesce(list_position(${call.sql(0)}, ${call.sql(1)}), 0) AS BIGINT)`,
    ),
  'arrays_overlap(a, b): BOOLEAN': (call) =>
    `list_has_any(${call.array(0)}, ${call.array(1)}) OR (len(${call.sql(0)}) * len(${call.sql(1)}) > 0 AND (${hasNull(call.sql(0))} OR ${hasNull(call.sql(1))}) AND NULL)`,
  'array_distinct(array)': (call) => distinct(call.array(0)),
  'array_union(a, b)': (call) =>
    ifPresent([call.array(0), call.array(1)], distinct(`list_concat(${call.sql(0)}, ${call.sql(1)})`)),
  'array_intersect(a, b)': (call) => setOf(call, true),
  'array_except(a, b)': (call) => setOf(call, false),
  'array_remove(array, value)': (call) =>
    ifPresent([call.sql(1)], kept(call.array(0), `${EACH} IS DISTINCT FROM ${call.sql(1)}`)),
  'array_compact(array)': (call) => kept(call.array(0), `${EACH} IS NOT NULL`),
  'array_append(array, value)': (call) => ifPresent([call.array(0)], `list_append(${call.sql(0)}, ${call.sql(1)})`),
  'array_prepend(array, value)': (call) => ifPresent([call.array(0)], `list_prepend(${call.sql(1)}, ${call.sql(0)})`),
  'array_repeat(value, times)': (call) => mapped(`range(${call.int(1)})`, call.sql(0)),
  'array_max(array)': (call) => `list_max(${call.array(0)})`,
  'array_min(array)': (call) => `list_min(${call.array(0)})`,
  'array_join(array, separator[, for_null]): STRING': (call) => {
    const text = textOf(EACH, call.nested(0, 'array').element);
    const texts = kept(
      mapped(call.sql(0), call.has(2) ? `coalesce(${text}, ${call.text(2)})` : text),
      `${EACH} IS NOT NULL`,
    );
    return ifPresent(
      [call.sql(0), call.text(1)],
      `substring(coalesce(array_to_string(${mapped(texts, `${call.text(1)} || ${EACH}`)}, ''), ''), length(${call.text(1)}) + 1)`,
    );
  },
  'sort_array(array[, ascending])': (call) =>
    `list_sort(${call.array(0)}, ${!call.has(1) || call.constant(1) ? "'ASC', 'NULLS FIRST'" : "'DESC', 'NULLS LAST'"})`,
  'flatten(arrays)': (call) => `CASE WHEN NOT ${hasNull(call.array(0))} THEN flatten(${call.sql(0)}) END`,
  'sequence(start, end[, step])': sequence,
  'arrays_zip(array, ...)': (call) => {
    const lists = call.all().map((_, at) => call.array(at));
    const positions = `range(1, 1 + greatest(${lists.map((list) => `len(${list})`).join(', ')}))`;
    return ifPresent(
      lists,
      mapped(
        positions,
        structOf(call, String, (list) => `(${list})[${EACH}]`),
      ),
    );
  },
};
