import { item, keyFor } from '../dialect/access.js';
import { alike, unified } from '../dialect/casts.js';
import { commonType } from '../dialect/common-type.js';
import { sortedList, sortKey } from '../dialect/ordering.js';
import { EACH, ifPresent, mapped, scripted } from '../dialect/scripted.js';
import { BIGINT, INT, isFloating, type SqlType } from '../dialect/sql-type.js';
import { is } from '../dialect/tokens.js';
import { textOf } from '../dialect/value-text.js';
import { unchanged, type Call, type Declarations } from './call.js';
import { structOf } from './maps.js';
import { sequence } from './sequence.js';

const AT = `${EACH}_at`;
const kept = (list: string, condition: string): string => `list_filter(${list}, lambda ${EACH}, ${AT}: ${condition})`;
/** DuckDB's list_position finds a NULL too, as Spark's set functions do. */
const distinct = (list: string): string => kept(list, `list_position(${list}, ${EACH}) = ${AT}`);
const hasNull = (list: string): string => `list_count(${list}) < len(${list})`;
const fromZero = (name: string, position: string): string =>
  `CASE WHEN ${position} = 0 THEN CAST(${scripted('fail', `'${name} counts from 1, not from ' || ${position}`)} AS BIGINT) ELSE ${position} END`;

/** Two arrays, in their common type. */
function both(call: Call): [string, string] {
  for (const at of [0, 1]) call.array(at);
  const { texts, type } = alike(call.all(), call.scope);
  return texts.map((text) => asSet(text, type)) as [string, string];
}

/** In a set, -0.0 is 0.0. */
function asSet(list: string, type: SqlType | undefined): string {
  return type?.kind === 'array' && isFloating(type.element) ? mapped(list, `${EACH} + 0`) : list;
}

/** An array and a value, in the type that holds the value and the elements. */
function beside(call: Call, at: number): [list: string, value: string] {
  const element = commonType([call.nested(0, 'array').element, call.type(at)]);
  return element && element.kind !== 'null'
    ? [call.as(0, { kind: 'array', element }), call.as(at, element)]
    : [call.sql(0), call.sql(at)];
}

function setOf(call: Call, isIn: boolean): string {
  const [a, b] = both(call);
  return ifPresent(
    [b],
    kept(a, `list_position(${a}, ${EACH}) = ${AT} AND list_position(${b}, ${EACH}) IS ${isIn ? 'NOT ' : ''}NULL`),
  );
}

function slice(call: Call): string {
  const [list, start, length] = [call.array(0), fromZero('slice', call.as(1, BIGINT)), call.as(2, BIGINT)];
  const first = `(CASE WHEN ${start} < 0 THEN len(${list}) + 1 + ${start} ELSE ${start} END)`;
  const count = `CASE WHEN ${length} < 0 THEN CAST(${scripted('fail', `'slice takes no length of ' || ${length}`)} AS BIGINT) ELSE ${length} END`;
  return ifPresent(
    [list, call.sql(1), length],
    kept(list, `${first} >= 1 AND ${AT} >= ${first} AND ${AT} < ${first} + ${count}`),
  );
}

/** A position beyond either end fills the gap with NULLs. */
function inserted(call: Call): string {
  const [[list, value], position] = [beside(call, 2), fromZero('array_insert', call.as(1, BIGINT))];
  const place = `(CASE WHEN ${position} < 0 THEN len(${list}) + 2 + ${position} ELSE ${position} END)`;
  const [at, places] = [call.variable(), `generate_series(least(1, ${place}), greatest(${place}, len(${list}) + 1))`];
  const old = `(${list})[${at} - CAST(${at} > ${place} AS INTEGER)]`;
  return ifPresent(
    [list, call.sql(1)],
    `list_transform(${places}, lambda ${at}: CASE WHEN ${at} = ${place} THEN ${value} WHEN ${at} > 1 OR ${at} < ${place} THEN ${old} END)`,
  );
}

function extreme(call: Call): string {
  const [list, { element }, name] = [call.array(0), call.nested(0, 'array'), call.name.text.replace(/array/i, 'list')];
  const key = sortKey(EACH, element);
  return key === EACH
    ? `${name}(${list})`
    : `(${list})[list_position(${mapped(list, key)}, ${name}(${mapped(list, key)}))]`;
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
    return {
      text: ifPresent([call.sql(0)], `(${call.sql(0)})[${fromZero('element_at', call.as(1, BIGINT))}]`),
      type: type.element,
    };
  },
  'get(array, index)': (call) =>
    item({ text: call.array(0), type: call.type(0) }, { text: call.int(1), type: INT }, call.scope),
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
  'array_distinct(array)': (call) => distinct(asSet(call.array(0), call.type(0))),
  'array_union(a, b)': (call) => {
    const lists = both(call);
    return ifPresent(lists, distinct(`list_concat(${lists.join(', ')})`));
  },
  'array_intersect(a, b)': (call) => setOf(call, true),
  'array_except(a, b)': (call) => setOf(call, false),
  'array_remove(array, value)': (call) =>
    ifPresent([call.sql(1)], kept(call.array(0), `${EACH} IS DISTINCT FROM ${call.sql(1)}`)),
  'array_compact(array)': (call) => kept(call.array(0), `${EACH} IS NOT NULL`),
  'array_append(array, value)': (call) => ifPresent([call.array(0)], `list_append(${beside(call, 1).join(', ')})`),
  'array_prepend(array, value)': (call) =>
    ifPresent([call.array(0)], `list_prepend(${beside(call, 1).reverse().join(', ')})`),
  'array_insert(array, position, value)': inserted,
  'array_repeat(value, times)': (call) => mapped(`range(${call.int(1)})`, call.sql(0)),
  'array_max|array_min(array)': extreme,
  'array_join(array, separator[, for_null]): STRING': (call) => {
    const text = textOf(EACH, call.nested(0, 'array').element);
    const texts = kept(
      mapped(call.sql(0), call.has(2) ? `coalesce(${text}, ${call.text(2)})` : text),
      `${EACH} IS NOT NULL`,
    );
    return ifPresent(
      call.all().map((each) => each.text),
      `substring(coalesce(array_to_string(${mapped(texts, `${call.text(1)} || ${EACH}`)}, ''), ''), length(${call.text(1)}) + 1)`,
    );
  },
  'sort_array(array[, ascending])': (call) => {
    const isAscending = !call.has(1) || call.constant(1) === 1;
    return sortedList(call.array(0), call.nested(0, 'array').element, isAscending, isAscending);
  },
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
