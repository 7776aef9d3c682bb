import { rowByRow } from '../dialect/failures.js';
import { sortedList } from '../dialect/ordering.js';
import type { Sql } from '../dialect/scope.js';
import { ifPresent } from '../dialect/scripted.js';
import { INT, type SqlType } from '../dialect/sql-type.js';
import { is } from '../dialect/tokens.js';
import { unchanged, type Call, type Declarations } from './call.js';

const named = (text: string, type: SqlType | undefined): Sql => ({ text: `(${text})`, type });

/** Spark counts the index from 0. */
function overElements(call: Call, verb: string): string {
  const item = call.variable();
  const body = call.lambda(
    1,
    named(item, call.nested(0, 'array').element),
    named(`CAST(${item}_at - 1 AS INTEGER)`, INT),
  );
  return `${verb}(${rowByRow(call.sql(0))}, lambda ${item}, ${item}_at: ${body.text})`;
}

/** Whether some element gives `sought`. If none does and one gives NULL, the answer is NULL. */
function anyGives(call: Call, sought: boolean): string {
  const results = overElements(call, 'list_transform');
  return `(list_contains(${results}, ${sought}) OR (list_count(${results}) < len(${call.sql(0)}) AND NULL))`;
}

/** DuckDB wants one type for accumulator and elements, so both travel in a struct. */
function reduced(call: Call): string {
  const { element } = call.nested(0, 'array');
  const [array, item, left, right] = [
    rowByRow(call.sql(0)),
    call.variable(),
    call.variable('left'),
    call.variable('right'),
  ];
  // An empty trial gives the start the type of the steps, so that 0 can begin a sum of fractions.
  const trial = call.lambda(2, { ...call.arg(1), type: call.type(1) }, named(item, element)).text;
  const start = `coalesce(${call.sql(1)}, list_transform((${array})[1:0], lambda ${item}: ${trial})[1])`;
  const type = call.scope.typeOf({ text: start }, call.scope);
  const step = call.lambda(2, named(`(${left}).a`, type), named(`(${right}).x`, element)).text;
  const pairs = `list_transform(${array}, lambda ${item}_x: {a: ${start}, x: ${item}_x})`;
  const folded = `(list_reduce(${pairs}, lambda ${left}, ${right}: {a: ${step}, x: (${right}).x}, {a: ${start}, x: (${array})[1]})).a`;
  return ifPresent([array], call.has(3) ? call.lambda(3, named(folded, type)).text : folded);
}

/** An element's place is the number of those that the comparator puts before it. Equal ones keep their order. */
function sorted(call: Call): string {
  const [list, { element }] = [call.array(0), call.nested(0, 'array')];
  if (!call.has(1)) return sortedList(list, element, true, false);
  if (!call.isLambda(1)) return unchanged(call) as string;
  const [left, right] = [call.variable('left'), call.variable('right')];
  const order = call.lambda(1, named(left, element), named(right, element)).text;
  const before = `len(list_filter(${list}, lambda ${left}: ${order} < 0))`;
  const ranked = `list_transform(${rowByRow(list)}, lambda ${right}, ${right}_at: {place: ${before}, given: ${right}_at, item: ${right}})`;
  return `list_transform(list_sort(${ranked}), lambda ${left}: (${left}).item)`;
}

function overEntries(call: Call, verb: string, shape: (body: string, entry: string) => string): string {
  const [{ key, value }, entry] = [call.nested(0, 'map'), call.variable()];
  const body = call.lambda(1, named(`${entry}.key`, key), named(`${entry}.value`, value)).text;
  return `map_from_entries(${verb}(${rowByRow(`map_entries(${call.sql(0)})`)}, lambda ${entry}: ${shape(body, entry)}))`;
}

export const LAMBDAS: Declarations = {
  'transform(array, (element, index) -> value)': (call) => overElements(call, 'list_transform'),
  'filter(array, (element, index) -> condition)': (call) => overElements(call, 'list_filter'),
  'exists(array, element -> condition): BOOLEAN': (call) =>
    is(call.group.inner[0], 'SELECT', 'WITH', 'FROM') ? `EXISTS ${call.sql(0)}` : anyGives(call, true),
  'forall(array, element -> condition): BOOLEAN': (call) => `NOT ${anyGives(call, false)}`,
  'aggregate|reduce(array, start, (total, element) -> total[, total -> result])': reduced,
  'array_sort(array[, (left, right) -> order])': sorted,
  'zip_with(a, b, (x, y) -> value)': (call) => {
    const [a, b, at] = [call.array(0), call.array(1), call.variable()];
    const body = call.lambda(
      2,
      named(`(${a})[${at}]`, call.nested(0, 'array').element),
      named(`(${b})[${at}]`, call.nested(1, 'array').element),
    );
    return ifPresent(
      [a, b],
      `list_transform(range(1, 1 + greatest(len(${a}), len(${b}))), lambda ${at}: ${body.text})`,
    );
  },
  'map_filter(map, (key, value) -> condition)': (call) => overEntries(call, 'list_filter', String),
  'transform_keys(map, (key, value) -> key)': (call) =>
    overEntries(call, 'list_transform', (body, entry) => `{key: ${body}, value: ${entry}.value}`),
  'transform_values(map, (key, value) -> value)': (call) =>
    overEntries(call, 'list_transform', (body, entry) => `{key: ${entry}.key, value: ${body}}`),
};
