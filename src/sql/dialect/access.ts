/** Reaches into a value: a field, an element, or a path in JSON text. */
import { quoteIdentifier, quoteString } from '../../engine/sql.js';
import type { JsonPath } from '../functions/json-path.js';
import { cast } from './casts.js';
import { jsonAt } from './json-at.js';
import type { Scope, Sql } from './scope.js';
import { EACH, mapped } from './scripted.js';
import { BIGINT, type SqlType } from './sql-type.js';
import { expected, is, nameOf, OperandTypeError, SqlError, stringValue, type Token } from './tokens.js';
import { variantAt } from './variants.js';

export function field(value: Sql, name: string, scope: Scope): Sql {
  const type = scope.typeOf(value, scope);
  if (type.kind === 'null') return value;
  if (type.kind === 'variant') throw needsColon();
  if (type.kind === 'map') return { text: `(${value.text})[${quoteString(name)}]`, type: type.value };
  if (type.kind === 'array') {
    const inner = field({ text: EACH, type: type.element }, name, scope);
    return { text: mapped(value.text, inner.text), type: inner.type && { kind: 'array', element: inner.type } };
  }
  const found: SqlType | undefined =
    type.kind === 'struct'
      ? type.fields.find((each) => each.name.toLowerCase() === name.toLowerCase())?.type
      : undefined;
  return { text: `(${value.text}).${quoteIdentifier(name)}`, type: found };
}

/** An array counts from 0, and gives NULL outside its bounds. */
export function item(value: Sql, index: Sql, scope: Scope): Sql {
  const type = scope.typeOf(value, scope);
  if (type.kind === 'null') return value;
  if (type.kind === 'variant') throw needsColon();
  if (type.kind === 'map') return { text: `(${value.text})[${keyFor(index, type.key, scope)}]`, type: type.value };
  if (index.literal !== undefined && index.type?.kind === 'string' && !/^\d+$/.test(index.literal))
    return field(value, index.literal, scope);
  if (type.kind !== 'array') return { text: `(${value.text})[${index.text}]` };
  const position = cast(index, BIGINT, scope).text;
  return { text: `(${value.text})[CASE WHEN ${position} >= 0 THEN ${position} + 1 END]`, type: type.element };
}

export function keyFor(key: Sql, type: SqlType, scope: Scope): string {
  return (scope.typeOf(key, scope).kind === 'string') === (type.kind === 'string')
    ? key.text
    : cast(key, type, scope).text;
}

/** In JSON text it gives text. In a variant it gives a variant, and every name is exact. */
export function colonPath(value: Sql, steps: JsonPath['steps'], colon: Token, scope: Scope): Sql {
  if (scope.typeOf(value, scope).kind !== 'variant') return jsonAt(value, { steps, want: 'any' }, scope);
  return variantAt(
    value.text,
    steps.map((step) => {
      if (step === '*') throw new SqlError('A path in a VARIANT cannot have [*]. Use variant_explode.', colon.start);
      return typeof step === 'number' ? step : step.key;
    }),
  );
}

function needsColon(): OperandTypeError {
  return new OperandTypeError('A path in a VARIANT starts with a colon, as in v:name or v:[0].', undefined);
}

/** Names ignore case, unless they stand in brackets. */
export function readColonPath(tokens: Token[], at: number): { steps: JsonPath['steps']; end: number } {
  const steps: JsonPath['steps'] = [];
  for (; ; at++) {
    if (steps.length > 0 && is(tokens[at], '.')) at++;
    else if (steps.length > 0 && (tokens[at]?.kind !== '[' || tokens[at]!.start > tokens[at - 1]!.end))
      return { steps, end: at };
    const token = tokens[at];
    const [only, ...others] = token?.inner ?? [];
    if (token?.kind === 'word' || token?.kind === 'backticked') steps.push({ key: nameOf(token), anyCase: true });
    else if (token?.kind !== '[' || !only || others.length > 0)
      expected("a field, [0], [*] or ['name']", token, tokens[at - 1]!);
    else if (only.kind === 'string') steps.push({ key: stringValue(only) });
    else if (is(only, '*')) steps.push('*');
    else
      steps.push(
        /^\d+$/.test(only.text) ? Number(only.text) : expected('an index from 0, * or a quoted name', only, token),
      );
  }
}
