/** The functions that take a lambda. Its parameters are renamed, so that they can stand for any expression. */
import type { Scope } from './scope.js';
import { expected, is, nameOf, split, type Token } from './tokens.js';

/** Gives the lambda's body with SQL in place of its parameters. */
type Body = (...values: string[]) => string;

export function readLambda(tokens: Token[], scope: Scope): Body {
  const [head, arrow, ...body] = tokens;
  if (!is(arrow, '->') || body.length === 0) expected('a lambda such as x -> x + 1', head, head!);
  const names = (head!.kind === '(' ? split(head!.inner) : [[head!]]).map(([name]) => nameOf(name!).toLowerCase());
  return (...values) => {
    const parameters = new Map([
      ...scope.parameters,
      ...names.flatMap((name, at) => (values[at] ? [[name, values[at]] as const] : [])),
    ]);
    return scope.translate(body, { ...scope, parameters });
  };
}

/** Spark counts the index from 0. */
export function overElements(verb: string, array: string, body: Body, scope: Scope): string {
  const item = scope.uniqueName();
  return `${verb}(${array}, lambda ${item}, ${item}_at: ${body(`(${item})`, `(${item}_at - 1)`)})`;
}

/** DuckDB wants one type for accumulator and elements, so both travel in a struct. */
export function reduce(array: string, start: string, step: Body, finish: Body | undefined, scope: Scope): string {
  const [item, left, right] = [scope.uniqueName(), scope.uniqueName(), scope.uniqueName()];
  // An empty trial gives the start the type of the steps, so that 0 can begin a sum of fractions.
  const typedStart = `coalesce(${start}, list_transform((${array})[1:0], lambda ${item}: ${step(`(${start})`, `(${item})`)})[1])`;
  const pairs = `list_transform(${array}, lambda ${item}_x: {a: ${typedStart}, x: ${item}_x})`;
  const next = `{a: ${step(`((${left}).a)`, `((${right}).x)`)}, x: (${right}).x}`;
  const folded = `((list_reduce(${pairs}, lambda ${left}, ${right}: ${next}, {a: ${typedStart}, x: (${array})[1]})).a)`;
  return `(CASE WHEN ${array} IS NOT NULL THEN ${finish ? finish(folded) : folded} END)`;
}
